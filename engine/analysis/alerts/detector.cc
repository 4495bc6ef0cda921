#include "engine/analysis/alerts/detector.h"

#include "engine/base/text.h"

namespace roledb {
namespace {

// A successor stands in for the findings of both ids, unless the old one is still there and
// changed.
void AddSuccessors(const ContactHistory& history, std::vector<Finding> successors,
                   std::vector<Finding>& findings) {
  for (Finding& successor : successors) {
    const auto replaced = [&](const Finding& finding) {
      return finding.node == successor.node ||
             (finding.node == successor.related && history.DegreeNow(finding.node) == 0);
    };
    for (Finding& finding : findings) {
      std::erase_if(finding.folded, replaced);
      if (!replaced(finding)) continue;
      successor.severity = std::max(successor.severity, finding.severity);
      std::move(finding.folded.begin(), finding.folded.end(), std::back_inserter(successor.folded));
    }
    std::erase_if(findings, replaced);
    findings.push_back(std::move(successor));
  }
}

void KeepOutliers(std::vector<Finding>& findings) {
  std::vector<double> severities;
  severities.reserve(findings.size());
  for (const Finding& finding : findings) severities.push_back(finding.severity);
  const double bar = 3 * Quantile(std::move(severities), 0.5);
  std::erase_if(findings, [&](const Finding& finding) { return finding.severity <= bar; });
}

}  // namespace

// Nothing raises an alert while the first periods are learnt, so an attack among them would pass
// for normal. Hindsight shows the plainest ones: ten times what the node has in any other period.
void Detector::ReviewFirstPeriods() {
  for (NodeId node = 0; node < history_.limit(); ++node) {
    const std::span<PeriodContacts> past = history_.Of(node).first(history_.Before(node).size());
    if (past.size() < 3) continue;
    const auto by_size = [](const PeriodContacts& a, const PeriodContacts& b) {
      return a.contacts.size() < b.contacts.size();
    };
    PeriodContacts& largest = *std::max_element(past.begin(), past.end(), by_size);
    const auto far_smaller = [&](const PeriodContacts& other) {
      return &other == &largest || 10 * (other.contacts.size() + 1) < largest.contacts.size();
    };
    if (largest.first >= kPeriodsToLearn || !std::all_of(past.begin(), past.end(), far_smaller))
      continue;
    largest.normal = false;
    for (Load& load : volumes_.Of(node)) load.normal &= load.period != largest.first;
  }
}

void Detector::Remember(NodeId node) {
  const int now = history_.now();
  auto& [first, last] = runs_.try_emplace(node, now, now).first->second;
  const bool was_settled = last < now && last - first + 1 >= kPeriodsToSettle;
  if (last < now - 1 || was_settled) first = now;
  last = now;
  const bool settled = last - first + 1 >= kPeriodsToSettle;
  const int since = settled ? first : now;
  for (PeriodContacts& record : history_.Of(node)) {
    if (record.first >= since) record.normal = settled;
  }
  for (Load& load : volumes_.Of(node)) {
    if (load.period >= since) load.normal = settled;
  }
}

absl::StatusOr<Judgement> Detector::Judge(const PeriodFacts& facts,
                                          absl::FunctionRef<bool(NodeId)> accepted, Work& work) {
  const bool whole = history_.whole_graphs();
  const int earlier = history_.now();
  if (!whole && earlier >= kPeriodsToLearn && earlier <= 2 * kPeriodsToLearn) ReviewFirstPeriods();
  stream_.Observe(facts.edges, facts.time, facts.open && !whole);
  // A few periods show too little of what nodes do.
  const double strictness = (earlier >= kPeriodsToLearn + (whole ? 0 : 2) ? 1 : 1.5) / sensitivity_;
  Judgement judgement = {.learning = earlier < (whole ? 1 : kPeriodsToLearn)};
  RoleDetector::Verdict roles;
  std::vector<Finding> successors;
  // Of the history, the first changes only the scores, which the others do not read.
  RETURN_IF_ERROR(work.TryParallelFor(2, [&](size_t task) -> absl::Status {
    if (task == 0) {
      ASSIGN_OR_RETURN(roles,
                       roles_.Judge(strictness, whole ? facts.edges_expire : stream_.Thin(), work));
    } else {
      volumes_.Count(facts.events, strictness);
      if (!judgement.learning) successors = successors_.Find(strictness);
    }
    return absl::OkStatus();
  }));
  std::vector<Finding>& findings = judgement.findings;
  if (!judgement.learning) {
    findings = std::move(roles.findings);
    AddSuccessors(history_, std::move(successors), findings);
    if (earlier >= kPeriodsToLearn) volumes_.Judge(findings);
    const size_t changed = std::max(roles.changed, findings.size());
    const bool upheaval = stream_.Replaced() || (changed >= 8 && 4 * changed >= history_.active());
    if (upheaval) KeepOutliers(findings);
    judgement.notice = stream_.OnPeriod(changed, upheaval, volumes_.growth());
  }
  std::erase_if(findings, [&](const Finding& finding) { return accepted(finding.node); });
  for (const Finding& finding : findings) {
    // A successor goes on with a past that was normal.
    if (finding.reason != Reason::kSuccessor) Remember(finding.node);
    for (const Finding& folded : finding.folded) Remember(folded.node);
  }
  for (const NodeId node : roles.continuing) Remember(node);
  roles_.Learn();
  std::sort(findings.begin(), findings.end(), [&](const Finding& a, const Finding& b) {
    return a.severity != b.severity
               ? a.severity > b.severity
               : NodeIdLess(history_.names()[a.node], history_.names()[b.node]);
  });
  return judgement;
}

}  // namespace roledb
