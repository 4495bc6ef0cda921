#include "engine/operations/alert_watch.h"
#include "engine/operations/operations.h"
#include "engine/session/history/snapshots.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::DeleteSnapshotsRequest& request, Work& work,
                     v1::DeleteSnapshotsReply& reply) {
  // The limit is for queries about single nodes.
  work.LimitTime(0);
  // Damaged periods can raise no alert, and must not keep the file from being pruned.
  if (const absl::Status judged = JudgeForAllConsumers(sessions, work); !absl::IsDataLoss(judged))
    RETURN_IF_ERROR(judged);
  return sessions.Write(work, [&](Session& session) -> absl::Status {
    ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
    std::vector<bool> to_delete(snapshots.now());
    for (const std::string& name : request.names()) {
      ASSIGN_OR_RETURN(const size_t place, snapshots.FindByName(name));
      if (place == snapshots.now())
        return absl::InvalidArgumentError("the present graph is no snapshot");
      to_delete[place] = true;
    }
    for (size_t place = to_delete.size(), kept = 0; request.has_keep() && place-- > 0;) {
      if (!to_delete[place] && (snapshots.Describe(place).automatic() || !request.only_automatic()))
        to_delete[place] = ++kept > request.keep();
    }
    for (size_t place = 0; place < to_delete.size(); ++place) {
      if (to_delete[place]) reply.add_deleted(snapshots.Name(place));
    }
    return RemoveSnapshots(session, to_delete);
  });
}

}  // namespace roledb
