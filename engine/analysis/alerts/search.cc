#include "engine/analysis/alerts/search.h"

#include <deque>
#include <map>
#include <set>

#include "absl/strings/str_format.h"
#include "engine/analysis/alerts/period_step.h"
#include "engine/base/hash.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// What is normal depends on the alerts before it, but ever less. Four memories back is far enough.
constexpr size_t kMemoriesRead = 4;
// Around the end of a period, events come for it and for the next in turn. So the checkpoint stays
// before a period until this many searches in a row have found it unchanged.
constexpr int kSearchesToSettle = 30;

}  // namespace

class AlertWalk {
 public:
  AlertWalk(const PeriodSource& source, AlertSearch search)
      : search_(std::move(search)),
        edges_expire_(source.edges_expire()),
        stepper_(search_, source) {}

  const std::set<size_t>& matching_rules() const { return stepper_.matching_rules(); }

  absl::Status Release(Work& work) { return stepper_.Release(work); }

  // Whether the checkpoint holds what the periods before it would teach this search.
  bool CanResume(const PeriodSource& source, const AlertSearch& search) const {
    if (!checkpoint_ || source.whole_graphs() || checkpoint_->before.size() > search.first_listed)
      return false;
    const auto is_unchanged = [](const PeriodSpan& then, const PeriodSpan& now) {
      return then.start == now.start && then.until == now.until && then.revision == now.revision;
    };
    return std::equal(checkpoint_->before.begin(), checkpoint_->before.end(),
                      source.periods().begin(), is_unchanged) &&
           search.memory == search_.memory && search.period_length == search_.period_length &&
           search.accepted == search_.accepted && search.allowed == search_.allowed &&
           search.policy == search_.policy && search.kind_rules.all() == search_.kind_rules.all() &&
           source.edges_expire() == edges_expire_;
  }

  // Goes back to the checkpoint. Returns the period that follows it.
  size_t Resume(AlertSearch search) {
    search_ = std::move(search);
    stepper_.Restore(checkpoint_->state);
    const size_t next = checkpoint_->before.size();
    searches_unchanged_ = search_.first_listed > next ? searches_unchanged_ + 1 : 0;
    return next;
  }

  // Returns the period to begin with.
  absl::StatusOr<size_t> Start(const PeriodSource& source) {
    if (source.whole_graphs()) {
      ASSIGN_OR_RETURN(names_read_, source.LoadNames());
      stepper_.history().names() = names_read_.Copy();
    }
    return search_.first_listed - std::min(search_.first_listed, kMemoriesRead * search_.memory);
  }

