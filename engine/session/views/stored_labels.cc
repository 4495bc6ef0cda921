#include "engine/session/views/stored_labels.h"

namespace roledb {

class StoredLabels::Index : public MassIndex {
 public:
  Index(StoredLabels& stored, int level) : stored_(stored), level_(level) {}

  absl::StatusOr<std::vector<MassEntry>> Next(Mass from, bool up, size_t /*size*/,
                                              const Sieve* /*sieve*/) override {
    constexpr size_t kLabelsInPage = 64;
    std::vector<MassEntry> page;
    Holder last = {.key = HeldLabel::kNone};
    const auto visit = [&](const Holder& holder) {
      if (page.size() >= kLabelsInPage && holder.mass != last.mass) return false;
      if (holder.key != last.key) {
        page.push_back({{stored_.Refer(holder, level_), 0}, holder.mass, {}});
      }
      ++page.back().candidate.nodes;
      last = holder;
      return true;
    };
    HolderIndex& holders = stored_.current_.levels[level_]->holders;
    RETURN_IF_ERROR(up ? holders.WalkUp({.mass = from}, visit)
                       : holders.WalkDown({from, INT64_MAX, kNoNode, UINT16_MAX}, visit));
    return page;
  }

 private:
  StoredLabels& stored_;
  int level_;
};

StoredLabels::StoredLabels(storage::Connection& sql, StoredGraph& graph, LabelLevels current)
    : sql_(sql),
      graph_(graph),
      current_(std::move(current)),
      labels_(graph.scheme(), 1, [this](LabelId id) { return Load(id); }) {}

LabelId StoredLabels::Refer(const Holder& holder, int level) {
  const LabelId id = labels_.Refer(holder.key, level, holder.mass);
  if (id >= holders_.size()) holders_.resize(id + 1, holder);
  return id;
}

absl::StatusOr<LabelId> StoredLabels::LabelOf(NodeId node, int level) {
  LabelPages& pages = current_.levels[level]->pages;
  const HeldLabel held = pages.Of(node);
  RETURN_IF_ERROR(graph_.status());
  RETURN_IF_ERROR(pages.status());
  if (node == kNoNode) return kEmptyLabel;
  if (held.key == HeldLabel::kNone) return sql_.Damaged("some nodes have no label");
  return Refer(Holder::Of(node, held), level);
}

absl::StatusOr<Label> StoredLabels::Load(LabelId id) {
  Label label = labels_[id];
  LabelPages* below = label.level == 0 ? nullptr : &current_.levels[label.level - 1]->pages;
  graph_.Read(holders_[id].node, links_);
  graph_.ForEachNeighbour(links_, [&](Channel channel, NodeId other) {
    if (below == nullptr) return refiner_.Add(channel, kNoColour);
    if (const HeldLabel child = below->Of(other); child.key > 0)
      refiner_.Add(channel,
                   {child.mass, child.key, Refer(Holder::Of(other, child), label.level - 1)});
  });
  const Mass mass = refiner_.Finish(label);
  RETURN_IF_ERROR(graph_.status());
  if (below != nullptr) RETURN_IF_ERROR(below->status());
  if (mass != label.mass || !labels_.IsWellFormed(label))
    return sql_.Damaged(absl::StrCat("label ", label.key, " does not fit the edges"));
  children_ += label.children.size();
  return label;
}

std::unique_ptr<MassIndex> StoredLabels::IndexByMass(int level) {
  return std::make_unique<Index>(*this, level);
}

absl::StatusOr<std::vector<NodeId>> StoredLabels::HoldersOf(LabelId label, int level) {
  Holder first = label == kEmptyLabel ? Holder() : holders_[label];
  first.node = 0;
  std::vector<NodeId> nodes;
  RETURN_IF_ERROR(current_.levels[level]->holders.WalkUp(first, [&](const Holder& holder) {
    if (holder.key == first.key) nodes.push_back(holder.node);
    return holder.key == first.key;
  }));
  return nodes;
}

}  // namespace roledb
