// What the policy says of an alert whose evidence is stored, without judging its period again.
#ifndef ROLEDB_ENGINE_OPERATIONS_ALERT_COVERAGE_H_
#define ROLEDB_ENGINE_OPERATIONS_ALERT_COVERAGE_H_

#include <set>
#include <span>
#include <string>

#include "engine/analysis/alerts/search.h"

namespace roledb {

// The rules that cover an alert or some of its edges, named as in Alert.held_by.
struct AlertCoverage {
  // The alert has all its edges, and `span` is its period.
  static AlertCoverage Of(const AlertSearch& search, const PeriodSpan& span,
                          const v1::Alert& alert);

  // Corrects what the alert says of the policy, whose rules are `stored`: by which it is held back,
  // and which it still needs.
  void Correct(std::span<const v1::PolicyRule> stored, v1::Alert& alert) const;

  std::set<std::string> rules;
  bool is_whole = false;  // They leave nothing of it.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ALERT_COVERAGE_H_
