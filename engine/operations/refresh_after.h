// What Apply and Ingest share: the refresh that may follow their commits.
#ifndef ROLEDB_ENGINE_OPERATIONS_REFRESH_AFTER_H_
#define ROLEDB_ENGINE_OPERATIONS_REFRESH_AFTER_H_

#include "engine/session/tables/refresh.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// The updates are committed by now, so a refresh that fails is a note and not an error.
template <typename Reply>
void RefreshAfter(Sessions& sessions, v1::RefreshPolicy policy, Work& work, Reply& reply) {
  if (policy != v1::REFRESH_POLICY_AUTO && policy != v1::REFRESH_POLICY_ALWAYS) return;
  if (policy == v1::REFRESH_POLICY_AUTO && reply.change().labels_lag()) return;
  const auto refreshed = RefreshTables(sessions, policy == v1::REFRESH_POLICY_AUTO, work);
  if (!refreshed.ok()) {
    reply.add_notes(absl::StrCat("tables not refreshed: ", refreshed.status().message()));
  } else if (const auto& done = *refreshed; done.has_value()) {
    *reply.mutable_refresh() = *done;
    if (reply.change().labels_lag()) reply.mutable_change()->set_depth(done->depth());
    reply.mutable_change()->set_labels_lag(false);
  } else {
    reply.add_notes(
        "tables not refreshed, as that would take long; queries are exact without them");
  }
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_REFRESH_AFTER_H_
