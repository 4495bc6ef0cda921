#include "engine/analysis/alerts/alert_writer.h"

#include <set>

#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr int kAffectedListed = 10;
constexpr int kLinksListed = 5;  // In each direction.

// The finding's edges to `node`, as that node sees them.
Finding FromOtherEnd(const Finding& finding, NodeId node, const ContactHistory& history) {
  const bool directed = history.scheme()->directed;
  Finding other = {.node = node,
                   .surprise = finding.surprise,
                   .text = absl::StrCat(directed ? "was reached by " : "was in contact with ",
                                        history.names()[finding.node], ", which ", finding.text),
                   .end = directed ? kIn : kOut,
                   .reason = finding.reason};
  other.related = finding.node;
  for (const FindingEdge& edge : finding.edges) {
    if (edge.contact.peer == node)
      other.edges.push_back({node, {edge.node, edge.contact.kind, other.end}});
  }
  return other;
}

}  // namespace

const std::string& AlertWriter::KindOf(NodeId node) const {
  return search_.scheme->node_kinds[history_.KindOf(node)];
}

bool AlertWriter::Lists(const NodeList& list, NodeId node) const {
  return list.Has(history_.names()[node], KindOf(node));
}

bool AlertWriter::IsWanted(NodeId node) const {
  return !Lists(search_.ignored, node) && (search_.watched.empty() || Lists(search_.watched, node));
}

std::vector<NodeId> AlertWriter::IgnoredCauses(const Incident& incident) const {
  if (Lists(search_.ignored, incident.lead().node)) return {incident.lead().node};
  std::vector<NodeId> sources;
  for (const Finding& finding : incident.findings) {
    if (!finding.is_target) return {};
    for (const FindingEdge& edge : finding.edges) {
      if (!Lists(search_.ignored, edge.contact.peer)) return {};
      sources.push_back(edge.contact.peer);
    }
  }
  return sources;
}

// The choice must not depend on the sensitivity, or a higher one would move an alert to another
// node.
std::optional<Finding> AlertWriter::HardestHit(const Incident& incident) const {
  const Finding* hardest = nullptr;
  for (const Finding& finding : incident.explained) {
    if (IsWanted(finding.node) && finding.surprise >= search_.parameters.threshold &&
        (hardest == nullptr || finding.surprise > hardest->surprise))
      hardest = &finding;
  }
  if (hardest != nullptr) return *hardest;
  // One new edge is seldom a surprise to its target, but whoever watches that wants to know.
  for (const Finding& finding : incident.findings) {
    if (finding.verdict != Finding::Verdict::kAlert || finding.is_total()) continue;
    const FindingEdge* first = nullptr;
    for (const FindingEdge& edge : finding.edges) {
      if (!edge.lost && edge.contact.end == kOut && IsWanted(edge.contact.peer) &&
          (first == nullptr || history_.ComesFirst(edge.contact, first->contact)))
        first = &edge;
    }
    if (first != nullptr) return FromOtherEnd(finding, first->contact.peer, history_);
  }
  return std::nullopt;
}

