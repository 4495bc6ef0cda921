// Takes the periods one after another: gives each to the history and the judge, applies the rules
// that allow edges, and writes the alerts.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_PERIOD_STEP_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_PERIOD_STEP_H_

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "engine/analysis/alerts/alert_writer.h"
#include "engine/analysis/alerts/policy/exemptions.h"

namespace roledb {

struct PeriodOutcome {
  v1::AlertsReply found;
  bool learning = false;
  std::vector<std::string> remarks;
};

class PeriodStepper {
 public:
  // The state between two periods. Its judge refers to the stepper's history, and so is only ever
  // copied.
  struct State {
    ContactHistory history;
    PeriodJudge judge;
    std::vector<PeriodSpan> spans;
    EarlierAlerts earlier;
    AllowedPast allowed_past;
  };

  // `search` must outlive it. It may be assigned another that only has more kinds of edges, or that
  // asks for other details; Restore must follow.
  PeriodStepper(const AlertSearch& search, const PeriodSource& source);

  ContactHistory& history() { return history_; }
  const ContactHistory& history() const { return history_; }
  std::span<const PeriodSpan> spans() const { return spans_; }  // By the history's periods.
  // The places of the rules that have covered an edge.
  const std::set<size_t>& matching_rules() const { return matching_rules_; }

  State Save() const { return {history_, *judge_, spans_, earlier_, allowed_past_}; }
  void Restore(const State& state);
  // Frees most of its memory, on two threads, since that is in very many small pieces. Only its
  // destruction may follow.
  absl::Status Release(Work& work);

  // The history's names must have the edges' ends. `slot` is the period's place on the calendar.
  // Nothing for an open period in which nothing has happened.
  absl::StatusOr<std::optional<PeriodOutcome>> Step(const PeriodSpan& span, int64_t slot,
                                                    bool is_listed, const PeriodEdges& edges,
                                                    Work& work);

 private:
  struct Task {
    const PeriodSpan& span;
    int64_t slot;
    bool is_listed;
    const PeriodEdges& edges;
    Work& work;
  };
  struct Attempt {
    PeriodOutcome outcome;
    std::vector<EarlierAlert> to_remember;
    // The exemptions for the next attempt, if what is learnt, or else what is told, needs more.
    std::optional<Exemptions> to_learn;
    std::optional<Exemptions> to_tell;
  };

  absl::StatusOr<Attempt> Judge(const Task& task, const Exemptions& exemptions);
  absl::StatusOr<Attempt> JudgeWithExemptions(const Task& task, Exemptions exemptions);
  void CreditRules(std::span<v1::AlertsReply> attempts, const Exemptions& exemptions,
                   v1::AlertsReply& last) const;

  const AlertSearch& search_;
  bool edges_expire_;
  ContactHistory history_;
  std::optional<PeriodJudge> judge_;  // A PeriodJudge cannot be assigned.
  std::vector<PeriodSpan> spans_;
  EarlierAlerts earlier_;
  AllowList allowed_;
  AllowedPast allowed_past_;
  std::set<size_t> matching_rules_;
  // The allowed edges that a whole graph has and the history has not, ascending.
  std::vector<Edge> withheld_;
};

// For whole graphs.
absl::Status MisfitGraphs();

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_PERIOD_STEP_H_
