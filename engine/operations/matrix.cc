#include "engine/distance/whole_table.h"
#include "engine/operations/any_metric.h"
#include "engine/operations/matrix_of_lists.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"

namespace roledb {
namespace {

// So that no row is sent of a matrix that cannot be finished.
absl::Status CheckDistancesFit(const GraphView& view, const Classes& classes,
                               const WholeTable& table) {
  for (const LabelId a : classes.labels) {
    if (view.labels()[a].mass <= kMaxMass / 2) continue;
    for (const LabelId b : classes.labels) {
      RETURN_IF_ERROR(CheckedDistance(table.Between(a, b), view.depth()).status());
    }
  }
  return absl::OkStatus();
}

// `fill` sets the row of a class.
absl::Status SendMatrix(const GraphView& view, std::span<const NodeId> nodes,
                        std::span<const uint32_t> of_rank, Work& work,
                        const Sink<v1::MatrixReply>& sink,
                        absl::FunctionRef<void(uint32_t, v1::MatrixReply::Row&)> fill) {
  const Names& names = view.whole().graph.names();
  Parts reply(sink);
  view.Describe(*reply);
  reply->set_pairs_computed(work.pairs_computed());
  for (const NodeId node : nodes) {
    reply->add_nodes(names[node]);
    RETURN_IF_ERROR(reply.Added(names[node].size()));
  }
  for (size_t rank = 0; rank < nodes.size(); ++rank) {
    v1::MatrixReply::Row& row = *reply->add_rows();
    row.set_node(names[nodes[rank]]);
    fill(of_rank[rank], row);
    RETURN_IF_ERROR(reply.Added(8 * nodes.size()));
    RETURN_IF_ERROR(work.Check());
    work.Report("matrix", static_cast<double>(rank), static_cast<double>(nodes.size()));
  }
  return reply.Send();
}

}  // namespace

absl::Status Perform(Session& session, const v1::MatrixRequest& request, Work& work,
                     const Sink<v1::MatrixReply>& sink) {
  if (request.has_rows() || request.has_columns())
    return SendMatrixOfLists(session, request, work, sink);
  ASSIGN_OR_RETURN(GraphView view, OpenFor(session, request.metric(), request.depth(), work));
  if (request.metric() > v1::METRIC_RELATIVE) {
    ASSIGN_OR_RETURN(const ClassDistances all,
                     AllDistances(view, request.metric(), request.rolesim(), work));
    return SendMatrix(view, all.nodes, all.of_rank, work, sink,
                      [&](uint32_t own, v1::MatrixReply::Row& row) {
                        for (const uint32_t other : all.of_rank)
                          row.add_values(all.distances[own][other]);
                      });
  }
  const bool relative = request.metric() == v1::METRIC_RELATIVE;
  ASSIGN_OR_RETURN(const WholeTable table,
                   WholeTable::Build(view.source(), view.whole().labeling, view.depth(), work));
  const Classes& classes = view.classes();
  if (!relative) RETURN_IF_ERROR(CheckDistancesFit(view, classes, table));
  return SendMatrix(view, classes.nodes, classes.of_rank, work, sink,
                    [&](uint32_t own, v1::MatrixReply::Row& row) {
                      for (const uint32_t other : classes.of_rank) {
                        const Gap gap = table.Between(classes.labels[own], classes.labels[other]);
                        relative ? row.add_values(gap.Relative())
                                 : row.add_distances(static_cast<int64_t>(gap.distance));
                      }
                    });
}

}  // namespace roledb
