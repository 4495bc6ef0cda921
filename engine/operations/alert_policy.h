// The stored policy for alerts, as its users read it.
#ifndef ROLEDB_ENGINE_OPERATIONS_ALERT_POLICY_H_
#define ROLEDB_ENGINE_OPERATIONS_ALERT_POLICY_H_

#include <string>
#include <vector>

#include "engine/analysis/alerts/policy/allow_list.h"
#include "engine/session/session.h"
#include "roledb/stored/stored.pb.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

absl::Status CheckPolicy(const v1::AlertPolicy& policy);
// DATA_LOSS if it cannot be parsed.
absl::StatusOr<v1::AlertPolicy> PolicyOf(const stored::AlertPolicy& kept);

// In their stored order. A role has its members in the saved inventory, or else those that are
// stored with its rule.
absl::StatusOr<std::vector<AllowedEdges>> AllowedEdgesOf(Session& session,
                                                         const stored::AlertPolicy& kept);
// With those members stored in it, and with acceptances that go only by event time.
absl::StatusOr<stored::AlertPolicy> PolicyForAnotherDatabase(Session& session);

// The time that rules expire by: the present of event time, or else the wall clock's.
Time PresentOfRules(const Meta& meta);
// Without `silenced`.
absl::StatusOr<std::vector<v1::PolicyRule>> ListRules(const stored::AlertPolicy& kept, Time now);
// Its setting, a blank and its value.
std::string NameOfRule(const v1::PolicyRule& rule);
// One for each rule that has expired.
absl::StatusOr<std::vector<std::string>> NotesOnExpiry(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ALERT_POLICY_H_
