#include "engine/analysis/alerts/detectors/volume_detector.h"

#include <map>

#include "absl/container/flat_hash_set.h"
#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// By Measure. A node that many others use is often busy without any of them doing wrong.
constexpr std::array<double, kMeasures> kVolumeFloors = {150, 300, 4500};
constexpr double kTimesOwnVolume = 2;
constexpr double kVolumeMargin = 1.5;  // Over the noise level.
// From this many floods of like size at one node on, the node is the incident.
constexpr size_t kManySenders = 5;
// A sender with this many times the events of the others is an incident of its own.
constexpr double kStandsApart = 10;
// No sweep has more events than this for each node and kind that it tries.
constexpr int64_t kEventsOfSweptContact = 50;

int64_t AddEvents(int64_t a, int64_t b) { return std::min<int64_t>(a + b, INT64_MAX / 4); }

}  // namespace

std::span<Load> VolumeDetector::Of(NodeId node) {
  if (node >= loads_.size()) return {};
  std::vector<Load>& all = loads_[node];
  return {std::find_if(all.begin(), all.end(),
                       [&](const Load& load) { return load.period >= history_.oldest(); }),
          all.end()};
}

absl::InlinedVector<double, 32> VolumeDetector::Earlier(NodeId node, Measure measure) const {
  absl::InlinedVector<double, 32> values;
  for (const Load& load : Of(node)) {
    if (load.normal && load.period < history_.now())
      values.push_back(static_cast<double>(load.events[measure]));
  }
  return values;
}

// One large period in ten is not usual; but soon after the whole stream has grown, it is.
double VolumeDetector::Usual(NodeId node, Measure measure) const {
  constexpr int kPeriodsToAdapt = 14;
  auto earlier = Earlier(node, measure);
  return QuantileInPlace(earlier,
                         grown_at_ && history_.now() - *grown_at_ <= kPeriodsToAdapt ? 1 : 0.9);
}

void VolumeDetector::Count(std::span<const EdgeEvents> edges, double strictness) {
  edges_ = edges;
  active_.clear();
  loads_.resize(history_.limit());
  places_.assign(history_.limit(), 0);
  const auto add = [&](NodeId node, Measure measure, int64_t events) {
    if (places_[node] == 0) {
      active_.push_back({node});
      places_[node] = active_.size();
    }
    std::array<int64_t, kMeasures>& own = active_[places_[node] - 1].events;
    own[measure] = AddEvents(own[measure], events);
    if (measure == kSent) own[kBusiestEdge] = std::max(own[kBusiestEdge], events);
  };
  for (const auto& [edge, events] : edges) {
    add(edge.source, kSent, events);
    add(edge.target, history_.scheme()->directed ? kReceived : kSent, events);
  }
  SortByKey(active_, history_.limit(), std::mem_fn(&Active::node));
  std::vector<double> ratios;
  for (auto& [node, has_past, events] : active_) {
    const double usual = Usual(node, kSent);
    if (usual > 0) ratios.push_back(static_cast<double>(events[kSent]) / usual);
    std::vector<Load>& all = loads_[node];
    all.erase(all.begin(), all.end() - std::ssize(Of(node)));
    has_past = !all.empty();
    all.push_back({.period = history_.now(), .events = events});
  }
  // A flood from many senders must not pass for growth, so three quarters of the nodes have to
  // agree.
  growth_ = ratios.size() < 2 * kManySenders ? 1 : std::max(1.0, Quantile(std::move(ratios), 0.25));
  if (growth_ >= kMarkedGrowth) grown_at_ = history_.now();
  FindExcesses(strictness);
  busiest_.clear();
  std::vector<NodeId> nodes;
  nodes.reserve(excesses_.size());
  for (const Excess& excess : excesses_) nodes.push_back(excess.node);
  FindBusiestPeers(nodes);
  for (NodeId& node : nodes) node = busiest_.at(node);
  FindBusiestPeers(nodes);
}

void VolumeDetector::FindBusiestPeers(std::span<const NodeId> nodes) {
  if (nodes.empty()) return;
  for (const NodeId node : nodes) busiest_.try_emplace(node, kNoNode);
  const auto send = [&](NodeId node, NodeId other, int64_t events) {
    const auto found = busiest_.find(node);
    if (found == busiest_.end() || events < loads_[node].back().events[kBusiestEdge]) return;
    NodeId& peer = found->second;
    if (peer == kNoNode || NodeIdLess(history_.names()[other], history_.names()[peer]))
      peer = other;
  };
  for (const auto& [edge, events] : edges_) {
    send(edge.source, edge.target, events);
    if (!history_.scheme()->directed) send(edge.target, edge.source, events);
  }
}

