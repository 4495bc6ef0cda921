#include "engine/labels/label_store.h"

namespace roledb {

LabelStore::LabelStore(std::shared_ptr<ChannelScheme> scheme, int64_t next_key, Loader loader)
    : scheme_(std::move(scheme)),
      next_key_(next_key),
      loader_(std::move(loader)),
      labels_(1),
      by_content_(0, ByContent{&labels_}, ByContent{&labels_}),
      by_key_({{0, kEmptyLabel}}) {}

void LabelStore::Reserve(size_t labels) {
  labels_.reserve(labels + 1);
  by_content_.reserve(labels);
  by_key_.reserve(labels + 1);
}

LabelId LabelStore::Find(int64_t key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? kNoLabel : found->second;
}

LabelId LabelStore::Insert(const Label& label) {
  if (unused_.empty()) {
    unused_.push_back(labels_.size());
    labels_.emplace_back();
  }
  const LabelId id = unused_.back();
  unused_.pop_back();
  by_key_[label.key] = id;
  labels_[id] = label;
  return id;
}

bool LabelStore::IsWellFormed(const Label& label) const {
  __int128_t mass = 0;
  for (const Signature::Part& part : label.parts) {
    if (!scheme_->Has(part.channel) ||
        (&part != label.parts.data() && (&part - 1)->channel >= part.channel))
      return false;
    if (label.level == 0) mass += part.degree;
    const std::span<const Child> children = label.ChildrenOf(part);
    for (size_t i = 0; i < children.size(); ++i) {
      const Label& child = labels_[children[i].label];
      if (child.mass == 0 || child.level != label.level - 1 ||
          (i > 0 && !ColourOrder(ColourOf(children[i - 1].label), ColourOf(children[i].label)))) {
        return false;
      }
      mass += __int128_t{child.mass} * children[i].count;
    }
  }
  return mass == label.mass;
}

LabelId LabelStore::Intern(const Label& content) {
  probe_ = content;
  return InternProbe();
}

LabelId LabelStore::Intern(int level, Refiner& refiner, int64_t key) {
  probe_.key = key;
  probe_.level = level;
  probe_.mass = refiner.Finish(probe_);
  return probe_.mass == Refiner::kTooHeavy ? kNoLabel : InternProbe();
}

LabelId LabelStore::InternProbe() {
  ROLEDB_ASSERT(IsWellFormed(probe_));
  if (probe_.mass == 0) return kEmptyLabel;
  probe_.hash = probe_.Hash();
  if (const auto found = by_content_.find(probe_); found != by_content_.end()) return *found;
  if (probe_.key == 0) probe_.key = next_key_++;
  const LabelId id = Insert(probe_);
  by_content_.insert(id);
  return id;
}

void LabelStore::Erase(LabelId id) {
  ROLEDB_ASSERT(id != kEmptyLabel && !has_imports());
  by_content_.erase(id);
  by_key_.erase(labels_[id].key);
  labels_[id] = labels_[kEmptyLabel];
  labels_[id].children.shrink_to_fit();
  unused_.push_back(id);
}

LabelId LabelStore::Refer(int64_t key, int level, Mass mass) {
  if (const LabelId known = Find(key); known != kNoLabel) return known;
  Label label;
  label.key = key;
  label.mass = mass;
  label.level = level;
  return Insert(label);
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
  ROLEDB_ASSERT(other.scheme_->directed == scheme_->directed &&
                other.scheme_->steps == scheme_->steps);
  absl::flat_hash_map<LabelId, LabelId> copies;
  std::vector<LabelId> imported;
  imported.reserve(roots.size());
  for (const LabelId root : roots) imported.push_back(ImportOne(other, root, copies));
  return imported;
}

LabelId LabelStore::ImportOne(const LabelStore& other, LabelId root,
                              absl::flat_hash_map<LabelId, LabelId>& copies) {
  if (const auto found = copies.find(root); found != copies.end()) return found->second;
  ROLEDB_ASSERT(other[root].expanded());
  Label copy = other[root];
  for (Child& child : copy.children) child.label = ImportOne(other, child.label, copies);
  // Children and channels have other numbers here, and so another order.
  for (const Signature::Part& part : copy.parts) {
    const Channel channel = scheme_->Translate(part.channel, *other.scheme_);
    if (copy.level == 0) importer_.Add(channel, kNoColour, part.degree);
    for (const Child child : copy.ChildrenOf(part))
      importer_.Add(channel, ColourOf(child.label), child.count);
  }
  importer_.Finish(copy);
  copy.key = next_foreign_key_--;
  return copies[root] = Intern(copy);
}

}  // namespace roledb
