#include "engine/labels/node_labels.h"

#include "engine/base/limits.h"

namespace roledb {

absl::StatusOr<Mass> MemoryLabels::MassOf(NodeId node, int level) {
  if (node == kNoNode || level < whole_.labeling.levels()) return NodeLabels::MassOf(node, level);
  Mass mass = 0;
  whole_.graph.ForEachNeighbour(node, [&](Channel, NodeId other) {
    mass += whole_.labels[whole_.labeling.Of(other, level - 1)].mass;
  });
  return mass;
}

absl::Status LocalLabels::Prepare(int level) {
  if (level > kDeepestLevel) return PastBitLimit(level, kDeepestLevel);
  if (level >= std::ssize(levels_)) levels_.resize(level + 1);
  return absl::OkStatus();
}

absl::Status LocalLabels::Outcome(int level) const {
  RETURN_IF_ERROR(graph_.status());
  return level < too_heavy_from_ ? absl::OkStatus() : PastBitLimit(level, too_heavy_from_ - 1);
}

absl::StatusOr<LabelId> LocalLabels::LabelOf(NodeId node, int level) {
  RETURN_IF_ERROR(Prepare(level));
  const LabelId label = Build(node, level);
  RETURN_IF_ERROR(Outcome(level));
  return label;
}

absl::StatusOr<Mass> LocalLabels::MassOf(NodeId node, int level) {
  RETURN_IF_ERROR(Prepare(level));
  const Mass mass = Weigh(node, level);
  RETURN_IF_ERROR(Outcome(level));
  return mass;
}

void LocalLabels::ForgetNodes() {
  for (Level& level : levels_) {
    level.labels.clear();
    level.masses.clear();
  }
}

LabelId LocalLabels::Build(NodeId node, int level) {
  Level& own = levels_[level];
  if (const auto known = own.labels.find(node); known != own.labels.end()) return known->second;
  graph_.Read(node, own.links);
  graph_.ForEachNeighbour(own.links, [&](Channel channel, NodeId other) {
    if (level == 0) return own.refiner.Add(channel, kNoColour);
    // A neighbour has an edge, so only an error makes its label the empty one.
    if (const LabelId child = Build(other, level - 1); child != kEmptyLabel)
      own.refiner.Add(channel, labels_.ColourOf(child));
  });
  const LabelId label = labels_.Intern(level, own.refiner);
  if (label == kNoLabel) too_heavy_from_ = std::min(too_heavy_from_, level);
  return own.labels[node] = label == kNoLabel ? kEmptyLabel : label;
}

Mass LocalLabels::Weigh(NodeId node, int level) {
  Level& own = levels_[level];
  if (const auto known = own.masses.find(node); known != own.masses.end()) return known->second;
  graph_.Read(node, own.links);
  __int128_t mass = 0;
  for (const std::vector<Link>& links : own.links.links) {
    for (const Link link : links)
      mass += __int128_t{level == 0 ? 1 : Weigh(link.node, level - 1)} * (link.tier + 1);
  }
  if (mass > kMaxMass) too_heavy_from_ = std::min(too_heavy_from_, level);
  return own.masses[node] = mass > kMaxMass ? 0 : static_cast<Mass>(mass);
}

}  // namespace roledb
