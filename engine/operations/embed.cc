#include "engine/analysis/embedding.h"
#include "engine/base/text.h"
#include "engine/operations/any_metric.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/models.h"

namespace roledb {
namespace {

constexpr size_t kMostDimensions = 1024;
constexpr size_t kMostLandmarks = 10'000;

// The result of a read, held until the fit is stored.
struct Embedded {
  v1::EmbedReply head;
  std::vector<std::string> nodes;
  std::vector<uint32_t> of_rank;
  Embedding embedding;
};

absl::Status CheckEmbedRequest(const v1::EmbedRequest& request) {
  if (request.dimensions() > kMostDimensions)
    return absl::InvalidArgumentError(
        absl::StrCat("the limit is ", kMostDimensions, " dimensions"));
  if (request.landmarks() > kMostLandmarks)
    return absl::InvalidArgumentError(absl::StrCat("the limit is ", kMostLandmarks, " landmarks"));
  if (request.metric() == v1::METRIC_ROLESIM &&
      (request.has_landmarks() || request.has_save_as())) {
    return absl::InvalidArgumentError(
        "RoleSim depends on the whole graph, so it has no landmarks and cannot be saved");
  }
  if (request.has_use() &&
      (request.depth().choice_case() != v1::Depth::CHOICE_NOT_SET ||
       request.metric() != v1::METRIC_UNSPECIFIED || request.dimensions() != 0 ||
       request.square_root() || request.has_landmarks())) {
    return absl::InvalidArgumentError(
        "a saved embedding has its own depth, metric, dimensions and landmarks");
  }
  return request.has_save_as() ? CheckName(request.save_as()) : absl::OkStatus();
}

absl::StatusOr<ClassDistances> DistancesToEmbed(GraphView& view, v1::Metric metric,
                                                const v1::EmbedRequest& request, Work& work) {
  absl::StatusOr<ClassDistances> all = AllDistances(view, metric, request.rolesim(), work);
  if (!absl::IsResourceExhausted(all.status()) || metric == v1::METRIC_ROLESIM) return all;
  return absl::ResourceExhaustedError(absl::StrCat(
      all.status().message(), "; --landmarks 200 gives an approximate embedding without it"));
}

absl::Status EmbedGraph(Session& session, const v1::EmbedRequest& request, Work& work,
                        Embedded& out) {
  v1::Metric metric =
      request.metric() == v1::METRIC_UNSPECIFIED ? v1::METRIC_AUTOMORPHIC : request.metric();
  v1::Depth depth = request.depth();
  stored::Embedding saved;
  if (request.has_use()) {
    ASSIGN_OR_RETURN(saved, ReadEmbedding(session, request.use()));
    metric = static_cast<v1::Metric>(saved.metric());
    depth.set_level(saved.depth());
  }
  ASSIGN_OR_RETURN(GraphView view, OpenFor(session, metric, depth, work));
  out.head.set_depth(view.depth());
  out.head.set_metric(metric);
  out.head.set_revision(view.revision());
  const LabelMetric label_metric(view.source(), view.depth(), metric);
  const LabeledGraph& whole = view.whole();
  const EmbeddingOptions options = {request.dimensions() == 0 ? 2 : request.dimensions(),
                                    request.square_root()};
  const auto name = [&](std::span<const NodeId> nodes, const std::vector<uint32_t>& of_rank) {
    for (const NodeId node : nodes) out.nodes.push_back(whole.graph.names()[node]);
    out.of_rank = of_rank;
  };
  if (!request.has_use() && !request.has_landmarks()) {
    ASSIGN_OR_RETURN(ClassDistances all, DistancesToEmbed(view, metric, request, work));
    name(all.nodes, all.of_rank);
    ASSIGN_OR_RETURN(out.embedding, EmbedAll(label_metric, std::move(all), options, work));
    if (request.has_save_as()) {
      *out.embedding.fit.mutable_anchors() =
          label_metric.Pack(label_metric.Of(whole, FirstMembers(view.classes())));
    }
    return absl::OkStatus();
  }
  const Classes& classes = view.classes();
  if (!request.has_use()) {
    const size_t count = request.landmarks() == 0 ? std::max<size_t>(200, 4 * options.dimensions)
                                                  : request.landmarks();
    ASSIGN_OR_RETURN(saved,
                     FitLandmarks(label_metric, whole, SampleClasses(whole.graph, classes, count),
                                  options, work));
  }
  ASSIGN_OR_RETURN(out.embedding.coordinates,
                   PlaceClasses(label_metric, saved, whole, classes, work));
  out.embedding.fit = std::move(saved);
  name(classes.nodes, classes.of_rank);
  return absl::OkStatus();
}

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::EmbedRequest& request, Work& work,
                     const Sink<v1::EmbedReply>& sink) {
  RETURN_IF_ERROR(CheckEmbedRequest(request));
  Embedded out;
  RETURN_IF_ERROR(
      sessions.Read([&](Session& session) { return EmbedGraph(session, request, work, out); }));
  const stored::Embedding& fit = out.embedding.fit;
  if (request.has_save_as()) {
    RETURN_IF_ERROR(sessions.Write(
        work, [&](Session& session) { return WriteEmbedding(session, request.save_as(), fit); }));
  }
  Parts reply(sink);
  reply->Swap(&out.head);
  reply->set_nodes(out.nodes.size());
  *reply->mutable_explained() = fit.explained();
  if (fit.has_negative_share()) reply->set_negative_share(fit.negative_share());
  reply->set_square_root(fit.square_root());
  reply->set_approximate(fit.approximate());
  const auto spanned = std::count_if(fit.explained().begin(), fit.explained().end(),
                                     [](double share) { return share > 0; });
  if (spanned < fit.explained_size() && !out.nodes.empty()) {
    reply->add_notes(spanned == 0
                         ? "all nodes are alike, so they lie at the origin"
                         : absl::StrCat("the distances span only ", Counted(spanned, "dimension"),
                                        "; the others are 0"));
  }
  const size_t dimensions = fit.origin_size();
  for (size_t rank = 0; rank < out.nodes.size(); ++rank) {
    v1::EmbedReply::Point& point = *reply->add_points();
    point.set_node(out.nodes[rank]);
    const double* from = &out.embedding.coordinates[out.of_rank[rank] * dimensions];
    point.mutable_coordinates()->Add(from, from + dimensions);
    RETURN_IF_ERROR(reply.Added(point.ByteSizeLong()));
  }
  return reply.Send();
}

}  // namespace roledb
