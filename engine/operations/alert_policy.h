// What Alerts and SetAlertPolicy share.
#ifndef ROLEDB_ENGINE_OPERATIONS_ALERT_POLICY_H_
#define ROLEDB_ENGINE_OPERATIONS_ALERT_POLICY_H_

#include "engine/analysis/alerts/node_list.h"
#include "engine/base/status.h"
#include "roledb/stored/stored.pb.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

inline absl::Status CheckPolicy(const v1::AlertPolicy& policy) {
  if (policy.has_sensitivity() && !(policy.sensitivity() >= 0.1 && policy.sensitivity() <= 10))
    return absl::InvalidArgumentError(Spelled("{sensitivity}: expected a number from 0.1 to 10"));
  RETURN_IF_ERROR(Located(Spelled("{watch}"), NodeList().Add(policy.watch())));
  return Located(Spelled("{ignore}"), NodeList().Add(policy.ignore()));
}

inline absl::StatusOr<v1::AlertPolicy> PolicyOf(const stored::AlertPolicy& kept) {
  if (v1::AlertPolicy policy; policy.ParseFromString(kept.policy()) && CheckPolicy(policy).ok())
    return policy;
  return absl::DataLossError("the stored rules for alerts cannot be parsed");
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ALERT_POLICY_H_
