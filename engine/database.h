// roledb's public interface. The messages are documented in their .proto files.
#ifndef ROLEDB_ENGINE_DATABASE_H_
#define ROLEDB_ENGINE_DATABASE_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "options.h"
#include "roledb/v1/blocks.pb.h"
#include "roledb/v1/service.pb.h"

namespace roledb {

// The structural roles of a changing graph, in one SQLite file.
//
// Thread safety: any number of threads may call one Database at once, and any number of Database
// objects, in any processes on one machine, may use one file. Writers take turns, one commit at a
// time; queries never wait for them. Each answer comes from one committed revision, no older than
// the last commit that had returned when the call began. No call may be running when the object is
// destroyed.
//
// Forks: the child opens the file anew. An object that it has inherited holds no lock, fails every
// call with FAILED_PRECONDITION, and may be destroyed. One in memory goes on as the child's own
// copy, unless a call was running on it. Open fails in the same way if the child has inherited a
// connection of the program's own to the file, as SQLite could then take no lock.
//
// Errors: no method throws. A failed call changes nothing, except that a call which commits in
// several steps keeps the finished ones. An unknown node is NOT_FOUND, a depth past 63 bits
// OUT_OF_RANGE, work past the limits in CallOptions RESOURCE_EXHAUSTED, a damaged file DATA_LOSS.
//
// Where a reply can be long, a second overload passes it to a Sink in parts.
class Database {
 public:
  // NOT_FOUND if there is no database at `path` and options.create is false; FAILED_PRECONDITION if
  // the file is another program's or has a newer format.
  static absl::StatusOr<std::unique_ptr<Database>> Open(const std::string& path,
                                                        const OpenOptions& options = {});
  // An empty database that ends with the object. Calls on it run one at a time.
  static absl::StatusOr<std::unique_ptr<Database>> OpenInMemory();
  // "MAJOR.MINOR.PATCH"
  static std::string Version();

  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  // As it was given to Open; ":memory:" for a database in memory.
  std::string path() const;

  // When these return OK, their commits are on disk.
  absl::StatusOr<v1::ApplyReply> Apply(const v1::ApplyRequest& request,
                                       const CallOptions& options = {});
  absl::StatusOr<v1::IngestReply> Ingest(const v1::IngestRequest& request,
                                         const CallOptions& options = {});

  absl::StatusOr<v1::ExportReply> Export(const v1::ExportRequest& request,
                                         const CallOptions& options = {});
  absl::Status Export(const v1::ExportRequest& request, const CallOptions& options,
                      const Sink<v1::ExportReply>& sink);

  // Exact and current, whether or not Refresh has run.
  absl::StatusOr<v1::DistanceReply> Distance(const v1::DistanceRequest& request,
                                             const CallOptions& options = {});
  absl::StatusOr<v1::DistancesReply> Distances(const v1::DistancesRequest& request,
                                               const CallOptions& options = {});
  absl::Status Distances(const v1::DistancesRequest& request, const CallOptions& options,
                         const Sink<v1::DistancesReply>& sink);
  absl::StatusOr<v1::NearestReply> Nearest(const v1::NearestRequest& request,
                                           const CallOptions& options = {});
  absl::Status Nearest(const v1::NearestRequest& request, const CallOptions& options,
                       const Sink<v1::NearestReply>& sink);
  absl::StatusOr<v1::NearestAllReply> NearestAll(const v1::NearestAllRequest& request,
                                                 const CallOptions& options = {});
  absl::Status NearestAll(const v1::NearestAllRequest& request, const CallOptions& options,
                          const Sink<v1::NearestAllReply>& sink);
  absl::StatusOr<v1::MatrixReply> Matrix(const v1::MatrixRequest& request,
                                         const CallOptions& options = {});
  absl::Status Matrix(const v1::MatrixRequest& request, const CallOptions& options,
                      const Sink<v1::MatrixReply>& sink);
  absl::StatusOr<v1::ListNodesReply> ListNodes(const v1::ListNodesRequest& request,
                                               const CallOptions& options = {});
  absl::StatusOr<v1::NodeNamesReply> NodeNames(const v1::NodeNamesRequest& request,
                                               const CallOptions& options = {});
  absl::Status NodeNames(const v1::NodeNamesRequest& request, const CallOptions& options,
                         const Sink<v1::NodeNamesReply>& sink);

  absl::StatusOr<v1::EmbedReply> Embed(const v1::EmbedRequest& request,
                                       const CallOptions& options = {});
  absl::Status Embed(const v1::EmbedRequest& request, const CallOptions& options,
                     const Sink<v1::EmbedReply>& sink);
  absl::StatusOr<v1::InventoryReply> Inventory(const v1::InventoryRequest& request,
                                               const CallOptions& options = {});
  absl::Status Inventory(const v1::InventoryRequest& request, const CallOptions& options,
                         const Sink<v1::InventoryReply>& sink);
  absl::StatusOr<v1::CheckFlowsReply> CheckFlows(const v1::CheckFlowsRequest& request,
                                                 const CallOptions& options = {});
  absl::Status CheckFlows(const v1::CheckFlowsRequest& request, const CallOptions& options,
                          const Sink<v1::CheckFlowsReply>& sink);
  absl::StatusOr<v1::RolesReply> Roles(const v1::RolesRequest& request,
                                       const CallOptions& options = {});
  absl::Status Roles(const v1::RolesRequest& request, const CallOptions& options,
                     const Sink<v1::RolesReply>& sink);
  absl::StatusOr<v1::ExplainReply> Explain(const v1::ExplainRequest& request,
                                           const CallOptions& options = {});
  absl::Status Explain(const v1::ExplainRequest& request, const CallOptions& options,
                       const Sink<v1::ExplainReply>& sink);
  absl::StatusOr<v1::ClassifyReply> Classify(const v1::ClassifyRequest& request,
                                             const CallOptions& options = {});
  absl::Status Classify(const v1::ClassifyRequest& request, const CallOptions& options,
                        const Sink<v1::ClassifyReply>& sink);

