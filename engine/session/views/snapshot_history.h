// Reads the snapshots, and turns the present graph into an earlier one.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_SNAPSHOT_HISTORY_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_SNAPSHOT_HISTORY_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/graph/history.h"
#include "engine/graph/past_graph.h"
#include "engine/session/session.h"
#include "roledb/v1/drift.pb.h"
#include "storage/rows/snapshot_rows.h"

namespace roledb {

v1::Snapshot SnapshotMessage(const storage::SnapshotRow& row);

using SnapshotChanges = std::vector<storage::ChangeRow>;
// The changes that lead from the first of these snapshots to the graph that follows the last.
absl::StatusOr<SnapshotChanges> NetChanges(storage::Connection& sql,
                                           std::span<const storage::SnapshotRow> rows);

// The snapshots of one revision. It lives inside one transaction.
class SnapshotHistory : public GraphHistory {
 public:
  static absl::StatusOr<SnapshotHistory> Read(Session& session);

  // "now" and "" are the present. NOT_FOUND, with a suggestion, for an unknown name.
  absl::StatusOr<size_t> FindByName(const std::string& name) const;
  // The same, but a span such as "7d" that is no snapshot's name stands for the snapshot of about
  // that long ago.
  absl::StatusOr<size_t> Find(const std::string& name_or_span) const;
  // The seconds that the text stands for, if it is such a span.
  std::optional<int64_t> SpanOf(const std::string& name_or_span) const;
  // From one place to a later one: by event time if the database has any, or else by the wall
  // clock. Nothing if one of them is from before the first event time.
  std::optional<int64_t> SecondsBetween(size_t earlier, size_t later) const;
  // The snapshot that is nearest to that long before `place`, unless it is off by more than half.
  std::optional<size_t> SpanBefore(size_t place, int64_t seconds) const;
  // Never reused. 0 for the present.
  int64_t Id(size_t place) const { return place == now() ? 0 : rows_[place].id; }
  // Not for the present.
  v1::Snapshot Describe(size_t place) const;
  // As Between, by the file's numbers.
  absl::StatusOr<std::vector<NumberedFlip>> FlipsBetween(size_t a, size_t b) const;

  absl::StatusOr<std::unique_ptr<PastGraph>> OpenPresent() const override;
  absl::StatusOr<FlipIndex> FlipsAfter(size_t place) const override;

  size_t now() const override { return rows_.size(); }
  std::string Name(size_t place) const override {
    return place == now() ? "now" : rows_[place].name;
  }
  absl::StatusOr<Graph> LoadPresent() const override;
  absl::StatusOr<std::vector<Flip>> Between(size_t a, size_t b) const override;
  absl::StatusOr<std::vector<NodeId>> Move(Graph& graph, std::span<const Flip> flips,
                                           size_t place) const override;

 private:
  SnapshotHistory(Session& session, std::vector<storage::SnapshotRow> rows)
      : session_(&session), rows_(std::move(rows)) {}

  Session* session_;
  std::vector<storage::SnapshotRow> rows_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_SNAPSHOT_HISTORY_H_
