// The reason `volume`: far more events than usual, or far more weight, on one edge or in total.
//
// Each amount is held against its own median and spread, so a spiky host has more room than a
// steady one. A node with little past is held against its peers' periods too.
#include <map>

#include "absl/strings/str_format.h"
#include "engine/analysis/alerts/detectors/detector.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

using Scope = TrafficMeasure::Scope;

struct Excess {
  NodeId node = kNoNode;
  TrafficMeasure measure;
  double amount = 0;
  // What is usual. The median includes the floor.
  double median = 0;
  double spread = 0;
  double per_event = 1;  // The amount of one event.
  std::pair<double, double> range;
  bool by_peers = false;
  bool is_slight = false;  // What is usual is below the floor.

  double SurpriseOf(double part) const { return SurpriseOfExcess(part, median, spread); }
  double surprise() const { return SurpriseOf(amount); }
};

class ExcessSearch {
 public:
  ExcessSearch(const PeriodView& period, Work& work)
      : period_(period), parameters_(period.parameters), search_(period.SearchPeers(work)) {}

  std::vector<Excess> Run() {
    for (const bool by_weight : {false, true}) {
      if (by_weight && !period_.history.scheme()->weighted()) continue;
      for (const NodeId node : period_.traffic.active()) {
        for (const Scope scope : {Scope::kBusiestEdge, Scope::kSent, Scope::kReceived})
          Try(node, {scope, by_weight}, period_.traffic.Of(node).back().by_scope[scope]);
      }
      for (const EdgeActivity& entry : period_.edges)
        Try(entry.edge.source, {Scope::kOneEdge, by_weight, entry.edge}, VolumeOf(entry));
    }
    // The searches for peers are limited, and go to the largest excesses.
    const auto key = [&](const Excess& excess) {
      return std::pair(excess.surprise(), period_.baseline.TieBreak(excess.node));
    };
    std::stable_sort(found_.begin(), found_.end(),
                     [&](const Excess& a, const Excess& b) { return key(a) > key(b); });
    for (Excess& excess : found_) {
      if (excess.by_peers) AskPeers(excess);
    }
    return std::move(found_);
  }

  const absl::Status& status() const { return search_.status(); }

 private:
  double FloorOf(Scope scope) const {
    return scope == Scope::kSent       ? parameters_.sent_floor
           : scope == Scope::kReceived ? parameters_.received_floor
                                       : parameters_.edge_floor;
  }

  bool IsNormal(NodeId node, const TrafficMeasure& measure, int period) const {
    return period_.alerted.IsNormal(node, period) &&
           (measure.scope != Scope::kOneEdge || period_.directed() ||
            period_.alerted.IsNormal(measure.edge.target, period));
  }

  // Appends the node's normal periods to past_, the latest first, for as long as `go_on` says so.
  bool Gather(NodeId node, const TrafficMeasure& measure, absl::FunctionRef<bool(Volume)> go_on) {
    const std::span<const Load> loads = period_.traffic.Of(node);
    for (auto load = loads.rbegin(); load != loads.rend(); ++load) {
      if (load->period == period_.history.now() || !IsNormal(node, measure, load->period)) continue;
      const bool of_edge = measure.scope == Scope::kOneEdge;
      const Volume volume =
          of_edge ? period_.traffic.At(node, measure, load->period) : load->by_scope[measure.scope];
      if (of_edge && volume.events == 0) continue;
      past_.push_back(volume);
      if (!go_on(volume)) return false;
    }
    return true;
  }

  void Try(NodeId node, const TrafficMeasure& measure, Volume now) {
    const double floor = FloorOf(measure.scope);
    // Weights that merely count the events say nothing more.
    if (measure.by_weight ? now.weight == now.events || now.weight == 0 : now.events <= floor)
      return;
    // What two normal periods came near is no news. That settles most amounts after two looks.
    int near = 0;
    const auto is_far = [&](Volume then) {
      const double room = then.events > 0 ? floor * measure.Of(then) / then.events : 0;
      return (near += measure.Of(now) <= measure.Of(then) + room ? 1 : 0) < 2;
    };
    past_.clear();
    if (!Gather(node, measure, is_far)) return;
    const bool is_short = std::ssize(past_) < parameters_.volume_past;
    // The node's busiest edge stands in for an edge with little past.
    if (measure.scope == Scope::kOneEdge && (std::ssize(past_) < parameters_.edge_past)) return;
    Excess excess = {
        .node = node, .measure = measure, .amount = measure.Of(now), .by_peers = is_short};
    Fit(excess);
    if (excess.surprise() > 0) found_.push_back(excess);
  }

