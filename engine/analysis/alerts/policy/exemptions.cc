#include "engine/analysis/alerts/policy/exemptions.h"

#include "absl/algorithm/container.h"
#include "engine/analysis/alerts/edges_behind.h"

namespace roledb {
namespace {

// Each judgement may uncover findings that the last one had explained. After this many, all allowed
// edges are taken at once.
constexpr int kRoundsOfExemption = 3;

}  // namespace

Exemptions::Exemptions(AllowList& list, const ContactHistory& history, const PeriodEdges& given,
                       std::span<const Edge> withheld, Time end)
    : given_(&given), offered_again_(withheld.begin(), withheld.end()) {
  if (list.rules().empty()) return;
  const auto note = [&](Edge edge, Time time) {
    const auto rules = list.RulesFor(history, edge, time == kNoTime ? end : time);
    if (rules.empty()) return false;
    matching_.insert(rules.begin(), rules.end());
    allowed_[edge] = rules;
    return true;
  };
  for (const EdgeActivity& entry : given.events) note(entry.edge, entry.last);
  for (const Edge edge : given.flips) note(edge, kNoTime);
  // One that is still there stays out for as long as its rule lasts, and is then new.
  for (const Edge edge : withheld) {
    if (!absl::c_binary_search(given.flips, edge) && note(edge, kNoTime)) taken_[edge].reset();
  }
}

bool Exemptions::Take(const PeriodView& period, NodeId node, Contact contact, bool whole_edge) {
  const Edge edge = period.history.EdgeOf(node, contact);
  const auto rules = allowed_.find(edge);
  if (rules == allowed_.end()) return false;
  used_.insert(rules->second.begin(), rules->second.end());
  const EdgePast past = PastOfEdge(period.history, period.baseline, period.traffic, node, contact);
  // A whole graph can only be spared an edge that this period adds.
  const bool can_drop = !period.history.whole_graphs() ||
                        absl::c_binary_search(given_->flips, edge) ||
                        absl::c_binary_search(offered_again_, edge);
  const bool drops = can_drop && (whole_edge || past.is_new);
  const auto [entry, is_first] = taken_.try_emplace(edge, past.median);
  if (drops && entry->second) {
    entry->second.reset();
    return true;
  }
  return is_first;
}

bool Exemptions::TakeAllAt(const PeriodView& period, NodeId node) {
  bool took = false;
  if (const PeriodContacts* record = period.history.At(node, period.history.now())) {
    for (const Contact contact : record->contacts) took |= Take(period, node, contact, false);
  }
  return took;
}

void Exemptions::TakeAll(const PeriodView& period) {
  for (const auto& [edge, rules] : allowed_) {
    const Contact contact = {edge.target, edge.kind, kOut};
    const PeriodContacts* record = period.history.At(edge.source, period.history.now());
    if (record != nullptr && absl::c_binary_search(record->contacts, contact))
      Take(period, edge.source, contact, false);
  }
}

std::optional<Exemptions> Exemptions::With(const PeriodView& period,
                                           std::span<const Incident> incidents) const {
  if (allowed_.empty() || incidents.empty()) return std::nullopt;
  Exemptions more = *this;
  bool took = false;
  for (const Incident& incident : incidents) {
    for (const Finding& finding : incident.findings) {
      bool is_about_allowed = false;
      for (const FindingEdge& edge : finding.edges) {
        const Edge whole = period.history.EdgeOf(edge.node, edge.contact);
        if (edge.lost || !allowed_.contains(whole)) continue;
        is_about_allowed = true;
        // Even its usual amount may stand out, if the node has had the edge only once before.
        const bool stands_out_still = !edge.of_total && Has(whole);
        took |= more.Take(period, edge.node, edge.contact, !finding.charted || stands_out_still);
      }
      // A finding about the busiest edge names only one of a node's floods.
      if (is_about_allowed && finding.charted) took |= more.TakeAllAt(period, finding.node);
    }
    // These have the edges too whose own findings the incident has explained.
    const NodeId node = incident.lead().node;
    for (const EdgeBehind& edge : EdgesBehind(period, incident)) {
      const auto rules = allowed_.find(period.history.EdgeOf(node, edge.contact));
      if (edge.lost || rules == allowed_.end()) continue;
      for (const size_t rule : rules->second) more.behind_[node].emplace(edge.contact.peer, rule);
      took |= more.Take(period, node, edge.contact, false);
    }
  }
  if (!took) return std::nullopt;
  if (++more.rounds_ == kRoundsOfExemption) more.TakeAll(period);
  return more;
}

std::vector<Edge> Exemptions::Dropped() const {
  std::vector<Edge> edges;
  for (const auto& [edge, left] : taken_) {
    if (!left) edges.push_back(edge);
  }
  std::sort(edges.begin(), edges.end());
  return edges;
}

PeriodEdges Exemptions::Edges() const {
  PeriodEdges edges;
  for (EdgeActivity entry : given_->events) {
    if (const auto found = taken_.find(entry.edge); found != taken_.end()) {
      const std::optional<Volume>& left = found->second;
      if (!left) continue;
      const Volume whole = VolumeOf(entry);
      if (left->events < whole.events)
        entry.events = std::max<int64_t>(1, std::llround(left->events));
      if (left->weight < whole.weight) entry.weight = std::llround(left->weight * kUnitWeight);
    }
    edges.events.push_back(entry);
  }
  std::vector<Edge> flips;
  absl::c_set_symmetric_difference(given_->flips, offered_again_, std::back_inserter(flips));
  absl::c_set_difference(flips, Dropped(), std::back_inserter(edges.flips));
  return edges;
}

std::set<size_t> Exemptions::RulesBehind(NodeId node, std::optional<NodeId> peer) const {
  std::set<size_t> rules;
  const auto found = behind_.find(node);
  if (found == behind_.end()) return rules;
  for (const auto& [other, rule] : found->second) {
    if (other == peer.value_or(other)) rules.insert(rule);
  }
  return rules;
}

}  // namespace roledb
