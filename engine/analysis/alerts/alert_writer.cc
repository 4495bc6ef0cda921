#include "engine/analysis/alerts/alert_writer.h"

#include "engine/analysis/change/role_changes.h"
#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr int kAffectedListed = 10;
constexpr size_t kNeighboursListed = 12;  // Of each of the three groups.
constexpr int kLinksListed = 5;           // In each direction.
constexpr int kChartedPeriods = 28;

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

bool AlertWriter::Lists(const NodeList& list, NodeId node) const {
  return list.Has(history_.names()[node], search_.scheme->node_kinds[history_.KindOf(node)]);
}

bool AlertWriter::WatchesAny() const {
  for (NodeId node = 0; node < history_.limit(); ++node) {
    if (history_.names().Has(node) && Lists(search_.watched, node)) return true;
  }
  return false;
}

bool AlertWriter::IsWanted(NodeId node) const {
  return !Lists(search_.ignored, node) && (search_.watched.empty() || Lists(search_.watched, node));
}

bool AlertWriter::IsIgnored(const Incident& incident) const {
  const auto is_ignored = [&](NodeId node) { return Lists(search_.ignored, node); };
  const auto is_their_doing = [&](const Finding& finding) {
    return finding.is_target &&
           std::all_of(finding.edges.begin(), finding.edges.end(),
                       [&](const FindingEdge& edge) { return is_ignored(edge.contact.peer); });
  };
  return is_ignored(incident.lead().node) ||
         std::all_of(incident.findings.begin(), incident.findings.end(), is_their_doing);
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

v1::AlertsReply AlertWriter::List(const Judgement& judgement, const PeriodSpan& span) const {
  v1::AlertsReply part;
  absl::flat_hash_set<NodeId> listed;
  for (const Incident& incident : judgement.incidents) {
    const NodeId node = incident.lead().node;
    if (!IsWanted(node) || IsIgnored(incident)) continue;
    listed.insert(node);
    v1::Alert& alert = *part.add_alerts();
    Fill(incident, span, alert);
    FillLinks(judgement.links, node, alert);
  }
  // An unwatched node's incident is told from the side of a watched one.
  for (const Incident& incident : judgement.incidents) {
    const NodeId node = incident.lead().node;
    if (IsWanted(node) || IsIgnored(incident)) continue;
    const std::optional<Finding> hit = HardestHit(incident);
    if (!hit || hit->surprise < search_.LeastSurprise() || !listed.insert(hit->node).second)
      continue;
    v1::Alert& alert = *part.add_alerts();
    Fill({.findings = {*hit}, .surprise = hit->surprise}, span, alert);
    alert.set_related(history_.names()[node]);
  }
  std::stable_sort(
      part.mutable_alerts()->pointer_begin(), part.mutable_alerts()->pointer_end(),
      [](const v1::Alert* a, const v1::Alert* b) { return a->severity() > b->severity(); });
  if (!judgement.notice.empty()) {
    v1::AlertsReply::Notice& notice = *part.add_notices();
    notice.set_until(span.until);
    notice.set_text(judgement.notice);
    // Its figures change while the period is open.
    notice.set_id(AlertId(span, judgement.notice.substr(0, judgement.notice.find(':') + 1)));
  }
  return part;
}

void AlertWriter::Fill(const Incident& incident, const PeriodSpan& span, v1::Alert& alert) const {
  const Finding& finding = incident.lead();
  const Names& names = history_.names();
  alert.set_id(AlertId(span, names[finding.node]));
  alert.set_node(names[finding.node]);
  alert.set_node_kind(search_.scheme->node_kinds[history_.KindOf(finding.node)]);
  alert.set_since(span.since);
  alert.set_until(span.until);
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
  if (!search_.details) return;
  FillChart(finding, *alert.mutable_details());
  FillNeighbours(finding, *alert.mutable_details());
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

void AlertWriter::FillChart(const Finding& finding, v1::Alert::Details& details) const {
  const std::optional<TrafficMeasure>& measure = finding.charted;
  details.set_measure(!measure ? "contacts" : measure->by_weight ? "weight" : "events");
  for (int period = std::max(history_.oldest(), history_.now() - kChartedPeriods);
       period <= history_.now(); ++period) {
    v1::Alert::Point& point = *details.add_history();
    point.set_until(spans_[period].until);
    if (measure) {
      const double amount = measure->Of(judge_.traffic().At(finding.node, *measure, period));
      point.set_value(std::llround(std::min(amount, 0x1p62)));
    } else if (const PeriodContacts* record = history_.At(finding.node, period)) {
      point.set_value(record->Peers(finding.end));
    }
    point.set_alerted(period == history_.now() || !judge_.alerted().IsNormal(finding.node, period));
  }
}

void AlertWriter::FillNeighbours(const Finding& finding, v1::Alert::Details& details) const {
  const PeriodContacts* before = finding.before;
  // It was nearest to doing nothing, which makes a poor picture.
  for (const PeriodContacts& record : history_.Before(finding.node)) {
    if (finding.before == nullptr && history_.InBaseline(record)) before = &record;
  }
  if (before != nullptr)
    details.set_before(spans_[std::min(before->last, history_.now() - 1)].until);
  const ContactChanges changes = CompareContacts(before, history_.At(finding.node, history_.now()));
  details.set_gained(changes.gained.size());
  details.set_lost(changes.lost.size());
  details.set_kept(changes.kept.size());
  for (const auto* group : {&changes.kept, &changes.lost, &changes.gained}) {
    std::vector<Contact> shown = *group;
    std::sort(shown.begin(), shown.end(),
              [&](Contact a, Contact b) { return history_.ComesFirst(a, b); });
    std::stable_partition(shown.begin(), shown.end(),
                          [&](Contact contact) { return contact.peer == finding.related; });
    for (const Contact contact :
         std::span(shown).first(std::min(shown.size(), kNeighboursListed))) {
      v1::Alert::Neighbour& neighbour = *details.add_neighbours();
      neighbour.set_node(history_.names()[contact.peer]);
      neighbour.set_incoming(contact.end == kIn);
      neighbour.set_edge_kind(search_.scheme->edge_kinds[contact.kind]);
      neighbour.set_before(group != &changes.gained);
      neighbour.set_after(group != &changes.lost);
    }
  }
}

}  // namespace roledb