  void AskPeers(Excess& excess) {
    const std::vector<NodeId>* peers =
        excess.surprise() >= parameters_.threshold ? search_.PeersOf(excess.node) : nullptr;
    excess.by_peers = false;
    if (peers == nullptr || peers->empty()) return;
    past_.clear();
    for (const NodeId peer : *peers) Gather(peer, excess.measure, [](Volume) { return true; });
    Excess among_peers = excess;
    among_peers.by_peers = true;
    Fit(among_peers);
    if (among_peers.surprise() < excess.surprise()) excess = among_peers;
  }

  // For an amount without any past.
  double TypicalWeightOfEvent() {
    if (!typical_weight_) {
      std::vector<double> weights;
      for (const EdgeActivity& entry : period_.edges) {
        const Volume volume = VolumeOf(entry);
        if (volume.weight > 0) weights.push_back(volume.weight / volume.events);
      }
      typical_weight_ = Quantile(std::move(weights), 0.5);
    }
    return *typical_weight_;
  }

  // Sets what is usual from past_.
  void Fit(Excess& excess) {
    std::vector<double> amounts;
    std::vector<double> per_event;
    for (const Volume volume : past_) {
      const double amount = amounts.emplace_back(excess.measure.Of(volume));
      if (amount > 0) per_event.push_back(amount / volume.events);
    }
    if (excess.measure.by_weight)
      excess.per_event = per_event.empty() ? TypicalWeightOfEvent() : Quantile(per_event, 0.5);
    excess.range = {QuantileInPlace(amounts, 0.1), QuantileInPlace(amounts, 0.9)};
    const double floor = FloorOf(excess.measure.scope) * excess.per_event;
    excess.is_slight = excess.range.second < floor;
    const double median = floor + QuantileInPlace(amounts, 0.5);
    // The periods that alerted were at the top, and leaving them out would make the tail look
    // short.
    if (!amounts.empty() && !excess.by_peers) {
      const double top = *std::max_element(amounts.begin(), amounts.end());
      for (const Load& load : period_.traffic.Of(excess.node)) {
        if (!IsNormal(excess.node, excess.measure, load.period) &&
            (excess.measure.scope != Scope::kOneEdge ||
             period_.traffic.At(excess.node, excess.measure, load.period).events > 0))
          amounts.push_back(top);
      }
    }
    const double high = floor + QuantileInPlace(amounts, 0.9);
    excess.spread = std::clamp(
        std::pow(high / median, 1 + parameters_.small_sample / std::sqrt(1.0 + past_.size())),
        parameters_.least_spread, parameters_.most_spread);
    excess.median = period_.traffic.growth() * std::max(median, high / excess.spread);
  }

  const PeriodView& period_;
  const AlertParameters& parameters_;
  PeerSearch search_;
  std::vector<Volume> past_;
  std::optional<double> typical_weight_;
  std::vector<Excess> found_;
};

std::string AmountText(double amount) {
  // Past volumes of single edges are kept with 7 digits.
  return amount >= 1000 ? absl::StrFormat("%.0f", amount) : absl::StrFormat("%.4g", amount);
}

// The edges that make up the amount. For kBusiestEdge, of equally busy ones, the first by its ids.
std::vector<FindingEdge> EdgesOfExcess(const PeriodView& period, const Excess& excess) {
  const TrafficMeasure& measure = excess.measure;
  std::vector<FindingEdge> edges;
  const auto add = [&](Contact contact) {
    const EdgeActivity* activity = period.ActivityOf(excess.node, contact);
    if (activity == nullptr) return;
    const double amount = measure.Of(VolumeOf(*activity));
    if (measure.scope != Scope::kBusiestEdge || amount == excess.amount)
      edges.push_back({excess.node, contact, amount, amount / excess.per_event, false,
                       measure.scope == Scope::kSent || measure.scope == Scope::kReceived});
  };
  if (measure.scope == Scope::kOneEdge) {
    const Edge edge = measure.edge;
    add({edge.source == excess.node ? edge.target : edge.source, edge.kind, kOut});
  } else if (const PeriodContacts* record = period.history.At(excess.node, period.history.now())) {
    for (const Contact contact : record->contacts) {
      if ((contact.end == kIn) == (measure.scope == Scope::kReceived)) add(contact);
    }
  }
  if (measure.scope != Scope::kBusiestEdge || edges.empty()) return edges;
  return {*std::min_element(edges.begin(), edges.end(), [&](const auto& a, const auto& b) {
    return period.history.ComesFirst(a.contact, b.contact);
  })};
}

