// How unlike its own earlier periods each node acts.
//
// Problem: for each node with a new record, find the earlier one that it is nearest to.
// The contacts that both have cancel, so a neighbour's change is not the node's. What is left is
// the role distance between the lost contacts, as they were, and the gained ones, as they are, on
// levels 0 and 1. It is made relative to the node's whole mass, and the larger of the two counts.
// Cost: one merge of two lists for each earlier record that the degrees alone cannot rule out, and
// a matching for the three that look nearest by their masses.
#ifndef ROLEDB_ENGINE_ANALYSIS_CHANGE_ROLE_CHANGES_H_
#define ROLEDB_ENGINE_ANALYSIS_CHANGE_ROLE_CHANGES_H_

#include <vector>

#include "engine/analysis/change/contact_history.h"
#include "engine/base/work.h"

namespace roledb {

struct RoleChange {
  NodeId node = kNoNode;
  const PeriodContacts* before = nullptr;  // Null for a period without edges.
  double share = 0;                        // From 0 to 1.
  uint32_t edges = 0;                      // Gained and lost.
  uint32_t incoming = 0;                   // Of those.

  Direction End() const { return 2 * incoming > edges ? kIn : kOut; }
};

// For each of history.fresh() that has a baseline. With `gains_only`, as for a period that is
// not over, a contact that is missing costs nothing.
absl::StatusOr<std::vector<RoleChange>> MeasureRoleChanges(const ContactHistory& history,
                                                           bool gains_only, Work& work);

struct ContactChanges {
  std::vector<Contact> gained;
  std::vector<Contact> lost;
  std::vector<Contact> kept;
};
// Either may be null.
ContactChanges CompareContacts(const PeriodContacts* before, const PeriodContacts* after);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_CHANGE_ROLE_CHANGES_H_
