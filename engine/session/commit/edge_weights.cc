#include "engine/session/commit/edge_weights.h"

#include <optional>

#include "engine/analysis/weight_advice.h"
#include "engine/session/views/kinds.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {
namespace {

// Empty if no part has a time, as the row has the total.
std::string EncodeBuckets(const EdgeWeight& weight) {
  thread_local stored::WeightBuckets message;
  message.Clear();
  Time previous = 0;
  for (const EdgeWeight::Bucket& bucket : weight.buckets) {
    if (bucket.last == kNoTime) {
      message.set_untimed(bucket.weight);
      continue;
    }
    message.add_gaps(bucket.first - std::exchange(previous, bucket.last));
    message.add_spans(bucket.last - bucket.first);
    message.add_weights(bucket.weight);
  }
  return message.gaps().empty() ? "" : message.SerializeAsString();
}

std::optional<EdgeWeight> DecodeWeight(Weight total, absl::string_view bytes) {
  thread_local stored::WeightBuckets message;
  if (!message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) ||
      message.spans_size() != message.gaps_size() ||
      message.weights_size() != message.gaps_size()) {
    return std::nullopt;
  }
  EdgeWeight weight;
  const Weight untimed = bytes.empty() ? total : message.untimed();
  weight.buckets.reserve(message.gaps_size() + (untimed > 0 ? 1 : 0));
  if (untimed > 0) weight.Add(kNoTime, untimed);
  Time last = 0;
  for (int i = 0; i < message.gaps_size(); ++i) {
    const Time first = last + message.gaps(i);
    last = first + message.spans(i);
    weight.buckets.push_back({first, last, message.weights(i)});
  }
  if (weight.Total() != total) return std::nullopt;
  return weight;
}

// Puts the row of `key`, or deletes it if `weights` has none.
template <typename Row, typename Map, typename Key>
absl::Status SaveWeight(storage::WeightWriter& rows, Row row, const Map& weights, const Key& key) {
  const auto found = weights.find(key);
  if (found == weights.end()) return rows.Delete(row);
  const std::string buckets = EncodeBuckets(found->second);
  row.weight = found->second.Total();
  row.buckets = buckets;
  for (const EdgeWeight::Bucket& bucket : found->second.buckets) {
    if (row.oldest == kNoTime) row.oldest = bucket.last;
  }
  return rows.Put(row);
}

absl::Status MisfitWeights(const storage::Connection& sql) {
  return sql.Damaged("its weights do not fit its edges");
}

}  // namespace

absl::Status TakeWeight(storage::Connection& sql, const storage::EdgeWeightRow& row, Edge edge,
                        CommitWorkingSet& into) {
  Graph& graph = into.graph;
  std::optional<EdgeWeight> weight = DecodeWeight(row.weight, row.buckets);
  if (!weight || edge.source >= graph.names().limit() || !graph.Has(edge))
    return MisfitWeights(sql);
  if (const Tier tier = graph.scheme()->TierOf(row.weight); tier != 0) graph.SetTier(edge, tier);
  into.timeline.weights.present[edge] = *std::move(weight);
  return absl::OkStatus();
}

absl::Status TakeWeight(storage::Connection& sql, const storage::AbsentWeightRow& row,
                        CommitWorkingSet& into) {
  std::optional<EdgeWeight> weight = DecodeWeight(row.weight, row.buckets);
  if (!weight) return MisfitWeights(sql);
  const NamedEdge edge = {std::string(row.source), std::string(row.target),
                          static_cast<Kind>(row.kind)};
  into.timeline.weights.absent[edge] = *std::move(weight);
  return absl::OkStatus();
}

absl::Status LoadWeights(storage::Connection& sql, const Meta& meta, CommitWorkingSet& into) {
  if (meta.weighting == 0) return absl::OkStatus();
  into.timeline.weights.present.reserve(into.graph.edge_count());
  RETURN_IF_ERROR(storage::ScanEdgeWeights(sql, [&](const storage::EdgeWeightRow& row) {
    return TakeWeight(sql, row,
                      {static_cast<NodeId>(row.source), static_cast<NodeId>(row.target),
                       static_cast<Kind>(row.kind)},
                      into);
  }));
  if (into.timeline.weights.present.size() != into.graph.edge_count()) return MisfitWeights(sql);
  return LoadAbsentWeights(sql, meta, into);
}

absl::Status LoadAbsentWeights(storage::Connection& sql, const Meta& meta, CommitWorkingSet& into) {
  RETURN_IF_ERROR(storage::ScanAbsentWeights(
      sql, [&](const storage::AbsentWeightRow& row) { return TakeWeight(sql, row, into); }));
  return std::ssize(into.timeline.weights.absent) == meta.absent_weights ? absl::OkStatus()
                                                                         : MisfitWeights(sql);
}

absl::Status SaveWeights(storage::Connection& sql, const CommitWorkingSet& working_set,
                         const GraphChange& change, Meta& meta) {
  const Weights& weights = working_set.timeline.weights;
  storage::WeightWriter rows(sql);
  for (const Edge edge : change.weights_changed) {
    const auto [source, target, kind] = working_set.Stored(edge);
    // An edge that came and went may be of a node that did too, and so never got a number.
    if (source == kNoNode || target == kNoNode) continue;
    RETURN_IF_ERROR(
        SaveWeight(rows, storage::EdgeWeightRow{source, target, kind}, weights.present, edge));
  }
  for (const NamedEdge& edge : change.absent_weights_changed)
    RETURN_IF_ERROR(SaveWeight(rows, storage::AbsentWeightRow{edge.source, edge.target, edge.kind},
                               weights.absent, edge));
  meta.absent_weights += std::ssize(weights.absent) - working_set.stored_absent_weights;
  return rows.Finish();
}

absl::StatusOr<std::vector<Weight>> ReadAllWeights(Session& session) {
  std::vector<Weight> weights;
  RETURN_IF_ERROR(storage::ScanEdgeWeights(session.sql(), [&](const storage::EdgeWeightRow& row) {
    weights.push_back(row.weight);
    return absl::OkStatus();
  }));
  return weights;
}

absl::StatusOr<std::optional<std::string>> NoteOnSteps(Session& session) {
  ASSIGN_OR_RETURN(const auto scheme, LoadScheme(session));
  ASSIGN_OR_RETURN(std::vector<Weight> weights, ReadAllWeights(session));
  return AdviseOnSteps(*scheme, std::move(weights));
}

}  // namespace roledb
