#include "engine/session/repair.h"

#include "engine/base/text.h"
#include "engine/session/activity_log.h"
#include "engine/session/commit.h"
#include "engine/session/kinds.h"
#include "engine/session/load.h"
#include "engine/session/snapshots.h"
#include "storage/copy.h"
#include "storage/side_rows.h"
#include "storage/snapshot_rows.h"

namespace roledb {
namespace {

// An older snapshot is reached through all later ones, so it goes with a damaged one.
absl::Status CopySnapshots(storage::Connection& from, storage::Connection& to,
                           std::vector<std::string>& losses) {
  for (int64_t count = 1;; ++count) {
    auto rows = storage::ReadSnapshots(from, count);
    if (rows.ok() && std::ssize(*rows) < count) return absl::OkStatus();
    const auto flips = rows.ok() ? ReadFlips(from, rows->front()) : rows.status();
    if (absl::IsDataLoss(flips.status())) {
      losses.push_back(absl::StrCat("a damaged snapshot and those before it, leaving ", count - 1));
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(flips.status());
    storage::SnapshotRow& row = rows->front();
    row.changes = row.digest = 0;
    RETURN_IF_ERROR(ToggleFlips(to, row, *flips));
  }
}

void KeepKindsByName(LabeledGraph& whole) {
  for (const NodeId node : whole.graph.SortedNodes())
    whole.kind_rules.Set({NodePattern::kId, whole.graph.names()[node]}, whole.graph.KindOf(node));
}

absl::Status Rebuild(storage::Connection& from, Session& to, std::vector<std::string>& losses) {
  absl::StatusOr<storage::Meta> meta = storage::ReadSettings(from);
  auto whole = meta.ok() ? LoadGraph(from, *meta) : meta.status();
  if (absl::IsDataLoss(whole.status())) {
    return absl::DataLossError(absl::StrCat(
        storage::WithoutAdvice(whole.status()),
        ", and nothing else holds that (restore a backup, or ingest the sources again)"));
  }
  RETURN_IF_ERROR(whole.status());
  const absl::Status removals = LoadRemovals(from, *meta, **whole);
  if (!absl::IsDataLoss(removals)) RETURN_IF_ERROR(removals);
  if (!removals.ok()) meta->removals_digest = 0;
  const absl::Status rules = LoadKindRules(from, *meta, (*whole)->kind_rules);
  if (!absl::IsDataLoss(rules)) RETURN_IF_ERROR(rules);
  if (!rules.ok()) KeepKindsByName(**whole);
  RETURN_IF_ERROR(StoreAnew(to, *meta, *std::move(whole)));
  ASSIGN_OR_RETURN(losses, storage::CopySoundSideRows(from, to.sql()));
  if (!removals.ok())
    losses.emplace_back("the times of removals, so a late addition can bring a removed edge back");
  if (!rules.ok())
    losses.emplace_back("the rules for kinds; nodes keep theirs, but new ones get none");
  RETURN_IF_ERROR(CopySnapshots(from, to.sql(), losses));
  ASSIGN_OR_RETURN(const bool all_activity, CopyActivity(from, to.sql()));
  if (!all_activity)
    losses.emplace_back("the damaged activity of some periods, which alerts go by");
  return storage::CarrySequences(from, to.sql());
}

}  // namespace

absl::StatusOr<std::vector<std::string>> RepairFile(Sessions& sessions, Work& work) {
  std::vector<std::string> losses;
  RETURN_IF_ERROR(sessions.WithWriter(work, [&](Session& session) {
    storage::File& file = session.file();
    return file.WithTurn(UntilCancelled(work), [&]() -> absl::Status {
      const storage::Draft draft(sessions.location().path);
      ASSIGN_OR_RETURN(auto fresh_file,
                       storage::File::Open({draft.path(), sessions.location().in_memory},
                                           storage::Access::kCreate));
      Session fresh(std::move(fresh_file));
      RETURN_IF_ERROR(file.Read(
          [&] { return fresh.Write(work, [&] { return Rebuild(file.sql(), fresh, losses); }); }));
      return storage::CopyPages(fresh.sql(), file.sql(), [&] { return work.Check(); });
    });
  }));
  return losses;
}

}  // namespace roledb
