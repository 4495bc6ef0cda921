// What the rules of the stored policy do: how many alerts each holds back, and which match nothing.
#ifndef ROLEDB_ENGINE_OPERATIONS_POLICY_EFFECT_H_
#define ROLEDB_ENGINE_OPERATIONS_POLICY_EFFECT_H_

#include <span>
#include <string>
#include <vector>

#include "engine/session/session.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

// `reply` has the policy and its rules. It sets their `silenced` if the database has periods, and
// adds a note for each of the `added` ones, given by NameOfRule, that has no effect.
absl::Status MeasurePolicy(Session& session, std::span<const std::string> added, Work& work,
                           v1::SetAlertPolicyReply& reply);

// One for each rule that names nodes or a kind that the database has not. It judges no period.
absl::StatusOr<std::vector<std::string>> NotesOnUnfitRules(Session& session);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_POLICY_EFFECT_H_
