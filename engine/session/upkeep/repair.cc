#include "engine/session/upkeep/repair.h"

#include "engine/base/text.h"
#include "engine/session/commit/commit.h"
#include "engine/session/commit/load_rows.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/upkeep/migration.h"
#include "engine/session/views/kinds.h"
#include "storage/copy.h"
#include "storage/draft.h"
#include "storage/rows/alert_rows.h"
#include "storage/rows/node_rows.h"
#include "storage/rows/side_rows.h"
#include "storage/rows/snapshot_rows.h"

namespace roledb {
namespace {

// Every number that no node has becomes that of a former node, under its id if that is sound.
// Returns whether each number has an id.
absl::StatusOr<std::vector<bool>> CopyFormerNodes(storage::Connection& from,
                                                  storage::Connection& to, const Names& names,
                                                  Meta& meta) {
  std::vector<bool> named(meta.node_limit);
  for (NodeId node = 0; node < meta.node_limit; ++node) {
    named[node] = names.Has(node);
    if (named[node]) continue;
    std::string name;
    const absl::Status read =
        storage::ReadFormerNode(from, node, [&](const storage::FormerNodeRow& row) {
          name = std::string(row.name);
          return absl::OkStatus();
        });
    if (!absl::IsDataLoss(read)) RETURN_IF_ERROR(read);
    named[node] = !name.empty();
    RETURN_IF_ERROR(storage::PutFormerNode(to, {node, name, meta.revision}));
    ++meta.former_nodes;
  }
  return named;
}

// An older snapshot is reached through all later ones, so it goes with a damaged one.
absl::Status CopySnapshots(storage::Connection& from, storage::Connection& to,
                           const std::vector<bool>& named, std::vector<std::string>& losses) {
  const auto has_ids = [&](const storage::ChangeRow& change) {
    return std::max(change.source, change.target) < named.size() && named[change.source] &&
           named[change.target];
  };
  for (int64_t count = 1;; ++count) {
    auto rows = storage::ReadSnapshots(from, count);
    if (rows.ok() && std::ssize(*rows) < count) return absl::OkStatus();
    const auto changes = rows.ok() ? storage::ReadChanges(from, rows->front()) : rows.status();
    if (!absl::IsDataLoss(changes.status())) RETURN_IF_ERROR(changes.status());
    if (!changes.ok() || !std::all_of(changes->begin(), changes->end(), has_ids)) {
      losses.push_back(absl::StrCat("a damaged snapshot and those before it, leaving ", count - 1));
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(storage::PutChanges(to, rows->front(), *changes, count > 1));
  }
}

void KeepKindsByName(CommitWorkingSet& rows) {
  for (const NodeId node : rows.graph.SortedNodes())
    rows.kind_rules.Set({NodePattern::kId, rows.graph.names()[node]}, rows.graph.KindOf(node));
}

absl::Status Rebuild(storage::Connection& from, Session& to, Work& work,
                     std::vector<std::string>& losses) {
  absl::StatusOr<Meta> meta = storage::ReadSettings(from);
  const auto loaded = meta.ok() ? LoadRows(from, *meta) : meta.status();
  if (absl::IsDataLoss(loaded.status())) {
    return absl::DataLossError(absl::StrCat(
        storage::WithoutAdvice(loaded.status()),
        ", and nothing else holds that (restore a backup, or ingest the sources again)"));
  }
  RETURN_IF_ERROR(loaded.status());
  CommitWorkingSet& rows = **loaded;
  const absl::Status removals = LoadRemovals(from, *meta, rows);
  if (!absl::IsDataLoss(removals)) RETURN_IF_ERROR(removals);
  const absl::Status rules = LoadKindRules(from, *meta, rows.kind_rules);
  if (!absl::IsDataLoss(rules)) RETURN_IF_ERROR(rules);
  if (!rules.ok()) KeepKindsByName(rows);
  ++meta->revision;
  RETURN_IF_ERROR(StoreAllRows(to.sql(), rows, *meta));
  ASSIGN_OR_RETURN(const std::vector<bool> named,
                   CopyFormerNodes(from, to.sql(), rows.graph.names(), *meta));
  RETURN_IF_ERROR(DeriveFromRows(to.sql(), rows, *meta, work));
  RETURN_IF_ERROR(to.Publish(*meta));
  ASSIGN_OR_RETURN(losses, storage::CopySoundSideRows(from, to.sql()));
  if (!removals.ok())
    losses.emplace_back("the times of removals, so a late addition can bring a removed edge back");
  if (!rules.ok())
    losses.emplace_back("the rules for kinds; nodes keep theirs, but new ones get none");
  RETURN_IF_ERROR(CopySnapshots(from, to.sql(), named, losses));
  ASSIGN_OR_RETURN(const bool all_activity, CopyActivity(from, to.sql()));
  if (!all_activity)
    losses.emplace_back("the damaged activity of some periods, which alerts go by");
  ASSIGN_OR_RETURN(const bool all_alerts, storage::CopySoundAlertRows(from, to.sql()));
  if (!all_alerts) losses.emplace_back("damaged entries in the log of alerts");
  return storage::CarrySequences(from, to.sql());
}

}  // namespace

absl::StatusOr<std::vector<std::string>> RepairFile(Sessions& sessions, Work& work) {
  std::vector<std::string> losses;
  RETURN_IF_ERROR(sessions.WithWriter(work, [&](Session& session) {
    storage::File& file = session.file();
    return file.WithTurn(UntilCancelled(work), [&]() -> absl::Status {
      storage::Location place = sessions.location();
      std::unique_ptr<storage::Draft> draft;
      if (!place.in_memory) {
        ASSIGN_OR_RETURN(draft,
                         storage::Draft::Create(place.path, 0600, storage::Draft::Naming::kNamed,
                                                "a new database beside " + place.path));
      }
      place.path = draft != nullptr ? draft->path() : place.path + "-draft";
      ASSIGN_OR_RETURN(auto fresh_file,
                       storage::File::Open(place, storage::Access::kCreate, CurrentMigrations()));
      Session fresh(std::move(fresh_file));
      RETURN_IF_ERROR(file.Read([&] {
        return fresh.Write(work, [&] { return Rebuild(file.sql(), fresh, work, losses); });
      }));
      return storage::CopyPages(fresh.sql(), file.sql(), [&] { return work.Check(); });
    });
  }));
  return losses;
}

}  // namespace roledb