absl::StatusOr<Listing> AlertWriter::List(const Judgement& judgement) {
  Listing listing;
  v1::AlertsReply& part = listing.found;
  absl::flat_hash_set<NodeId> listed;
  absl::flat_hash_set<NodeId> told;  // The nodes of the incidents that have an alert.
  for (const Incident& incident : judgement.incidents) {
    const NodeId node = incident.lead().node;
    if (!IsWanted(node) || !IgnoredCauses(incident).empty()) continue;
    listed.insert(node);
    v1::Alert& alert = *part.add_alerts();
    Fill(incident, alert);
    FillLinks(judgement.links, node, alert);
    listing.to_remember.push_back(FillEdges(incident, alert));
  }
  // An unwatched node's incident is told from the side of a watched one.
  for (const Incident& incident : judgement.incidents) {
    const NodeId node = incident.lead().node;
    if (IsWanted(node) || !IgnoredCauses(incident).empty()) continue;
    const std::optional<Finding> hit = HardestHit(incident);
    if (!hit || hit->surprise < search_.LeastSurprise() || !listed.insert(hit->node).second)
      continue;
    told.insert(node);
    Incident from_its_side = {.findings = {*hit}, .surprise = hit->surprise};
    if (hit->is_total()) from_its_side.totals = {*hit};
    v1::Alert& alert = *part.add_alerts();
    Fill(from_its_side, alert);
    alert.set_related(history_.names()[node]);
    listing.to_remember.push_back(FillEdges(from_its_side, alert));
  }
  told.insert(listed.begin(), listed.end());
  if (listed_) ListHeldBack(judgement, told, part);
  RETURN_IF_ERROR(evidence_.status());
  std::stable_sort(
      part.mutable_alerts()->pointer_begin(), part.mutable_alerts()->pointer_end(),
      [](const v1::Alert* a, const v1::Alert* b) { return a->severity() > b->severity(); });
  AddNotice(judgement.notice, spans_.back(), part);
  return listing;
}

void AlertWriter::ListHeldBack(const Judgement& judgement, const absl::flat_hash_set<NodeId>& told,
                               v1::AlertsReply& found) {
  const auto hold = [&](const Incident& incident, const std::set<std::string>& rules) {
    if (told.contains(incident.lead().node)) return;
    v1::Alert& alert = *found.add_held_back();
    Fill(incident, alert);
    alert.mutable_held_by()->Assign(rules.begin(), rules.end());
    FillEdges(incident, alert);
  };
  for (const Incident& incident : judgement.incidents) {
    std::set<std::string> rules;
    for (const NodeId cause : IgnoredCauses(incident)) {
      for (const std::string& rule : search_.ignored.RulesFor(period_.NameOf(cause), KindOf(cause)))
        rules.insert("ignore " + rule);
    }
    if (rules.empty()) rules.emplace("watch");
    hold(incident, rules);
  }
  for (const Incident& incident : judgement.accepted)
    hold(incident, {"accept " + period_.NameOf(incident.lead().node)});
}

void AlertWriter::Fill(const Incident& incident, v1::Alert& alert) const {
  const PeriodSpan& span = spans_.back();
  const Finding& finding = incident.lead();
  const Names& names = history_.names();
  alert.set_id(AlertId(span, names[finding.node]));
  alert.set_node(names[finding.node]);
  alert.set_node_kind(KindOf(finding.node));
  alert.set_since(span.since);
  alert.set_until(span.until);
  alert.set_period(span.Title());
  if (span.time != kNoTime) alert.set_time_micros(span.time);
  alert.set_incident(alert.id());
  alert.set_reason(std::string(finding.reason));
  alert.set_severity(std::round(100 * incident.surprise / search_.LeastSurprise()) / 100);
  std::vector<NodeId> affected;
  for (const Finding& part : incident.findings) {
    alert.add_reasons(std::string(part.reason));
    absl::StrAppend(alert.mutable_text(), alert.text().empty() ? "" : "; it also ", part.text);
    if (alert.related().empty() && part.related != kNoNode) alert.set_related(names[part.related]);
    for (const FindingEdge& edge : part.edges) {
      if (edge.node == finding.node) affected.push_back(edge.contact.peer);
    }
  }
  for (const Finding& explained : incident.explained) affected.push_back(explained.node);
  SortUnique(affected);
  alert.set_affected(affected.size());
  const auto listed = affected.begin() + std::min<ptrdiff_t>(std::ssize(affected), kAffectedListed);
  std::partial_sort(affected.begin(), listed, affected.end(),
                    [&](NodeId a, NodeId b) { return NodeIdLess(names[a], names[b]); });
  for (auto node = affected.begin(); node != listed; ++node) alert.add_affected_nodes(names[*node]);
}