  absl::StatusOr<v1::AlertsReply> Run(const PeriodSource& source, size_t first, bool keeps_past,
                                      Work& work, AlertSearcher::Visit visit) {
    const std::span<const PeriodSpan> periods = source.periods();
    const size_t checkpoint_at =
        keeps_past && !source.whole_graphs() ? PlaceOfCheckpoint(periods.size()) : SIZE_MAX;
    v1::AlertsReply rest;
    bool learning = false;
    std::map<std::string, std::vector<size_t>> remarks;  // With their periods.
    // The alerts of the last periods wait, since later ones may follow from them.
    std::deque<ListedPeriod> waiting;
    const auto pass_on = [&](size_t kept) -> absl::Status {
      for (; waiting.size() > kept; waiting.pop_front()) {
        auto& [period, found] = waiting.front();
        TellOfLinks(search_.scheme->directed, found);
        if (!found.alerts().empty() || !found.held_back().empty() || !found.notices().empty())
          RETURN_IF_ERROR(visit(period, found));
      }
      return absl::OkStatus();
    };
    for (size_t period = first; period < periods.size(); ++period) {
      RETURN_IF_ERROR(work.Check());
      // A searcher that is used again and again would never take its progress bar away.
      if (!keeps_past) {
        work.Report("periods judged:", static_cast<double>(period - first),
                    static_cast<double>(periods.size() - first));
      }
      if (period == first) RETURN_IF_ERROR(Read(source, first, std::nullopt));
      if (period == checkpoint_at) SaveCheckpoint(periods.first(period));
      std::optional<PeriodOutcome> outcome;
      const PeriodInput input = std::exchange(next_, {});
      RETURN_IF_ERROR(work.TryParallelFor(2, [&](size_t task) -> absl::Status {
        if (task == 1)
          return period + 1 < periods.size() ? Read(source, period + 1, period) : absl::OkStatus();
        AddNames(input.new_names);
        ASSIGN_OR_RETURN(outcome, stepper_.Step(periods[period], SlotOf(periods, period),
                                                period >= search_.first_listed, input.edges, work));
        return absl::OkStatus();
      }));
      if (period < search_.first_listed || !outcome) continue;
      learning = outcome->learning;
      rest.set_periods(rest.periods() + (learning ? 0 : 1));
      for (const std::string& remark : outcome->remarks) remarks[remark].push_back(period);
      waiting.emplace_back(period, std::move(outcome->found));
      LinkToLatest(waiting);
      RETURN_IF_ERROR(pass_on(search_.parameters.chain_periods));
    }
    for (const auto& [remark, places] : remarks) {
      rest.add_notes(absl::StrCat(
          "in the period ", periods[places.back()].Title(),
          places.size() == 1 ? "" : " and " + Counted(std::ssize(places) - 1, "earlier one"), ", ",
          remark));
    }
    RETURN_IF_ERROR(pass_on(0));
    rest.set_whole_graphs(source.whole_graphs());
    if (first < periods.size()) AddRemarks(learning, rest);
    return rest;
  }

 private:
  // What one period brings. It is read while the period before is judged.
  struct PeriodInput {
    std::vector<std::string> new_names;  // In the order of their numbers.
    PeriodEdges edges;
  };

  struct Checkpoint {
    PeriodStepper::State state;
    std::vector<PeriodSpan> before;
  };

  // The place on the calendar. A change of the clocks moves the start of a day by an hour.
  int64_t SlotOf(std::span<const PeriodSpan> periods, size_t period) const {
    const Time start = periods[period].start.time;
    if (search_.period_length == kNoTime || start == kNoTime) return static_cast<int64_t>(period);
    // The earliest periods may be those of events without times.
    const auto timed =
        std::find_if(stepper_.spans().begin(), stepper_.spans().end(),
                     [](const PeriodSpan& span) { return span.start.time != kNoTime; });
    const Time first = timed == stepper_.spans().end() ? start : timed->start.time;
    return (timed - stepper_.spans().begin()) +
           (start - first + search_.period_length / 2) / search_.period_length;
  }

  // Before the open period, or before the last closed one while that may still change. SIZE_MAX if
  // it stays where it is.
  size_t PlaceOfCheckpoint(size_t periods) const {
    const size_t open = periods - 1;
    const size_t last_closed = open - std::min<size_t>(open, 1);
    if (!checkpoint_) return search_.first_listed == last_closed ? last_closed : open;
    const size_t place = searches_unchanged_ >= kSearchesToSettle ? open : last_closed;
    return place > checkpoint_->before.size() ? place : SIZE_MAX;
  }

  void SaveCheckpoint(std::span<const PeriodSpan> before) {
    checkpoint_.reset();
    checkpoint_.emplace(Checkpoint{stepper_.Save(), {before.begin(), before.end()}});
    searches_unchanged_ = 0;
  }

