#include "engine/analysis/alerts/period_step.h"

namespace roledb {

absl::Status MisfitGraphs() { return absl::DataLossError("the snapshots do not fit the graph"); }

PeriodStepper::PeriodStepper(const AlertSearch& search, const PeriodSource& source)
    : search_(search),
      edges_expire_(source.edges_expire()),
      history_(search.scheme, search.kind_rules, search.memory, search.parameters.periods_to_settle,
               source.whole_graphs()),
      judge_(std::in_place, history_, search.parameters, search.detectors, search.period_length),
      allowed_(search.allowed) {}

void PeriodStepper::Restore(const State& state) {
  history_ = state.history;
  history_.set_scheme(search_.scheme);
  judge_.emplace(state.judge);
  spans_ = state.spans;
  earlier_ = state.earlier;
  allowed_past_ = state.allowed_past;
}

absl::Status PeriodStepper::Release(Work& work) {
  return work.ParallelFor(2, [&](size_t task) {
    if (task == 0) return judge_.reset();
    const ContactHistory released = std::move(history_);
  });
}

absl::StatusOr<PeriodStepper::Attempt> PeriodStepper::Judge(const Task& task,
                                                            const Exemptions& exemptions) {
  const PeriodSpan& span = task.span;
  const PeriodEdges changed = exemptions.changes_edges() ? exemptions.Edges() : PeriodEdges();
  const PeriodEdges& edges = exemptions.changes_edges() ? changed : task.edges;
  RETURN_IF_ERROR(history_.whole_graphs() ? history_.AddFlips(edges.flips, task.work)
                                          : history_.AddSeen(edges.events, task.work));
  const std::vector<Edge> dropped = exemptions.Dropped();
  const size_t all_edges = history_.edges() + dropped.size();
  if (history_.whole_graphs()) {
    if (std::cmp_not_equal(all_edges, span.edges)) return MisfitGraphs();
    withheld_ = dropped;
  }
  spans_.push_back(span);
  allowed_past_.StartPeriod(history_, dropped);
  const auto accepted = [&](NodeId node) {
    const auto found = search_.accepted.find(history_.names()[node]);
    return found != search_.accepted.end() && span.BeginsBy(found->second);
  };
  Attempt attempt;
  const auto inspect = [&](const PeriodView& period, const Judgement& judgement) -> absl::Status {
    attempt.to_learn = exemptions.With(period, judgement.causes);
    if (!attempt.to_learn) attempt.to_tell = exemptions.With(period, judgement.incidents);
    ASSIGN_OR_RETURN(Listing listing, AlertWriter(search_, period, spans_, earlier_, exemptions,
                                                  task.is_listed, task.work)
                                          .List(judgement));
    attempt.outcome = {std::move(listing.found), judgement.learning, judgement.remarks};
    attempt.to_remember = std::move(listing.to_remember);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(judge_->Run(
      {allowed_past_, edges.events, all_edges, span.time, task.slot, span.open, edges_expire_},
      search_.LeastSurprise(), accepted, inspect, task.work));
  return attempt;
}

// Says which rules took edges from the last attempt's alerts, and adds the alerts that only the
// earlier attempts had.
void PeriodStepper::CreditRules(std::span<v1::AlertsReply> attempts, const Exemptions& exemptions,
                                v1::AlertsReply& last) const {
  const auto name_of = [&](size_t rule) { return "allow " + allowed_.rules()[rule].text; };
  const auto rules_at = [&](const v1::Alert& alert) {
    const NodeId node = history_.names().Find(alert.node());
    std::set<size_t> rules = exemptions.RulesBehind(node);
    // An unwatched node's incident is told from the side of a watched one.
    if (!search_.watched.empty() && !alert.related().empty())
      rules.merge(exemptions.RulesBehind(history_.names().Find(alert.related()), node));
    return rules;
  };
  for (v1::Alert& alert : *last.mutable_alerts()) {
    for (const size_t rule : rules_at(alert)) alert.add_narrowed_by(name_of(rule));
    if (!alert.narrowed_by().empty())
      absl::StrAppend(alert.mutable_text(), "; this leaves out what the policy allows");
  }
  absl::flat_hash_set<std::string> ids;
  for (const auto* alerts : {&last.alerts(), &last.held_back()}) {
    for (const v1::Alert& alert : *alerts) ids.insert(alert.id());
  }
  for (v1::AlertsReply& attempt : attempts) {
    for (auto* alerts : {attempt.mutable_alerts(), attempt.mutable_held_back()}) {
      for (v1::Alert& alert : *alerts) {
        if (!ids.insert(alert.id()).second) continue;
        // An alert may also go with the edges of other nodes.
        const std::set<size_t> own = rules_at(alert);
        for (const size_t rule : own.empty() ? exemptions.used() : own)
          alert.add_held_by(name_of(rule));
        *last.add_held_back() = std::move(alert);
      }
    }
  }
}

absl::StatusOr<PeriodStepper::Attempt> PeriodStepper::JudgeWithExemptions(const Task& task,
                                                                          Exemptions exemptions) {
  const State before = Save();
  // What is learnt must not depend on the sensitivity, which may call for further exemptions.
  std::optional<Exemptions> learnt;
  std::vector<v1::AlertsReply> overruled;
  ASSIGN_OR_RETURN(Attempt attempt, Judge(task, exemptions));
  while (attempt.to_learn || attempt.to_tell) {
    if (!attempt.to_learn && !learnt) learnt = exemptions;
    exemptions = attempt.to_learn ? *std::move(attempt.to_learn) : *std::move(attempt.to_tell);
    overruled.push_back(std::move(attempt.outcome.found));
    Restore(before);
    ASSIGN_OR_RETURN(attempt, Judge(task, exemptions));
  }
  CreditRules(overruled, exemptions, attempt.outcome.found);
  if (!learnt) return attempt;
  Restore(before);
  RETURN_IF_ERROR(Judge({task.span, task.slot, false, task.edges, task.work}, *learnt).status());
  return attempt;
}

absl::StatusOr<std::optional<PeriodOutcome>> PeriodStepper::Step(const PeriodSpan& span,
                                                                 int64_t slot, bool is_listed,
                                                                 const PeriodEdges& edges,
                                                                 Work& work) {
  const bool is_empty = edges.events.empty() && edges.flips.empty();
  if (is_empty && span.open) return std::nullopt;
  if (is_empty && !history_.whole_graphs()) {
    PeriodOutcome outcome = {.learning = history_.now() < search_.parameters.periods_to_learn};
    AddNotice(judge_->OnSilence(), span, outcome.found);
    return outcome;
  }
  const Task task = {span, slot, is_listed, edges, work};
  Exemptions exemptions(allowed_, history_, edges, withheld_, span.End());
  matching_rules_.insert(exemptions.matching().begin(), exemptions.matching().end());
  ASSIGN_OR_RETURN(Attempt attempt, exemptions.matching().empty()
                                        ? Judge(task, exemptions)
                                        : JudgeWithExemptions(task, std::move(exemptions)));
  earlier_.EndPeriod(history_, std::move(attempt.to_remember));
  return std::move(attempt.outcome);
}

}  // namespace roledb
