#include "engine/graph/activity.h"

#include <algorithm>
#include <numeric>

#include "engine/graph/edge_order.h"

namespace roledb {
namespace {

int64_t Saturated(int64_t events) {
  constexpr int64_t kMostEvents = 1'000'000'000'000'000;
  return std::clamp(events, -kMostEvents, kMostEvents);
}

// A negative weight takes back what half a line gave.
Weight SumOfWeights(Weight a, Weight b) {
  return static_cast<Weight>(std::clamp<__int128_t>(__int128_t{a} + b, -kMaxWeight, kMaxWeight));
}

void AddToSum(const EdgeActivity& more, EdgeActivity& sum) {
  sum.events = Saturated(sum.events + more.events);
  sum.weight = SumOfWeights(sum.weight, more.weight);
  if (sum.first == kNoTime || (more.first != kNoTime && more.first < sum.first))
    sum.first = more.first;
  sum.last = std::max(sum.last, more.last);
}

// Most logs give whole seconds, which take half the room of microseconds.
void PackTimes(std::span<const EdgeActivity* const> edges, stored::Activity& packed) {
  Time base = kLatestTime;
  bool timed = false;
  for (const EdgeActivity* entry : edges) {
    timed |= entry->first != kNoTime;
    if (entry->first != kNoTime) base = std::min(base, entry->first);
  }
  if (!timed) return;
  Time unit = kSecond;
  for (const EdgeActivity* entry : edges) {
    if (entry->first != kNoTime && unit > 1)
      unit = std::gcd(unit, std::gcd((entry->first - base) % unit, (entry->last - base) % unit));
  }
  packed.set_time_base(base);
  packed.set_time_unit(unit);
  for (const EdgeActivity* entry : edges) {
    packed.add_firsts(entry->first == kNoTime ? 0 : 1 + (entry->first - base) / unit);
    packed.add_spans(entry->first == kNoTime ? 0 : (entry->last - entry->first) / unit);
  }
}

bool HasSizesOfOneList(const stored::Activity& packed) {
  const int size = packed.events_size();
  const auto is_optional = [&](int other) { return other == size || other == 0; };
  return packed.source_gaps_size() == size && packed.targets_size() == size &&
         is_optional(packed.kinds_size()) && is_optional(packed.weights_size()) &&
         is_optional(packed.firsts_size()) && packed.spans_size() == packed.firsts_size();
}

// False if they are no times.
bool UnpackTimes(const stored::Activity& packed, int place, EdgeActivity& entry) {
  entry.first = entry.last = kNoTime;
  if (packed.firsts(place) == 0) return true;
  const __int128_t first =
      packed.time_base() + __int128_t{packed.firsts(place) - 1} * packed.time_unit();
  const __int128_t last = first + __int128_t{packed.spans(place)} * packed.time_unit();
  entry.first = static_cast<Time>(first);
  entry.last = static_cast<Time>(last);
  return first >= kEarliestTime && last <= kLatestTime;
}

}  // namespace

void Activity::Normalise(EdgeActivity& entry) const {
  if (!directed_ && entry.edge.target < entry.edge.source)
    std::swap(entry.edge.source, entry.edge.target);
  entry.events = Saturated(entry.events);
}

void Activity::Add(EdgeActivity more) {
  Normalise(more);
  if (unsummed_ > 0) All();
  // As long as they come in order, none has to be looked up.
  if (places_.empty()) {
    if (edges_.empty() || edges_.back().edge < more.edge) return edges_.push_back(more);
    if (edges_.back().edge == more.edge) return AddToSum(more, edges_.back());
  }
  while (places_.size() < edges_.size())
    places_.emplace(edges_[places_.size()].edge, places_.size());
  const auto [place, fresh] = places_.try_emplace(more.edge, edges_.size());
  fresh ? edges_.push_back(more) : AddToSum(more, edges_[place->second]);
}

void Activity::AddAll(std::vector<EdgeActivity> more) {
  // Repeats may take about as much memory as the edges do, or this many entries.
  constexpr size_t kFewToSum = size_t{1} << 16;
  if (unsummed_ > std::max(kFewToSum, edges_.size() / 2)) All();
  for (EdgeActivity& entry : more) Normalise(entry);
  unsummed_ += more.size();
  if (edges_.empty()) {
    edges_ = std::move(more);
  } else {
    edges_.insert(edges_.end(), more.begin(), more.end());
  }
}

std::span<const EdgeActivity> Activity::All() const {
  if (places_.empty() && unsummed_ == 0) return edges_;
  places_ = {};
  SortInEdgeOrder(edges_, [](const EdgeActivity& entry) { return entry.edge; });
  if (std::exchange(unsummed_, 0) == 0) return edges_;
  size_t last = 0;
  for (size_t i = 1; i < edges_.size(); ++i) {
    if (edges_[i].edge == edges_[last].edge) {
      AddToSum(edges_[i], edges_[last]);
    } else {
      edges_[++last] = edges_[i];
    }
  }
  edges_.resize(last + 1);
  return edges_;
}

std::vector<EdgeActivity> Activity::Edges() const {
  std::vector<EdgeActivity> edges;
  edges.reserve(edges_.size());
  for (const EdgeActivity& entry : All()) {
    if (entry.events > 0) edges.push_back(entry);
  }
  return edges;
}

stored::Activity Activity::Pack(int64_t least) const {
  std::vector<const EdgeActivity*> edges;
  bool has_kinds = false;
  bool has_weights = false;
  for (const EdgeActivity& entry : All()) {
    if (entry.events < least || (entry.events == 0 && entry.weight == 0)) continue;
    edges.push_back(&entry);
    has_kinds |= entry.edge.kind != 0;
    has_weights |= entry.weight != 0;
  }
  stored::Activity packed;
  absl::flat_hash_map<NodeId, uint32_t> places;
  const auto place = [&](NodeId node) {
    const auto [found, fresh] = places.try_emplace(node, places.size());
    if (fresh) packed.add_nodes(names_[node]);
    return found->second;
  };
  // The sources come first, so that their places ascend.
  uint32_t last = 0;
  for (const EdgeActivity* entry : edges) {
    const uint32_t source = place(entry->edge.source);
    packed.add_source_gaps(source - std::exchange(last, source));
  }
  for (const EdgeActivity* entry : edges) {
    packed.add_targets(place(entry->edge.target));
    if (has_kinds) packed.add_kinds(entry->edge.kind);
    packed.add_events(entry->events);
    if (has_weights) packed.add_weights(entry->weight);
  }
  PackTimes(edges, packed);
  return packed;
}

bool Unpack(const stored::Activity& packed, Time first, Time last, Names& names, Activity& into) {
  if (!HasSizesOfOneList(packed)) return false;
  std::vector<NodeId> nodes;
  nodes.reserve(packed.nodes_size());
  for (const std::string& name : packed.nodes()) {
    if (name.empty()) return false;
    const NodeId known = names.Find(name);
    // An unused number is not taken, as a reader may have drawn conclusions from its being unused.
    if (nodes.emplace_back(known != kNoNode ? known : names.limit()) != known)
      names.Place(names.limit(), name);
  }
  std::vector<EdgeActivity> entries;
  entries.reserve(packed.events_size());
  size_t source = 0;
  for (int i = 0; i < packed.events_size(); ++i) {
    source += packed.source_gaps(i);
    const uint32_t kind = packed.kinds().empty() ? 0 : packed.kinds(i);
    if (source >= nodes.size() || packed.targets(i) >= nodes.size() || kind >= kMostKindNumbers)
      return false;
    EdgeActivity entry = {{nodes[source], nodes[packed.targets(i)], static_cast<Kind>(kind)},
                          packed.events(i),
                          packed.weights().empty() ? 0 : packed.weights(i),
                          first,
                          last};
    if (!packed.firsts().empty() && !UnpackTimes(packed, i, entry)) return false;
    entries.push_back(entry);
  }
  into.AddAll(std::move(entries));
  return true;
}

}  // namespace roledb