std::string UsualVolumeText(const PeriodView& period, const Excess& excess) {
  const auto [low, high] = excess.range;
  if (high == 0)
    return period.history.whole_graphs() ? "; usually a few at most" : "; usually none";
  const Scope scope = excess.measure.scope;
  return absl::StrCat(excess.by_peers ? "; its peers usually have " : "; usually ", AmountText(low),
                      low == high ? "" : " to " + AmountText(high),
                      scope == Scope::kOneEdge       ? " on that edge"
                      : scope != Scope::kBusiestEdge ? ""
                      : excess.by_peers              ? " on their busiest edge"
                                                     : " on its busiest edge");
}

void DescribeExcess(const PeriodView& period, const Excess& excess, Finding& finding) {
  const Scope scope = excess.measure.scope;
  const bool of_edge = scope == Scope::kOneEdge || scope == Scope::kBusiestEdge;
  finding.edges = EdgesOfExcess(period, excess);
  finding.surprise_of = [excess](double amount) { return excess.SurpriseOf(amount); };
  finding.explains_events = HUGE_VAL;
  finding.end = scope == Scope::kReceived ? kIn : kOut;
  finding.charted = excess.measure;
  // Single edges explain totals, and senders explain receivers. Both ends of an undirected flood
  // have it, and the one with fewer contacts is the likelier cause.
  finding.priority = of_edge ? 2 : scope == Scope::kSent ? 1 : 0;
  if (!period.directed()) finding.priority += 1.0 / (2 + period.history.DegreeNow(excess.node));
  absl::flat_hash_set<NodeId> peers;
  for (const FindingEdge& edge : finding.edges) peers.insert(edge.contact.peer);
  if (of_edge && !peers.empty()) finding.related = *peers.begin();
  const bool receives = finding.end == kIn;
  finding.text = absl::StrCat(!period.directed() ? "had "
                              : receives         ? "received "
                                                 : "sent ",
                              excess.measure.by_weight ? "a weight of " + AmountText(excess.amount)
                                                       : AmountText(excess.amount) + " events",
                              !period.directed() ? " with "
                              : receives         ? " from "
                                                 : " to ",
                              finding.related != kNoNode ? period.NameOf(finding.related)
                                                         : Counted(std::ssize(peers), "node"),
                              UsualVolumeText(period, excess));
  for (const PeriodContacts& record : period.history.Before(excess.node)) {
    if (record.normal) finding.before = &record;
  }
}

class VolumeDetector : public CopyableDetector<VolumeDetector> {
 public:
  Traits traits(const PeriodView& period) const override {
    return {"volume", period.parameters.volume_margin, true};
  }

  absl::Status Find(const PeriodView& period, Work& work, std::vector<Finding>& into) override {
    if (period.history.now() == 0) return absl::OkStatus();
    ExcessSearch search(period, work);
    for (Excess excess : search.Run()) {
      if (excess.surprise() <= 0) continue;
      const Edge edge = excess.measure.edge;
      if (excess.measure.scope == Scope::kOneEdge && !period.directed()) {
        const auto size = [&](NodeId node) {
          return std::pair(period.history.DegreeNow(node), period.baseline.TieBreak(node));
        };
        excess.node = size(edge.source) < size(edge.target) ? edge.source : edge.target;
      }
      into.push_back({.node = excess.node,
                      // The bursts of busy nodes say nothing about those of nearly idle ones.
                      .measure = 4 * excess.measure.scope + (excess.measure.by_weight ? 2 : 0) +
                                 (excess.is_slight ? 1 : 0),
                      .surprise = excess.surprise(),
                      .describe = [&period, excess](Finding& finding) {
                        DescribeExcess(period, excess, finding);
                      }});
    }
    return search.status();
  }
};

}  // namespace

std::unique_ptr<Detector> MakeVolumeDetector() { return std::make_unique<VolumeDetector>(); }

}  // namespace roledb
