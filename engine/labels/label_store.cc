#include "engine/labels/label_store.h"

#include <algorithm>

#include "storage/checksum.h"

namespace roledb {

LabelStore::LabelStore(int sides, int64_t next_key, Loader loader)
    : sides_(sides),
      next_key_(next_key),
      loader_(std::move(loader)),
      labels_(1),
      by_content_(0, ByContent{&labels_}, ByContent{&labels_}),
      by_key_({{0, kEmptyLabel}}) {}

LabelId LabelStore::Find(int64_t key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? kNoLabel : found->second;
}

LabelId LabelStore::Insert(Label label) {
  if (unused_.empty()) {
    unused_.push_back(labels_.size());
    labels_.emplace_back();
  }
  const LabelId id = unused_.back();
  unused_.pop_back();
  by_key_[label.key] = id;
  labels_[id] = std::move(label);
  return id;
}

LabelId LabelStore::Intern(const Label& content) {
  if (content.mass == 0) return kEmptyLabel;
  probe_ = content;
  probe_.hash = storage::Hash({content.level, content.degree[0], content.degree[1]},
                              {reinterpret_cast<const char*>(content.children.data()),
                               content.children.size() * sizeof(Child)});
  if (const auto found = by_content_.find(probe_); found != by_content_.end()) return *found;
  if (probe_.key == 0) probe_.key = next_key_++;
  const LabelId id = Insert(probe_);
  by_content_.insert(id);
  return id;
}

bool LabelStore::Heavier(LabelId a, LabelId b) const {
  const Label& x = labels_[a];
  const Label& y = labels_[b];
  return x.mass != y.mass ? x.mass > y.mass : x.key < y.key;
}

LabelId LabelStore::Compose(int level, std::array<std::vector<LabelId>, 2> neighbours) {
  Label label = {.level = level};
  for (int side = 0; side < 2; ++side) {
    std::vector<LabelId>& ids = neighbours[side];
    std::sort(ids.begin(), ids.end(), [&](LabelId a, LabelId b) { return Heavier(a, b); });
    label.degree[side] = ids.size();
    for (size_t i = 0; i < ids.size(); ++i) {
      label.mass += level == 0 ? 1 : labels_[ids[i]].mass;
      if (level == 0) continue;
      if (i == 0 || ids[i] != ids[i - 1]) label.children.push_back({ids[i], 0});
      ++label.children.back().count;
    }
    if (side == 0) label.first_in = label.children.size();
  }
  return Intern(label);
}

void LabelStore::Erase(LabelId id) {
  by_content_.erase(id);
  by_key_.erase(labels_[id].key);
  labels_[id] = {};
  unused_.push_back(id);
}

LabelId LabelStore::Refer(int64_t key, int level, Mass mass) {
  if (const LabelId known = Find(key); known != kNoLabel) return known;
  Label label;
  label.key = key;
  label.mass = mass;
  label.level = level;
  label.expanded = false;
  return Insert(std::move(label));
}

absl::Status LabelStore::Load(LabelId id) {
  ASSIGN_OR_RETURN(Label label, loader_(id));
  labels_[id] = std::move(label);
  return absl::OkStatus();
}

absl::Status LabelStore::ExpandAll(std::span<const LabelId> roots) {
  if (!loader_) return absl::OkStatus();
  std::vector<LabelId> pending(roots.begin(), roots.end());
  absl::flat_hash_set<LabelId> seen(roots.begin(), roots.end());
  while (!pending.empty()) {
    const LabelId id = pending.back();
    pending.pop_back();
    RETURN_IF_ERROR(Expand(id));
    for (const Child child : labels_[id].children) {
      if (seen.insert(child.label).second) pending.push_back(child.label);
    }
  }
  return absl::OkStatus();
}

std::vector<LabelId> LabelStore::Import(const LabelStore& other, std::span<const LabelId> roots) {
  absl::flat_hash_map<LabelId, LabelId> copies;
  std::vector<LabelId> imported;
  imported.reserve(roots.size());
  for (const LabelId root : roots) imported.push_back(ImportOne(other, root, copies));
  return imported;
}

LabelId LabelStore::ImportOne(const LabelStore& other, LabelId root,
                              absl::flat_hash_map<LabelId, LabelId>& copies) {
  if (const auto found = copies.find(root); found != copies.end()) return found->second;
  Label copy = other[root];
  for (Child& child : copy.children) child.label = ImportOne(other, child.label, copies);
  const auto heavier = [&](Child a, Child b) { return Heavier(a.label, b.label); };
  std::sort(copy.children.begin(), copy.children.begin() + copy.first_in, heavier);
  std::sort(copy.children.begin() + copy.first_in, copy.children.end(), heavier);
  copy.key = next_foreign_key_--;
  return copies[root] = Intern(copy);
}

}  // namespace roledb