void VolumeDetector::FindExcesses(double strictness) {
  excesses_.clear();
  for (const Measure measure : {kBusiestEdge, kSent, kReceived}) {
    NoiseLevel& noise_level = noise_levels_[measure];
    const double floor = std::max(kVolumeFloors[measure], kTimesOwnVolume * typical_[measure]);
    std::vector<double> values;
    const double factor = strictness * noise_level.Factor(kVolumeMargin);
    for (const auto& [node, has_past, all_events] : active_) {
      const int64_t events = all_events[measure];
      if (events > 0 && has_past) values.push_back(static_cast<double>(events));
      if (static_cast<double>(events) <= std::min(strictness, 0.5) * floor) continue;
      const double own = growth_ * (floor + kTimesOwnVolume * Usual(node, measure));
      noise_level.See(static_cast<double>(events) / own);
      if (static_cast<double>(events) > factor * own)
        excesses_.push_back({node, measure, events, factor * own});
    }
    typical_[measure] = Quantile(std::move(values), 0.5);
    noise_level.EndPeriod(history_);
  }
  // Single edges first, as they explain the totals; and then the most severe.
  std::sort(excesses_.begin(), excesses_.end(), [&](const Excess& a, const Excess& b) {
    const auto key = [&](const Excess& excess) {
      // Both ends of an undirected flood have it, and the one with fewer contacts is the likelier
      // cause.
      const uint32_t degree = history_.scheme()->directed ? 0 : history_.DegreeNow(excess.node);
      return std::tuple(excess.measure != kBusiestEdge, degree,
                        excess.threshold / static_cast<double>(excess.events), excess.measure);
    };
    return key(a) != key(b) ? key(a) < key(b)
                            : NodeIdLess(history_.names()[a.node], history_.names()[b.node]);
  });
}

Finding VolumeDetector::Describe(const Excess& excess) const {
  // A thousand times the threshold is worse than ten times, but not a hundred times worse.
  Finding finding = {
      .node = excess.node,
      .reason = Reason::kVolume,
      .severity = 1 + std::log(static_cast<double>(excess.events) / excess.threshold),
      .end = excess.measure == kReceived ? kIn : kOut,
      .measure = excess.measure};
  const bool directed = history_.scheme()->directed;
  finding.text = absl::StrCat(!directed                     ? "had "
                              : excess.measure == kReceived ? "received "
                                                            : "sent ",
                              Counted(excess.events, "event"));
  if (excess.measure == kBusiestEdge) {
    finding.related = busiest_.at(excess.node);
    finding.peers = {finding.related};
    absl::StrAppend(&finding.text, directed ? " to " : " with ", history_.names()[finding.related]);
  } else if (const PeriodContacts* record = history_.At(excess.node, history_.now())) {
    for (const Contact contact : record->contacts) {
      if (contact.end == finding.end) finding.peers.push_back(contact.peer);
    }
    SortUnique(finding.peers);
    absl::StrAppend(&finding.text,
                    !directed                     ? " with "
                    : excess.measure == kReceived ? " from "
                                                  : " to ",
                    Counted(std::ssize(finding.peers), "node"));
  }
  auto earlier = Earlier(excess.node, excess.measure);
  const auto low = static_cast<int64_t>(QuantileInPlace(earlier, 0.1));
  const auto high = static_cast<int64_t>(QuantileInPlace(earlier, 0.9));
  if (high == 0) {
    absl::StrAppend(&finding.text,
                    history_.whole_graphs() ? "; usually a few at most" : "; usually none");
  } else {
    absl::StrAppend(&finding.text, "; usually ", low, low == high ? "" : absl::StrCat(" to ", high),
                    excess.measure == kBusiestEdge ? " on its busiest edge" : "");
  }
  for (const PeriodContacts& record : history_.Before(excess.node)) {
    if (record.normal) finding.before = &record;
  }
  return finding;
}

// Sorts the excesses of one period under their causes.
class VolumeDetector::Folder {
 public:
  Folder(const VolumeDetector& judge, std::vector<Finding>& findings)
      : judge_(judge), excesses_(judge.excesses_), findings_(findings) {
    for (size_t place = 0; place < findings.size(); ++place) {
      places_[findings[place].node] = place;
      for (const Finding& folded : findings[place].folded) folded_.insert(folded.node);
    }
    for (const Excess& excess : excesses_) edges_[excess.node];
    for (const EdgeEvents& entry : judge.edges_) {
      for (const NodeId end : {entry.edge.source, entry.edge.target}) {
        if (const auto found = edges_.find(end); found != edges_.end())
          found->second.push_back(entry);
      }
    }
  }