  void AddRemarks(bool learning, v1::AlertsReply& reply) const {
    const ContactHistory& history = stepper_.history();
    if (learning || history.now() < 0) {
      reply.add_notes(history.whole_graphs()
                          ? "there is no earlier graph to judge by yet"
                          : absl::StrCat("alerts begin after ", search_.parameters.periods_to_learn,
                                         " periods with events, and there are too few yet"));
    }
    if (search_.watched.empty() || history.now() < 0) return;
    for (NodeId node = 0; node < history.limit(); ++node) {
      if (history.names().Has(node) &&
          search_.watched.Has(history.names()[node],
                              search_.scheme->node_kinds[history.KindOf(node)]))
        return;
    }
    reply.add_notes(std::string(kNobodyIsWatched));
  }

  void AddNames(std::span<const std::string> new_names) {
    Names& names = stepper_.history().names();
    names.Reserve(names.size() + new_names.size());
    for (const std::string& name : new_names) names.Place(names.limit(), name);
  }

  // Sets next_. It does not touch the history.
  absl::Status Read(const PeriodSource& source, size_t period, std::optional<size_t> earlier) {
    const NodeId known = names_read_.limit();
    Activity activity(names_read_, search_.scheme->directed);
    RETURN_IF_ERROR(source.LoadEvents(period, names_read_, activity));
    for (NodeId node = known; node < names_read_.limit(); ++node)
      next_.new_names.push_back(names_read_[node]);
    next_.edges.events = activity.Edges();
    if (std::any_of(next_.edges.events.begin(), next_.edges.events.end(),
                    [&](const EdgeActivity& entry) {
                      return entry.edge.kind >= search_.scheme->edge_kinds.size();
                    }))
      return absl::DataLossError("the activity of a period has an unknown kind of edge");
    if (!source.whole_graphs()) return absl::OkStatus();
    ASSIGN_OR_RETURN(next_.edges.flips, source.LoadFlips(earlier, period));
    const bool named = std::all_of(
        next_.edges.flips.begin(), next_.edges.flips.end(),
        [&](Edge edge) { return names_read_.Has(edge.source) && names_read_.Has(edge.target); });
    return named ? absl::OkStatus() : MisfitGraphs();
  }

  AlertSearch search_;
  bool edges_expire_;
  PeriodStepper stepper_;
  Names names_read_;  // The history's, and those of next_.
  PeriodInput next_;
  std::optional<Checkpoint> checkpoint_;
  int searches_unchanged_ = 0;  // Those in a row that did not list the period after the checkpoint.
};

std::string AlertId(const PeriodSpan& span, absl::string_view subject) {
  return absl::StrFormat("%016x", StableHash(subject, StableHash(span.start_name)));
}

AlertSearcher::AlertSearcher(bool keeps_past) : keeps_past_(keeps_past) {}
AlertSearcher::AlertSearcher(AlertSearcher&& other) noexcept = default;
AlertSearcher& AlertSearcher::operator=(AlertSearcher&& other) noexcept = default;
AlertSearcher::~AlertSearcher() = default;

absl::StatusOr<v1::AlertsReply> AlertSearcher::Run(const PeriodSource& source, AlertSearch search,
                                                   Work& work, Visit visit) {
  const size_t periods = source.periods().size();
  // A walk that fails is left in the middle of a period, so it is kept only if it succeeds.
  std::unique_ptr<AlertWalk> walk = std::move(walk_);
  size_t first = periods;
  if (search.first_listed >= periods) {
    walk = std::make_unique<AlertWalk>(source, std::move(search));
  } else if (walk != nullptr && walk->CanResume(source, search)) {
    first = walk->Resume(std::move(search));
  } else {
    walk.reset();
    walk = std::make_unique<AlertWalk>(source, std::move(search));
    ASSIGN_OR_RETURN(first, walk->Start(source));
  }
  periods_read_ = static_cast<int>(periods - first);
  ASSIGN_OR_RETURN(v1::AlertsReply rest, walk->Run(source, first, keeps_past_, work, visit));
  matching_rules_ = walk->matching_rules();
  if (keeps_past_) {
    walk_ = std::move(walk);
  } else {
    RETURN_IF_ERROR(walk->Release(work));
  }
  return rest;
}

}  // namespace roledb
