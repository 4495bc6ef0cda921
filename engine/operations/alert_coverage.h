// What the policy says of an alert whose evidence is stored, without judging its period again.
#ifndef ROLEDB_ENGINE_OPERATIONS_ALERT_COVERAGE_H_
#define ROLEDB_ENGINE_OPERATIONS_ALERT_COVERAGE_H_

#include "engine/analysis/alerts/search.h"

namespace roledb {

// Whether a rule covers the alert's node or any of its edges. The alert has all its edges, and
// `span` is its period.
bool IsCoveredByRule(const AlertSearch& search, const PeriodSpan& span, const v1::Alert& alert);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ALERT_COVERAGE_H_
