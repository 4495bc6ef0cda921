#include "engine/analysis/alerts/search.h"

#include "absl/strings/str_format.h"
#include "engine/analysis/alerts/detector.h"
#include "engine/base/hash.h"
#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr size_t kAffectedListed = 10;
constexpr size_t kNeighboursListed = 12;  // Of each of the three groups.
constexpr int kChartedPeriods = 28;
// What is normal depends on the alerts before it, but ever less. Four memories back is far enough.
constexpr size_t kMemoriesRead = 4;

std::string IdOf(const PeriodSpan& span, absl::string_view subject) {
  return absl::StrFormat("%016x", StableHash(subject, StableHash(span.since)));
}

// What one period brings. It is read while the period before is judged.
struct PeriodInput {
  std::vector<std::string> new_names;  // In the order of their numbers.
  std::vector<EdgeEvents> events;
  std::vector<Edge> flips;  // For whole graphs.
};

class AlertWalk {
 public:
  AlertWalk(const PeriodSource& source, const AlertSearch& search, Work& work)
      : source_(source),
        search_(search),
        work_(work),
        history_(search.scheme, search.kind_rules, search.memory, source.whole_graphs()),
        detector_(history_, search.sensitivity) {}

  absl::Status Run(const Sink<v1::AlertsReply>& sink) {
    const std::span<const PeriodSpan> periods = source_.periods();
    const size_t first =
        search_.first_listed - std::min(search_.first_listed, kMemoriesRead * search_.memory);
    if (source_.whole_graphs()) {
      ASSIGN_OR_RETURN(names_read_, source_.LoadNames());
      history_.names() = names_read_.Copy();
    }
    v1::AlertsReply last;
    bool learning = false;
    for (size_t period = first; period < periods.size() && search_.first_listed < periods.size();
         ++period) {
      RETURN_IF_ERROR(work_.Check());
      work_.Report("periods judged:", static_cast<double>(period - first),
                   static_cast<double>(periods.size() - first));
      if (period == first) RETURN_IF_ERROR(Read(first, std::nullopt));
      std::optional<Judgement> judgement;
      PeriodInput input = std::exchange(next_, {});
      RETURN_IF_ERROR(work_.TryParallelFor(2, [&](size_t task) -> absl::Status {
        if (task == 1)
          return period + 1 < periods.size() ? Read(period + 1, period) : absl::OkStatus();
        ASSIGN_OR_RETURN(judgement, Step(periods[period], input));
        return absl::OkStatus();
      }));
      if (period < search_.first_listed || !judgement) continue;
      learning = judgement->learning;
      last.set_periods(last.periods() + (learning ? 0 : 1));
      const v1::AlertsReply part = List(*judgement, periods[period]);
      if (!part.alerts().empty() || !part.notices().empty()) RETURN_IF_ERROR(sink(part));
    }
    last.set_whole_graphs(source_.whole_graphs());
    if (learning || history_.now() < 0) {
      last.add_notes(source_.whole_graphs()
                         ? "there is no earlier graph to judge by yet"
                         : absl::StrCat("alerts begin after ", kPeriodsToLearn,
                                        " periods with events, and there are too few yet"));
    }
    if (!search_.watched.empty() && history_.now() >= 0 && !WatchesAny())
      last.add_notes("no node is among those that are watched");
    return sink(last);
  }

 private:
  // Sets next_. It does not touch the history.
  absl::Status Read(size_t period, std::optional<size_t> earlier) {
    const NodeId known = names_read_.limit();
    Activity activity(names_read_, search_.scheme->directed);
    RETURN_IF_ERROR(source_.LoadEvents(period, names_read_, activity));
    for (NodeId node = known; node < names_read_.limit(); ++node)
      next_.new_names.push_back(names_read_[node]);
    next_.events = activity.Edges();
    if (std::any_of(next_.events.begin(), next_.events.end(), [&](const EdgeEvents& entry) {
          return entry.edge.kind >= search_.scheme->edge_kinds.size();
        }))
      return absl::DataLossError("the activity of a period has an unknown kind of edge");
    if (!source_.whole_graphs()) return absl::OkStatus();
    ASSIGN_OR_RETURN(next_.flips, source_.LoadFlips(earlier, period));
    const bool named = std::all_of(next_.flips.begin(), next_.flips.end(), [&](Edge edge) {
      return names_read_.Has(edge.source) && names_read_.Has(edge.target);
    });
    return named ? absl::OkStatus() : Misfit();
  }

  static absl::Status Misfit() { return absl::DataLossError("the snapshots do not fit the graph"); }

  // Nothing for an open period in which nothing has happened.
  absl::StatusOr<std::optional<Judgement>> Step(const PeriodSpan& span, const PeriodInput& input) {
    Names& names = history_.names();
    names.Reserve(names.size() + input.new_names.size());
    for (const std::string& name : input.new_names) names.Place(names.limit(), name);
    if (source_.whole_graphs()) {
      if (span.open && input.flips.empty() && input.events.empty()) return std::nullopt;
      RETURN_IF_ERROR(history_.AddFlips(input.flips, work_));
      if (std::cmp_not_equal(history_.edges(), span.edges)) return Misfit();
    } else if (input.events.empty()) {
      if (span.open) return std::nullopt;
      return Judgement{.notice = detector_.OnSilence(),
                       .learning = history_.now() < kPeriodsToLearn};
    } else {
      RETURN_IF_ERROR(history_.AddSeen(input.events, work_));
    }
    ends_.push_back(&span.until);
    const auto accepted = [&](NodeId node) {
      const auto found = search_.accepted.find(history_.names()[node]);
      return found != search_.accepted.end() && span.since_id <= found->second;
    };
    return detector_.Judge(
        {input.events, history_.edges(), span.time, span.open, source_.edges_expire()}, accepted,
        work_);
  }