  void Run() {
    FoldManySenders();
    for (const Excess& excess : excesses_) {
      if (folded_.contains(excess.node)) continue;
      const auto own = places_.find(excess.node);
      if (own != places_.end()) {
        if (IsMoreThanSweep(excess)) Merge(judge_.Describe(excess), findings_[own->second]);
      } else if (const NodeId cause = CauseOf(excess); cause != kNoNode) {
        FoldUnder(cause, excess);
      } else {
        places_[excess.node] = findings_.size();
        findings_.push_back(judge_.Describe(excess));
      }
    }
  }

 private:
  NodeId BusiestPeer(NodeId node) const { return judge_.busiest_.at(node); }

  // A sweep has many events too, but only a few for each contact.
  bool IsMoreThanSweep(const Excess& excess) const {
    return excess.measure == kBusiestEdge ||
           (excess.measure == kSent &&
            excess.events > kEventsOfSweptContact * judge_.history_.DegreeNow(excess.node));
  }

  static void Merge(Finding volume, Finding& other) {
    if (other.reason == Reason::kVolume || other.second_reason) return;
    const bool leads = volume.severity > other.severity && other.reason != Reason::kSuccessor &&
                       other.peers.size() < 2 * kManySenders;
    if (leads) {
      volume.folded = std::move(other.folded);
      std::swap(volume, other);
    }
    other.second_reason = volume.reason;
    other.severity = std::max(other.severity, volume.severity);
    absl::StrAppend(&other.text, "; it also ", volume.text);
  }

  void FoldUnder(NodeId cause, const Excess& excess) {
    folded_.insert(excess.node);
    findings_[places_.at(cause)].folded.push_back(judge_.Describe(excess));
  }

  void FoldManySenders() {
    std::map<NodeId, std::vector<const Excess*>> senders;
    for (const Excess& excess : excesses_) {
      if (excess.measure == kBusiestEdge && !places_.contains(excess.node) &&
          !folded_.contains(excess.node))
        senders[BusiestPeer(excess.node)].push_back(&excess);
    }
    for (const auto& [target, floods] : senders) {
      if (floods.size() < kManySenders || folded_.contains(target)) continue;
      std::vector<double> sizes;
      double severity = 0;
      for (const Excess* flood : floods) {
        sizes.push_back(static_cast<double>(flood->events));
        severity += static_cast<double>(flood->events) / flood->threshold;
      }
      const double usual = Quantile(sizes, 0.5);
      const auto alike = std::count_if(sizes.begin(), sizes.end(),
                                       [&](double size) { return size <= kStandsApart * usual; });
      if (static_cast<size_t>(alike) < kManySenders) continue;
      if (places_.try_emplace(target, findings_.size()).second) {
        const Measure measure = judge_.history_.scheme()->directed ? kReceived : kSent;
        const int64_t events = judge_.Of(target).back().events[measure];
        findings_.push_back(
            judge_.Describe({target, measure, events, static_cast<double>(events) / severity}));
      }
      for (const Excess* flood : floods) {
        if (static_cast<double>(flood->events) <= kStandsApart * usual &&
            !places_.contains(flood->node))
          FoldUnder(target, *flood);
      }
    }
  }

  // The node with an alert whose edges make up the excess, or kNoNode.
  NodeId CauseOf(const Excess& excess) const {
    const bool directed = judge_.history_.scheme()->directed;
    if (excess.measure == kBusiestEdge) {
      const NodeId peer = BusiestPeer(excess.node);
      // The other end of the same flood, or the answers to it.
      return places_.contains(peer) && (!directed || BusiestPeer(peer) == excess.node) ? peer
                                                                                       : kNoNode;
    }
    std::map<size_t, int64_t> by_cause;
    int64_t rest = excess.events;
    for (const auto& [edge, events] : edges_.at(excess.node)) {
      if (directed && (edge.source == excess.node) != (excess.measure == kSent)) continue;
      const auto cause = places_.find(edge.source == excess.node ? edge.target : edge.source);
      if (cause == places_.end()) continue;
      by_cause[cause->second] += events;
      rest -= events;
    }
    if (by_cause.empty() || static_cast<double>(rest) > excess.threshold) return kNoNode;
    return findings_[std::max_element(
                         by_cause.begin(), by_cause.end(),
                         [](const auto& a, const auto& b) { return a.second < b.second; })
                         ->first]
        .node;
  }

  const VolumeDetector& judge_;
  const std::vector<Excess>& excesses_;
  std::vector<Finding>& findings_;
  absl::flat_hash_map<NodeId, size_t> places_;  // In findings_.
  absl::flat_hash_set<NodeId> folded_;
  absl::flat_hash_map<NodeId, std::vector<EdgeEvents>> edges_;  // Of the nodes with an excess.
};

void VolumeDetector::Judge(std::vector<Finding>& findings) const {
  if (!excesses_.empty()) Folder(*this, findings).Run();
}

}  // namespace roledb
