#include "engine/graph/activity.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "engine/base/sorting.h"

namespace roledb {
namespace {

int64_t Saturated(int64_t events) {
  constexpr int64_t kMostEvents = 1'000'000'000'000'000;
  return std::clamp(events, -kMostEvents, kMostEvents);
}

}  // namespace

void Activity::Add(Edge edge, int64_t events) {
  constexpr size_t kMostUnsummed = 1 << 20;
  if (!directed_ && edge.target < edge.source) std::swap(edge.source, edge.target);
  if (events_.size() > 2 * summed_ + kMostUnsummed) Sum();
  events_.push_back({edge, Saturated(events)});
}

void Activity::Sum() const {
  if (std::any_of(events_.begin(), events_.end(),
                  [](const EdgeEvents& entry) { return entry.edge.kind != 0; }))
    SortByKey(events_, kMostKindNumbers, [](const EdgeEvents& entry) { return entry.edge.kind; });
  SortByKey(events_, names_.limit(), [](const EdgeEvents& entry) { return entry.edge.target; });
  SortByKey(events_, names_.limit(), [](const EdgeEvents& entry) { return entry.edge.source; });
  summed_ = 0;
  for (const EdgeEvents entry : events_) {
    if (summed_ > 0 && events_[summed_ - 1].edge == entry.edge) {
      events_[summed_ - 1].events = Saturated(events_[summed_ - 1].events + entry.events);
    } else {
      events_[summed_++] = entry;
    }
  }
  events_.resize(summed_);
}

std::vector<EdgeEvents> Activity::Edges(int64_t least) const {
  Sum();
  std::vector<EdgeEvents> edges;
  edges.reserve(events_.size());
  std::copy_if(events_.begin(), events_.end(), std::back_inserter(edges),
               [&](const EdgeEvents& entry) { return entry.events >= least && entry.events != 0; });
  return edges;
}

stored::Activity Activity::Pack(int64_t least) const {
  const std::vector<EdgeEvents> edges = Edges(least);
  stored::Activity packed;
  absl::flat_hash_map<NodeId, uint32_t> places;
  const auto place = [&](NodeId node) {
    const auto [found, fresh] = places.try_emplace(node, places.size());
    if (fresh) packed.add_nodes(names_[node]);
    return found->second;
  };
  const bool kinds = std::any_of(edges.begin(), edges.end(),
                                 [](const EdgeEvents& entry) { return entry.edge.kind != 0; });
  // The sources come first, so that their places ascend.
  uint32_t last = 0;
  for (const EdgeEvents& entry : edges) {
    const uint32_t source = place(entry.edge.source);
    packed.add_source_gaps(source - std::exchange(last, source));
  }
  for (const auto& [edge, events] : edges) {
    packed.add_targets(place(edge.target));
    if (kinds) packed.add_kinds(edge.kind);
    packed.add_events(events);
  }
  return packed;
}

bool Unpack(const stored::Activity& packed, Names& names, Activity& into) {
  const int size = packed.events_size();
  if (packed.source_gaps_size() != size || packed.targets_size() != size ||
      (packed.kinds_size() != size && !packed.kinds().empty()))
    return false;
  std::vector<NodeId> nodes;
  nodes.reserve(packed.nodes_size());
  for (const std::string& name : packed.nodes()) {
    if (name.empty()) return false;
    const NodeId known = names.Find(name);
    // An unused number is not taken, as a reader may have drawn conclusions from its being unused.
    if (nodes.emplace_back(known != kNoNode ? known : names.limit()) != known)
      names.Place(names.limit(), name);
  }
  size_t source = 0;
  for (int i = 0; i < size; ++i) {
    source += packed.source_gaps(i);
    const uint32_t kind = packed.kinds().empty() ? 0 : packed.kinds(i);
    if (source >= nodes.size() || packed.targets(i) >= nodes.size() || kind >= kMostKindNumbers)
      return false;
    into.Add({nodes[source], nodes[packed.targets(i)], static_cast<Kind>(kind)}, packed.events(i));
  }
  return true;
}

}  // namespace roledb
