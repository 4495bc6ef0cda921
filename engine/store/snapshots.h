// Keeps snapshots, and turns the present graph into an earlier one.

#ifndef ROLEDB_ENGINE_STORE_SNAPSHOTS_H_
#define ROLEDB_ENGINE_STORE_SNAPSHOTS_H_

#include "engine/graph/apply.h"
#include "engine/store/session.h"
#include "roledb/v1/drift.pb.h"
#include "storage/snapshot_rows.h"

namespace roledb {

using storage::Flip;

// These run inside Session::Write.
absl::StatusOr<storage::SnapshotRow> AddSnapshot(Session& session, const std::string& name,
                                                 bool automatic);
// Before FinishChange.
absl::Status RecordChange(storage::Connection& sql, const Graph& graph, const GraphChange& change);
absl::Status Change(Session& session, const v1::CreateSnapshotRequest& request,
                    v1::CreateSnapshotReply& reply);
absl::Status Change(Session& session, const v1::DeleteSnapshotsRequest& request,
                    v1::DeleteSnapshotsReply& reply);

absl::Status Answer(Session& session, const v1::ListSnapshotsRequest& request, Work& work,
                    v1::ListSnapshotsReply& reply);

// The graphs of one revision, by place: the snapshots from 0, and then the present.
class Past {
 public:
  static absl::StatusOr<Past> Read(Session& session);

  size_t now() const { return rows_.size(); }
  // "now" and "" are the present. NOT_FOUND, with a suggestion, for an unknown name.
  absl::StatusOr<size_t> Find(const std::string& name) const;
  std::string Name(size_t place) const { return place == now() ? "now" : rows_[place].name; }
  int64_t Id(size_t place) const { return place == now() ? 0 : rows_[place].id; }

  // What is in exactly one of the two graphs, in order.
  absl::StatusOr<std::vector<Flip>> Between(size_t a, size_t b) const;
  // Applies the flips that lead to `place`, and returns the nodes that Labeling::Update must
  // revisit.
  absl::StatusOr<std::vector<NodeId>> Move(Graph& graph, std::span<const Flip> flips,
                                           size_t place) const;
  // The graph at `place`, with no label yet.
  absl::StatusOr<std::unique_ptr<LabeledGraph>> Load(size_t place) const;

 private:
  Past(Session& session, std::vector<storage::SnapshotRow> rows)
      : session_(&session), rows_(std::move(rows)) {}

  Session* session_;
  std::vector<storage::SnapshotRow> rows_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_STORE_SNAPSHOTS_H_
