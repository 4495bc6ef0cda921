// What the reasons `role` and `newcomer` share: both score a node's changed contacts.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_ROLE_SCORES_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_ROLE_SCORES_H_

#include "engine/analysis/alerts/detectors/detector.h"
#include "engine/analysis/change/role_changes.h"

namespace roledb {

// `usual` is the score that is no surprise. Scores vary as little as the steadiest volumes do.
double SurpriseOfChange(double share, double edges, double usual);
// The same for a floor, which is that of outgoing edges.
double FloorFor(const PeriodView& period, const RoleChange& change, double floor);
std::optional<double> RoleMargin(const PeriodView& period);

void SortLargestFirst(const PeriodView& period, std::vector<RoleChange>& changes);

// Sets all that Finding::describe must. The text is only its start: "contacted 29 nodes".
ContactChanges DescribeChange(const PeriodView& period, const RoleChange& change, double usual,
                              Finding& finding);
// Such as "; gained 27 outgoing ssh edges to server nodes", if the channel says more than its
// direction.
std::string ChannelText(const ContactHistory& history, absl::string_view verb,
                        std::span<const Contact> contacts);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_ROLE_SCORES_H_
