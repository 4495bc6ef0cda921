#include "engine/analysis/alerts/alert_writer.h"

#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr size_t kAffectedListed = 10;
constexpr size_t kNeighboursListed = 12;  // Of each of the three groups.
constexpr int kChartedPeriods = 28;

const char* NameOf(Reason reason) {
  return std::array{"role", "newcomer", "volume", "successor"}[static_cast<size_t>(reason)];
}

// The first `limit` in the order of ids.
template <typename Item, typename NodeOf>
std::vector<Item> FirstById(const Names& names, std::vector<Item> items, size_t limit,
                            NodeOf node_of) {
  std::stable_sort(items.begin(), items.end(), [&](const Item& a, const Item& b) {
    return NodeIdLess(names[node_of(a)], names[node_of(b)]);
  });
  items.resize(std::min(items.size(), limit));
  return items;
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

v1::AlertsReply AlertWriter::List(const Judgement& judgement, const PeriodSpan& span) const {
  v1::AlertsReply part;
  const auto wanted = [&](const Finding& finding) {
    return !Lists(search_.ignored, finding.node) &&
           (search_.watched.empty() || Lists(search_.watched, finding.node));
  };
  for (const Finding& finding : judgement.findings) {
    if (Lists(search_.ignored, finding.node)) continue;
    if (wanted(finding)) {
      Fill(finding, span, *part.add_alerts());
      continue;
    }
    // The incident is told from the side of the watched node that it hit hardest.
    const Finding* hit = nullptr;
    for (const Finding& folded : finding.folded) {
      if (wanted(folded) && (hit == nullptr || folded.severity > hit->severity)) hit = &folded;
    }
    if (hit == nullptr) continue;
    v1::Alert& alert = *part.add_alerts();
    Fill(*hit, span, alert);
    alert.set_related(history_.names()[finding.node]);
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

void AlertWriter::Fill(const Finding& finding, const PeriodSpan& span, v1::Alert& alert) const {
  const Names& names = history_.names();
  alert.set_id(AlertId(span, names[finding.node]));
  alert.set_node(names[finding.node]);
  alert.set_node_kind(search_.scheme->node_kinds[history_.KindOf(finding.node)]);
  alert.set_since(span.since);
  alert.set_until(span.until);
  if (span.time != kNoTime) alert.set_time_micros(span.time);
  alert.set_incident(alert.id());
  alert.set_reason(NameOf(finding.reason));
  alert.add_reasons(alert.reason());
  if (finding.second_reason) alert.add_reasons(NameOf(*finding.second_reason));
  alert.set_severity(std::round(100 * finding.severity) / 100);
  alert.set_text(finding.text);
  if (finding.related != kNoNode) alert.set_related(names[finding.related]);
  std::vector<NodeId> affected = finding.peers;
  for (const Finding& folded : finding.folded) affected.push_back(folded.node);
  SortUnique(affected);
  alert.set_affected(affected.size());
  for (const NodeId node :
       FirstById(history_.names(), std::move(affected), kAffectedListed, std::identity()))
    alert.add_affected_nodes(names[node]);
  if (!search_.details) return;
  FillChart(finding, *alert.mutable_details());
  FillNeighbours(finding, *alert.mutable_details());
}

void AlertWriter::FillChart(const Finding& finding, v1::Alert::Details& details) const {
  const bool volume = finding.reason == Reason::kVolume;
  details.set_measure(volume ? "events" : "contacts");
  const std::span<const Load> loads = detector_.volumes().Of(finding.node);
  for (int period = std::max(history_.oldest(), history_.now() - kChartedPeriods);
       period <= history_.now(); ++period) {
    v1::Alert::Point& point = *details.add_history();
    point.set_until(ends_[period]);
    const auto load = std::find_if(loads.begin(), loads.end(),
                                   [&](const Load& of) { return of.period == period; });
    const PeriodContacts* record = history_.At(finding.node, period);
    if (volume && load != loads.end()) point.set_value(load->events[finding.measure]);
    if (!volume && record != nullptr) point.set_value(record->Peers(finding.end));
    point.set_alerted(period == history_.now() || (load != loads.end() && !load->normal) ||
                      (record != nullptr && !record->normal && record->first == period));
  }
}

void AlertWriter::FillNeighbours(const Finding& finding, v1::Alert::Details& details) const {
  const PeriodContacts* before = finding.before;
  // It was nearest to doing nothing, which makes a poor picture.
  for (const PeriodContacts& record : history_.Before(finding.node)) {
    if (finding.before == nullptr && history_.InBaseline(record)) before = &record;
  }
  if (before != nullptr) details.set_before(ends_[std::min(before->last, history_.now() - 1)]);
  const ContactChanges changes = CompareContacts(before, history_.At(finding.node, history_.now()));
  details.set_gained(changes.gained.size());
  details.set_lost(changes.lost.size());
  details.set_kept(changes.kept.size());
  for (const auto* group : {&changes.kept, &changes.lost, &changes.gained}) {
    std::vector<Contact> shown =
        FirstById(history_.names(), *group, SIZE_MAX, std::mem_fn(&Contact::peer));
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
