#include "engine/analysis/alerts/evidence.h"

#include "absl/algorithm/container.h"
#include "engine/analysis/change/role_changes.h"
#include "engine/analysis/change/score.h"

namespace roledb {
namespace {

constexpr size_t kNeighboursListed = 12;  // Of each of the three groups.
constexpr size_t kPeersListed = 5;
constexpr size_t kArrivalsListed = 3;
constexpr Time kArrivalsWithin = 600 * kSecond;
constexpr int kSourcesCompared = 20;
constexpr int kChartedPeriods = 28;
// The median amounts of the peers' edges go by this many of the nearest that have them.
constexpr size_t kHoldersSampled = 15;
// Evidence may take this many times the work of a detector's searches for peers.
constexpr double kEvidenceWork = 5;
// The edges outside a burst are at least this far from it, and this few.
constexpr Time kLeastGapToStray = 600 * kSecond;
constexpr size_t kLeastEdgesForEachStray = 3;

int64_t Rounded(double amount) { return std::llround(std::min(amount, 0x1p62)); }

// The one edge that the finding's chart is about, if it is about one.
std::optional<Contact> ChartedContact(const Finding& lead) {
  const bool of_edge =
      lead.charted ? lead.charted->scope == TrafficMeasure::kOneEdge : lead.reason == "contact";
  if (!of_edge || lead.is_target || lead.edges.empty()) return std::nullopt;
  return lead.edges[0].contact;
}

// Of the edges that had all their events between the two times.
v1::Alert::Burst BurstWithin(const v1::Alert& alert, double start, double end) {
  v1::Alert::Burst burst;
  for (const v1::AlertEdge& row : alert.edges()) {
    if (!row.has_first_micros() || static_cast<double>(row.first_micros()) < start ||
        static_cast<double>(row.last_micros()) > end)
      continue;
    if (burst.edges() == 0 || row.first_micros() < burst.first_micros())
      burst.set_first_micros(row.first_micros());
    if (burst.edges() == 0 || row.last_micros() > burst.last_micros())
      burst.set_last_micros(row.last_micros());
    burst.set_edges(burst.edges() + 1);
  }
  return burst;
}

// Sets when the alert's edges had their events.
void FillTimes(v1::Alert& alert) {
  const v1::Alert::Burst all = BurstWithin(alert, -HUGE_VAL, HUGE_VAL);
  if (all.edges() == 0) return;
  alert.set_first_micros(all.first_micros());
  alert.set_last_micros(all.last_micros());
  // A flood may well be the one edge that is far from the rest.
  if (absl::c_linear_search(alert.reasons(), "volume")) return;
  // One stray edge must not stretch a sweep of a second over the whole day.
  std::vector<double> firsts;
  std::vector<double> lasts;
  for (const v1::AlertEdge& row : alert.edges()) {
    if (!row.has_first_micros()) continue;
    firsts.push_back(static_cast<double>(row.first_micros()));
    lasts.push_back(static_cast<double>(row.last_micros()));
  }
  const double early = QuantileInPlace(firsts, 0.25);
  const double late = QuantileInPlace(lasts, 0.75);
  const double slack = std::max<double>(FarFence(early, late) - late, kLeastGapToStray);
  const v1::Alert::Burst most = BurstWithin(alert, early - slack, late + slack);
  const uint32_t strays = all.edges() - most.edges();
  if (strays > 0 && most.edges() >= kLeastEdgesForEachStray * strays) *alert.mutable_burst() = most;
}

}  // namespace

EvidenceWriter::EvidenceWriter(const PeriodView& period, std::span<const PeriodSpan> spans,
                               Work& work)
    : period_(period),
      history_(period.history),
      spans_(spans),
      parameters_(period.parameters),
      search_(period.history, period.baseline, parameters_, work) {
  parameters_.search_work *= kEvidenceWork;
}

double EvidenceWriter::Measure(const Finding& lead, NodeId node, int period) const {
  if (const std::optional<Contact> contact = ChartedContact(lead)) {
    const std::optional<Volume> volume =
        VolumeOfEdge(history_, period_.traffic, node, *contact, period);
    if (!volume) return 0;
    if (lead.charted) return lead.charted->Of(*volume);
    return history_.whole_graphs() ? 1 : volume->events;
  }
  if (lead.charted) return lead.charted->Of(period_.traffic.At(node, *lead.charted, period));
  const PeriodContacts* record = history_.At(node, period);
  return record != nullptr ? record->Peers(lead.end) : 0;
}

std::string EvidenceWriter::ScopeText(const Finding& lead) const {
  const bool directed = period_.directed();
  if (const std::optional<Contact> contact = ChartedContact(lead)) {
    const std::string& kind = history_.scheme()->edge_kinds[contact->kind];
    return absl::StrCat(kind.empty() ? "" : "of " + kind + " ",
                        !directed             ? "with "
                        : contact->end == kIn ? "from "
                                              : "to ",
                        period_.NameOf(contact->peer));
  }
  if (lead.charted && lead.charted->scope == TrafficMeasure::kBusiestEdge)
    return "on the busiest edge";
  if (!directed) return "";
  if (lead.charted) return lead.charted->scope == TrafficMeasure::kReceived ? "received" : "sent";
  return lead.end == kIn ? "coming in" : "going out";
}

void EvidenceWriter::FillChart(const Finding& lead, v1::Alert::Details& details) const {
  const bool counts_events = lead.charted || (ChartedContact(lead) && !history_.whole_graphs());
  details.set_measure(lead.charted && lead.charted->by_weight ? "weight"
                      : counts_events                         ? "events"
                                                              : "contacts");
  details.set_scope(ScopeText(lead));
  for (int period = std::max(history_.oldest(), history_.now() - kChartedPeriods);
       period <= history_.now(); ++period) {
    v1::Alert::Point& point = *details.add_history();
    point.set_until(spans_[period].until);
    point.set_value(Rounded(Measure(lead, lead.node, period)));
    point.set_alerted(period == history_.now() || !period_.alerted.IsNormal(lead.node, period));
  }
}

void EvidenceWriter::FillNeighbours(const Finding& lead, v1::Alert::Details& details) const {
  const PeriodContacts* before = lead.before;
  // It was nearest to doing nothing, which makes a poor picture.
  for (const PeriodContacts& record : history_.Before(lead.node)) {
    if (lead.before == nullptr && history_.InBaseline(record)) before = &record;
  }
  if (before != nullptr)
    details.set_before(spans_[std::min(before->last, history_.now() - 1)].until);
  const ContactChanges changes = CompareContacts(before, history_.At(lead.node, history_.now()));
  details.set_gained(changes.gained.size());
  details.set_lost(changes.lost.size());
  details.set_kept(changes.kept.size());
  for (const auto* group : {&changes.kept, &changes.lost, &changes.gained}) {
    std::vector<Contact> shown = *group;
    std::sort(shown.begin(), shown.end(),
              [&](Contact a, Contact b) { return history_.ComesFirst(a, b); });
    std::stable_partition(shown.begin(), shown.end(),
                          [&](Contact contact) { return contact.peer == lead.related; });
    for (const Contact contact :
         std::span(shown).first(std::min(shown.size(), kNeighboursListed))) {
      v1::Alert::Neighbour& neighbour = *details.add_neighbours();
      neighbour.set_node(history_.names()[contact.peer]);
      neighbour.set_incoming(contact.end == kIn);
      neighbour.set_edge_kind(history_.scheme()->edge_kinds[contact.kind]);
      neighbour.set_before(group != &changes.gained);
      neighbour.set_after(group != &changes.lost);
    }
  }
}

void EvidenceWriter::FillDetails(const Finding& lead, v1::Alert::Details& details) const {
  FillChart(lead, details);
  FillNeighbours(lead, details);
}

void EvidenceWriter::FillEdge(const EdgeBehind& edge, v1::AlertEdge& row) const {
  row.set_peer(period_.NameOf(edge.contact.peer));
  if (period_.directed()) row.set_direction(edge.contact.end == kIn ? "in" : "out");
  row.set_kind(history_.scheme()->edge_kinds[edge.contact.kind]);
  row.set_status(edge.lost ? "lost" : edge.past.is_new ? "new" : "known");
  if (const EdgeActivity* activity = edge.activity) {
    row.set_events(activity->events);
    if (activity->first != kNoTime) row.set_first_micros(activity->first);
    if (activity->last != kNoTime) row.set_last_micros(activity->last);
  }
  row.set_usual_periods(edge.past.periods);
  row.set_usual_events(Rounded(edge.past.median.events));
  if (!history_.scheme()->weighted()) return;
  row.set_weight(edge.VolumeNow().weight);
  row.set_usual_weight(edge.past.median.weight);
}

void EvidenceWriter::CompareEdges(std::span<const NodeId> peers, std::span<const EdgeBehind> edges,
                                  v1::Alert& alert) const {
  absl::flat_hash_map<uint64_t, std::vector<NodeId>> holders;
  for (const EdgeBehind& edge : edges) holders[edge.contact.Key()];
  absl::flat_hash_map<std::pair<Kind, Direction>, uint32_t> with_kind;
  for (const NodeId peer : peers) {
    absl::flat_hash_set<std::pair<Kind, Direction>> kinds;
    for (const KnownContact& known : period_.baseline.Of(peer)) {
      if (known.held) continue;
      kinds.emplace(known.contact.kind, known.contact.end);
      if (const auto found = holders.find(known.contact.Key()); found != holders.end())
        found->second.push_back(peer);
    }
    for (const auto& kind : kinds) ++with_kind[kind];
  }
  for (int i = 0; i < alert.edges_size(); ++i) {
    const Contact contact = edges[i].contact;
    const std::span<const NodeId> own = holders[contact.Key()];
    std::vector<double> events;
    std::vector<double> weights;
    for (const NodeId peer : own.first(std::min(own.size(), kHoldersSampled))) {
      const EdgePast past = PastOfEdge(history_, period_.baseline, period_.traffic, peer, contact);
      if (past.periods == 0) continue;
      events.push_back(past.median.events);
      weights.push_back(past.median.weight);
    }
    v1::AlertEdge& row = *alert.mutable_edges(i);
    row.set_peers_with_edge(own.size());
    row.set_peers_allowed(period_.allowed.CountHolders(peers, contact));
    row.set_peers_with_kind(with_kind[{contact.kind, contact.end}]);
    row.set_peer_events(Rounded(QuantileInPlace(events, 0.5)));
    if (row.has_weight()) row.set_peer_weight(QuantileInPlace(weights, 0.5));
  }
}

void EvidenceWriter::CompareChart(std::span<const NodeId> peers, const Finding& lead,
                                  v1::Alert::Details& details) const {
  int period = history_.now() - details.history_size();
  for (v1::Alert::Point& point : *details.mutable_history()) {
    ++period;
    std::vector<double> values;
    for (const NodeId peer : peers) {
      if (history_.DegreeAt(peer, period) > 0 && period_.alerted.IsNormal(peer, period))
        values.push_back(Measure(lead, peer, period));
    }
    point.set_peers_median(Rounded(QuantileInPlace(values, 0.5)));
    point.set_peers_highest(Rounded(QuantileInPlace(values, 1)));
  }
}

// The edges that make a common target unusual are unusual for their sources.
void EvidenceWriter::CompareSources(NodeId target, std::span<const EdgeBehind> edges,
                                    v1::Alert& alert) {
  for (int i = 0; i < std::min(alert.edges_size(), kSourcesCompared); ++i) {
    const Contact contact = edges[i].contact;
    const std::vector<NodeId>* peers = search_.PeersOf(contact.peer);
    if (peers == nullptr) return;
    const auto has_edge = [&](NodeId peer) {
      return !IsNewEdge(period_.baseline, peer, {target, contact.kind, kOut});
    };
    alert.mutable_edges(i)->set_source_peers(peers->size());
    alert.mutable_edges(i)->set_source_peers_with_edge(
        std::count_if(peers->begin(), peers->end(), has_edge));
    alert.mutable_edges(i)->set_peers_allowed(
        period_.allowed.CountHolders(*peers, history_.SeenFromPeer(target, contact)));
  }
}

// Whoever pivots through a server logs in to it as usual, so no detector has found that edge.
void EvidenceWriter::FillArrivals(NodeId node, std::span<const EdgeBehind> edges,
                                  v1::Alert::Details& details) const {
  Time start = kLatestTime;
  for (const EdgeBehind& edge : edges) {
    if (edge.contact.end == kOut && edge.past.is_new && edge.activity != nullptr &&
        edge.activity->first != kNoTime)
      start = std::min(start, edge.activity->first);
  }
  if (start == kLatestTime) return;
  std::vector<std::pair<Time, Contact>> arrivals;
  for (const Contact contact : history_.At(node, history_.now())->contacts) {
    const EdgeActivity* activity = contact.end == kIn ? period_.ActivityOf(node, contact) : nullptr;
    if (activity == nullptr || activity->first == kNoTime) continue;
    const Time time = activity->last <= start ? activity->last : activity->first;
    if (time <= start && start - time <= kArrivalsWithin) arrivals.emplace_back(time, contact);
  }
  std::sort(arrivals.begin(), arrivals.end(), [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first > b.first : history_.ComesFirst(a.second, b.second);
  });
  arrivals.resize(std::min(arrivals.size(), kArrivalsListed));
  for (const auto& [time, contact] : arrivals) {
    v1::AlertEdge& row = *details.add_reached_before();
    FillEdge(EdgeBehind::Of(period_, node, contact), row);
    row.set_last_micros(time);
  }
}

void EvidenceWriter::FillEvidence(const Finding& lead, std::span<const EdgeBehind> edges,
                                  v1::Alert& alert) {
  v1::Alert::Details& details = *alert.mutable_details();
  FillDetails(lead, details);
  details.set_contacts(history_.DegreeNow(lead.node) +
                       period_.allowed.DegreeNow(history_, lead.node));
  if (const Time start = spans_.back().start.time; start != kNoTime)
    details.set_start_micros(start);
  for (int period = history_.oldest(); period < history_.now(); ++period) {
    if (IsBaselinePeriod(history_, lead.node, period))
      alert.set_baseline_periods(alert.baseline_periods() + 1);
  }
  for (const EdgeBehind& edge : edges) {
    v1::AlertEdge& row = *alert.add_edges();
    FillEdge(edge, row);
    row.set_alerted_periods(PeriodsWithEdge(history_, lead.node, edge.contact) - edge.past.periods);
    row.set_allowed_periods(period_.allowed.PeriodsWith(history_, lead.node, edge.contact));
  }
  FillTimes(alert);
  FillArrivals(lead.node, edges, details);
  const std::vector<NodeId>* peers = search_.PeersOf(lead.node);
  if (peers == nullptr) return;
  alert.set_peers(peers->size());
  for (const NodeId peer : std::span(*peers).first(std::min(peers->size(), kPeersListed)))
    details.add_nearest()->set_node(period_.NameOf(peer));
  CompareEdges(*peers, edges, alert);
  CompareChart(*peers, lead, details);
  if (lead.is_target) CompareSources(lead.node, edges, alert);
}

}  // namespace roledb