  bool Lists(const NodeList& list, NodeId node) const {
    return list.Has(history_.names()[node], search_.scheme->node_kinds[history_.KindOf(node)]);
  }

  bool WatchesAny() const {
    for (NodeId node = 0; node < history_.limit(); ++node) {
      if (history_.names().Has(node) && Lists(search_.watched, node)) return true;
    }
    return false;
  }

  v1::AlertsReply List(const Judgement& judgement, const PeriodSpan& span) const {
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
      notice.set_id(IdOf(span, judgement.notice.substr(0, judgement.notice.find(':') + 1)));
    }
    return part;
  }

  // The first `limit` in the order of ids.
  template <typename Item, typename NodeOf>
  std::vector<Item> FirstById(std::vector<Item> items, size_t limit, NodeOf node_of) const {
    std::stable_sort(items.begin(), items.end(), [&](const Item& a, const Item& b) {
      return NodeIdLess(history_.names()[node_of(a)], history_.names()[node_of(b)]);
    });
    items.resize(std::min(items.size(), limit));
    return items;
  }

  void Fill(const Finding& finding, const PeriodSpan& span, v1::Alert& alert) const {
    const Names& names = history_.names();
    alert.set_id(IdOf(span, names[finding.node]));
    alert.set_node(names[finding.node]);
    alert.set_node_kind(search_.scheme->node_kinds[history_.KindOf(finding.node)]);
    alert.set_since(span.since);
    alert.set_until(span.until);
    if (span.time != kNoTime) alert.set_time_micros(span.time);
    alert.set_reason(
        std::array{"role", "newcomer", "volume", "successor"}[static_cast<size_t>(finding.reason)]);
    alert.set_severity(std::round(100 * finding.severity) / 100);
    alert.set_text(finding.text);
    if (finding.related != kNoNode) alert.set_related(names[finding.related]);
    std::vector<NodeId> affected = finding.peers;
    for (const Finding& folded : finding.folded) affected.push_back(folded.node);
    SortUnique(affected);
    alert.set_affected(affected.size());
    for (const NodeId node : FirstById(std::move(affected), kAffectedListed, std::identity()))
      alert.add_affected_nodes(names[node]);
    if (!search_.details) return;
    FillChart(finding, *alert.mutable_details());
    FillNeighbours(finding, *alert.mutable_details());
  }

  void FillChart(const Finding& finding, v1::Alert::Details& details) const {
    const bool volume = finding.reason == Reason::kVolume;
    details.set_measure(volume ? "events" : "contacts");
    const std::span<const Load> loads = detector_.volumes().Of(finding.node);
    for (int period = std::max(history_.oldest(), history_.now() - kChartedPeriods);
         period <= history_.now(); ++period) {
      v1::Alert::Point& point = *details.add_history();
      point.set_until(*ends_[period]);
      const auto load = std::find_if(loads.begin(), loads.end(),
                                     [&](const Load& of) { return of.period == period; });
      const PeriodContacts* record = history_.At(finding.node, period);
      if (volume && load != loads.end()) point.set_value(load->events[finding.measure]);
      if (!volume && record != nullptr) point.set_value(record->Peers(finding.end));
      point.set_alerted(period == history_.now() || (load != loads.end() && !load->normal) ||
                        (record != nullptr && !record->normal && record->first == period));
    }
  }

  void FillNeighbours(const Finding& finding, v1::Alert::Details& details) const {
    const PeriodContacts* before = finding.before;
    // It was nearest to doing nothing, which makes a poor picture.
    for (const PeriodContacts& record : history_.Before(finding.node)) {
      if (finding.before == nullptr && history_.InBaseline(record)) before = &record;
    }
    if (before != nullptr) details.set_before(*ends_[std::min(before->last, history_.now() - 1)]);
    const ContactChanges changes =
        CompareContacts(before, history_.At(finding.node, history_.now()));
    details.set_gained(changes.gained.size());
    details.set_lost(changes.lost.size());
    details.set_kept(changes.kept.size());
    for (const auto* group : {&changes.kept, &changes.lost, &changes.gained}) {
      std::vector<Contact> shown = FirstById(*group, SIZE_MAX, std::mem_fn(&Contact::peer));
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

  const PeriodSource& source_;
  const AlertSearch& search_;
  Work& work_;
  ContactHistory history_;
  Detector detector_;
  Names names_read_;  // The history's, and those of next_.
  PeriodInput next_;
  std::vector<const std::string*> ends_;  // By the history's periods.
};

}  // namespace

absl::Status SearchAlerts(const PeriodSource& source, const AlertSearch& search, Work& work,
                          const Sink<v1::AlertsReply>& sink) {
  return AlertWalk(source, search, work).Run(sink);
}

}  // namespace roledb
