#include "engine/operations/operations.h"
#include "engine/session/models.h"
#include "engine/session/views/snapshot_history.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::ListSnapshotsRequest& /*request*/, Work& /*work*/,
                     v1::ListSnapshotsReply& reply) {
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  for (size_t place = 0; place < snapshots.now(); ++place)
    *reply.add_snapshots() = snapshots.Describe(place);
  ASSIGN_OR_RETURN(const uint64_t policy, DigestOfAlertPolicy(session));
  reply.set_policy_digest(policy);
  reply.set_revision(session.meta().revision);
  return absl::OkStatus();
}

}  // namespace roledb