EarlierAlert AlertWriter::FillEdges(const Incident& incident, v1::Alert& alert) {
  const Finding& lead = incident.lead();
  std::vector<EdgeBehind> edges = EdgesBehind(period_, incident);
  std::erase_if(edges, [&](const EdgeBehind& edge) {
    return exemptions_.Has(history_.EdgeOf(lead.node, edge.contact));
  });
  alert.set_edge_count(edges.size());
  // A successor is told once, so there is nothing to allow.
  const bool can_recur = lead.verdict == Finding::Verdict::kAlert;
  EarlierAlert to_remember = earlier_.Compare(
      history_, lead.node, can_recur ? edges : std::span<const EdgeBehind>(), alert);
  if (listed_ && search_.wants_evidence && search_.wants_evidence(alert, spans_.back())) {
    evidence_.FillEvidence(lead, edges, alert);
    earlier_.List(history_, lead.node, edges, *alert.mutable_details());
  } else if (listed_ && search_.details) {
    evidence_.FillDetails(lead, *alert.mutable_details());
  }
  return to_remember;
}

void AlertWriter::FillLinks(std::span<const ChainLink> links, NodeId node, v1::Alert& alert) const {
  for (const ChainLink& link : links) {
    if (link.to != node || !IsWanted(link.from) || alert.follows_size() >= kLinksListed) continue;
    v1::Alert::Link& earlier = *alert.add_follows();
    earlier.set_node(history_.names()[link.from]);
    earlier.set_incident(AlertId(spans_[link.period], earlier.node()));
    earlier.set_until(spans_[link.period].until);
  }
}

void AddNotice(const std::string& text, const PeriodSpan& span, v1::AlertsReply& found) {
  if (text.empty()) return;
  v1::AlertsReply::Notice& notice = *found.add_notices();
  notice.set_until(span.until);
  notice.set_text(text);
  // Its figures change while the period is open.
  notice.set_id(AlertId(span, text.substr(0, text.find(':') + 1)));
}

void LinkToLatest(std::deque<ListedPeriod>& periods) {
  absl::flat_hash_map<std::string, std::vector<const v1::Alert*>> followers;
  for (const v1::Alert& alert : periods.back().second.alerts()) {
    for (const v1::Alert::Link& link : alert.follows())
      followers[link.incident()].push_back(&alert);
  }
  for (auto& [period, found] : periods) {
    for (v1::Alert& alert : *found.mutable_alerts()) {
      const auto own = followers.find(alert.incident());
      for (size_t i = 0;
           own != followers.end() && i < own->second.size() && alert.leads_to_size() < kLinksListed;
           ++i) {
        v1::Alert::Link& later = *alert.add_leads_to();
        later.set_node(own->second[i]->node());
        later.set_incident(own->second[i]->incident());
        later.set_until(own->second[i]->until());
      }
    }
  }
}

void TellOfLinks(bool directed, v1::AlertsReply& found) {
  for (v1::Alert& alert : *found.mutable_alerts()) {
    // A node follows its own alert if that was about several nodes that reached it.
    const auto nodes_of = [&](const auto& links, const std::string& itself) {
      std::vector<std::string> nodes;
      for (const v1::Alert::Link& link : links) {
        const std::string& node = directed && link.node() == alert.node() ? itself : link.node();
        if (std::find(nodes.begin(), nodes.end(), node) == nodes.end()) nodes.push_back(node);
      }
      return Listed(nodes);
    };
    if (!alert.follows().empty() || !alert.leads_to().empty()) alert.clear_repeats();
    // Without directions, nobody can say who reached whom.
    if (!alert.follows().empty()) {
      const std::string nodes = nodes_of(alert.follows(), "several nodes");
      absl::StrAppend(
          alert.mutable_text(), "; ",
          directed ? nodes + " had reached it before" : "this follows an alert of " + nodes);
    }
    if (!alert.leads_to().empty()) {
      const std::string nodes = nodes_of(alert.leads_to(), "it");
      absl::StrAppend(
          alert.mutable_text(), "; ",
          directed ? nodes + " then went on to others" : "an alert of " + nodes + " follows");
    }
  }
}

}  // namespace roledb