  absl::StatusOr<v1::CreateSnapshotReply> CreateSnapshot(const v1::CreateSnapshotRequest& request,
                                                         const CallOptions& options = {});
  absl::StatusOr<v1::ListSnapshotsReply> ListSnapshots(const v1::ListSnapshotsRequest& request,
                                                       const CallOptions& options = {});
  absl::StatusOr<v1::DeleteSnapshotsReply> DeleteSnapshots(
      const v1::DeleteSnapshotsRequest& request, const CallOptions& options = {});
  absl::StatusOr<v1::DriftReply> Drift(const v1::DriftRequest& request,
                                       const CallOptions& options = {});
  absl::Status Drift(const v1::DriftRequest& request, const CallOptions& options,
                     const Sink<v1::DriftReply>& sink);
  absl::StatusOr<v1::HistoryReply> History(const v1::HistoryRequest& request,
                                           const CallOptions& options = {});
  absl::StatusOr<v1::NeighboursReply> Neighbours(const v1::NeighboursRequest& request,
                                                 const CallOptions& options = {});
  absl::Status Neighbours(const v1::NeighboursRequest& request, const CallOptions& options,
                          const Sink<v1::NeighboursReply>& sink);
  absl::StatusOr<v1::AlertsReply> Alerts(const v1::AlertsRequest& request,
                                         const CallOptions& options = {});
  absl::Status Alerts(const v1::AlertsRequest& request, const CallOptions& options,
                      const Sink<v1::AlertsReply>& sink);
  absl::StatusOr<v1::ExplainAlertReply> ExplainAlert(const v1::ExplainAlertRequest& request,
                                                     const CallOptions& options = {});
  absl::Status ExplainAlert(const v1::ExplainAlertRequest& request, const CallOptions& options,
                            const Sink<v1::ExplainAlertReply>& sink);
  // While it waits, it holds no transaction and no lock. Unlike other sinks, its own may call the
  // Database, as to acknowledge what it has delivered.
  absl::StatusOr<v1::FollowAlertsReply> FollowAlerts(const v1::FollowAlertsRequest& request,
                                                     const CallOptions& options = {});
  absl::Status FollowAlerts(const v1::FollowAlertsRequest& request, const CallOptions& options,
                            const Sink<v1::FollowAlertsReply>& sink);
  absl::StatusOr<v1::AcknowledgeAlertsReply> AcknowledgeAlerts(
      const v1::AcknowledgeAlertsRequest& request, const CallOptions& options = {});
  // Problems that it finds are listed in the reply; the status is still OK.
  absl::StatusOr<v1::HealthReply> Health(const v1::HealthRequest& request,
                                         const CallOptions& options = {});
  absl::StatusOr<v1::SetAlertPolicyReply> SetAlertPolicy(const v1::SetAlertPolicyRequest& request,
                                                         const CallOptions& options = {});

  absl::StatusOr<v1::RefreshReply> Refresh(const v1::RefreshRequest& request,
                                           const CallOptions& options = {});
  absl::StatusOr<v1::StatsReply> Stats(const v1::StatsRequest& request,
                                       const CallOptions& options = {});
  // Damage that it finds is listed in the reply; the status is still OK.
  absl::StatusOr<v1::VerifyReply> Verify(const v1::VerifyRequest& request,
                                         const CallOptions& options = {});
  absl::StatusOr<v1::CompactReply> Compact(const v1::CompactRequest& request,
                                           const CallOptions& options = {});

  absl::StatusOr<v1::BackupReply> Backup(const v1::BackupRequest& request,
                                         const CallOptions& options = {});

  // A refresh whose work is done elsewhere; see blocks.proto.
  absl::StatusOr<v1::PlanBlocksReply> PlanBlocks(const v1::PlanBlocksRequest& request,
                                                 const CallOptions& options = {});
  absl::Status PlanBlocks(const v1::PlanBlocksRequest& request, const CallOptions& options,
                          const Sink<v1::PlanBlocksReply>& sink);
  static absl::StatusOr<v1::ComputeBlockReply> ComputeBlock(const v1::ComputeBlockRequest& request,
                                                            const CallOptions& options = {});
  // The same without a message around the inputs, which together may pass protobuf's 2 GB.
  static absl::StatusOr<v1::ComputeBlockReply> ComputeBlockFrom(
      std::string_view task, const std::vector<std::string_view>& inputs,
      const CallOptions& options = {});
  absl::StatusOr<v1::StoreBlockReply> StoreBlock(const v1::StoreBlockRequest& request,
                                                 const CallOptions& options = {});

 private:
  class State;
  explicit Database(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DATABASE_H_
