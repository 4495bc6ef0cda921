// Pairs a node that has gone quiet with the one that took over its contacts.
//
// Cost: for each node whose contacts are mostly new to it, a pass over the past of those contacts.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_SUCCESSORS_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_SUCCESSORS_H_

#include "engine/analysis/alerts/finding.h"

namespace roledb {

// For the chronicle's present period. Each has the predecessor as `related`.
std::vector<Finding> FindSuccessors(const Chronicle& chronicle, double strictness);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_SUCCESSORS_H_
