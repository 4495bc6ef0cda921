#include "absl/strings/str_format.h"
#include "engine/analysis/embedding/embedding.h"
#include "engine/analysis/embedding/scaling.h"
#include "engine/base/limits.h"
#include "engine/base/long_work.h"
#include "engine/base/text.h"
#include "engine/operations/any_metric.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/operations/shard.h"
#include "engine/session/models.h"

namespace roledb {
namespace {

constexpr size_t kMostDimensions = 1024;
constexpr size_t kMostLandmarks = 10'000;

// With this share of the variance on one axis, a plot is a line.
constexpr double kLopsided = 0.9;

bool HasFit(const v1::EmbedRequest& request) { return request.has_use() || request.has_fit(); }

absl::Status CheckEmbedRequest(const v1::EmbedRequest& request) {
  if (request.dimensions() > kMostDimensions)
    return absl::InvalidArgumentError(
        absl::StrCat("the limit is ", kMostDimensions, " dimensions"));
  if (request.landmarks() > kMostLandmarks)
    return absl::InvalidArgumentError(absl::StrCat("the limit is ", kMostLandmarks, " landmarks"));
  if (request.metric() == v1::METRIC_ROLESIM &&
      (request.has_landmarks() || request.has_save_as() || request.return_fit())) {
    return absl::InvalidArgumentError(
        "RoleSim depends on the whole graph, so it has no landmarks and cannot be saved");
  }
  if (HasFit(request) && (request.depth().choice_case() != v1::Depth::CHOICE_NOT_SET ||
                          request.metric() != v1::METRIC_UNSPECIFIED || request.dimensions() != 0 ||
                          request.square_root() || request.features() || request.has_landmarks())) {
    return absl::InvalidArgumentError(
        "a saved embedding has its own depth, metric, dimensions and landmarks");
  }
  if (request.shard().count() > 1 && !HasFit(request) && !request.has_landmarks())
    return absl::InvalidArgumentError("only an embedding by landmarks, or in a fit, has shards");
  return request.has_save_as() ? CheckName(request.save_as()) : absl::OkStatus();
}

v1::EmbedRequest WithDefaults(v1::EmbedRequest request) {
  constexpr int kDepthOfFeatures = 2;
  if (request.dimensions() == 0) request.set_dimensions(2);
  if (request.metric() == v1::METRIC_UNSPECIFIED)
    request.set_metric(request.features() ? v1::METRIC_LAYERED : v1::METRIC_AUTOMORPHIC);
  if (!request.features()) return request;
  request.set_square_root(true);
  if (request.depth().choice_case() == v1::Depth::CHOICE_NOT_SET)
    request.mutable_depth()->set_level(kDepthOfFeatures);
  return request;
}

// Reads the graph and embeds it; the result is held until the fit is stored.
class Embedder {
 public:
  Embedder(v1::EmbedRequest request, ShardOfClasses shard, Work& work)
      : request_(WithDefaults(std::move(request))), shard_(shard), work_(work) {}

  absl::Status Read(Session& session) {
    if (HasFit(request_)) RETURN_IF_ERROR(TakeFit(session));
    ASSIGN_OR_RETURN(GraphView view, OpenFor(session, request_.metric(), request_.depth(), work_));
    view.Describe(head_);
    const LabelMetric metric(view.source(), view.depth(), request_.metric());
    return HasFit(request_) || request_.has_landmarks() ? Place(view, metric) : Scale(view, metric);
  }

  const stored::Embedding& fit() const { return embedding_.fit; }

  absl::Status Send(const Sink<v1::EmbedReply>& sink) {
    Parts reply(sink);
    reply->Swap(&head_);
    reply->set_metric(request_.metric());
    reply->set_nodes(nodes_.size());
    *reply->mutable_explained() = fit().explained();
    if (fit().has_negative_share()) reply->set_negative_share(fit().negative_share());
    reply->set_square_root(fit().square_root());
    reply->set_approximate(fit().approximate());
    if (request_.return_fit()) reply->set_fit(fit().SerializeAsString());
    if (!nodes_.empty()) AddNotes(*reply);
    const size_t dimensions = fit().origin_size();
    for (const auto& [node, row] : nodes_) {
      v1::EmbedReply::Point& point = *reply->add_points();
      point.set_node(node);
      const double* from = &embedding_.coordinates[row * dimensions];
      point.mutable_coordinates()->Add(from, from + dimensions);
      RETURN_IF_ERROR(reply.Added(point.ByteSizeLong()));
    }
    return reply.Send();
  }

 private:
  EmbeddingOptions options() const { return {request_.dimensions(), request_.square_root()}; }
  size_t Landmarks() const {
    return request_.landmarks() == 0 ? std::max<size_t>(200, 4 * options().dimensions)
                                     : request_.landmarks();
  }

  absl::Status TakeFit(Session& session) {
    stored::Embedding& given = embedding_.fit;
    if (request_.has_use()) {
      ASSIGN_OR_RETURN(given, ReadEmbedding(session, request_.use()));
    } else if (!given.ParseFromString(request_.fit()) || given.origin().empty() ||
               given.metric() == v1::METRIC_ROLESIM) {
      return absl::InvalidArgumentError("`fit` holds no embedding");
    }
    request_.set_metric(static_cast<v1::Metric>(given.metric()));
    request_.mutable_depth()->set_level(given.depth());
    return CheckDirection(session, given.anchors());
  }

  void Name(const GraphView& view, std::span<const NodeId> nodes,
            std::span<const uint32_t> of_rank) {
    for (size_t rank = 0; rank < nodes.size(); ++rank) {
      if (shard_.Has(of_rank[rank]))
        nodes_.emplace_back(view.whole().graph.names()[nodes[rank]], shard_.PlaceOf(of_rank[rank]));
    }
  }

  // Landmarks, and a lower depth if they need that too, in place of work of this cost.
  absl::StatusOr<QuickerWay> ByLandmarks(const GraphView& view, const LabelMetric& metric,
                                         const Cost& cost) const {
    const auto cost_at = [&](int level) { return EstimateLandmarks(view, metric.AtDepth(level)); };
    ASSIGN_OR_RETURN(const std::optional<int> level,
                     DeepestQuickLevel(view.depth(), cost, cost_at, work_));
    if (!level) return QuickerWay();
    QuickerWay sampled = {.approximate = true};
    if (*level < view.depth()) sampled.fields.push_back(WithValue("depth", *level));
    sampled.fields.push_back(WithValue("landmarks", Landmarks()));
    return sampled;
  }

  absl::StatusOr<ClassDistances> Distances(GraphView& view, const LabelMetric& metric) const {
    if (metric.kind() == v1::METRIC_ROLESIM)
      return RoleSim(view.whole().graph, request_.rolesim(), work_);
    const auto cost_at = [&](int level) -> absl::StatusOr<Cost> {
      ASSIGN_OR_RETURN(const Cost table, metric.AtDepth(level).EstimateAll(view.whole(), work_));
      return Then(table,
                  {SecondsToScale(view.whole().labeling.counts()[level], options().dimensions)});
    };
    ASSIGN_OR_RETURN(const Cost cost, cost_at(view.depth()));
    const absl::Status fits =
        AdmitAtDepth("the table of all pairs", view.depth(), cost, cost_at, work_);
    QuickerWay sampled;
    if (absl::IsResourceExhausted(fits) || WantsQuicker(cost, work_)) {
      ASSIGN_OR_RETURN(sampled, ByLandmarks(view, metric, cost));
    }
    if (fits.ok()) return AllPairs(view, metric, cost, std::move(sampled), work_);
    if (sampled.fields.empty()) return fits;
    return FitsWith(Reworded(fits, absl::StrCat(fits.message(), "; ", Spelled(sampled.fields),
                                                " gives an approximate embedding without it")),
                    sampled.fields);
  }

  absl::Status Scale(GraphView& view, const LabelMetric& metric) {
    ASSIGN_OR_RETURN(ClassDistances all, Distances(view, metric));
    Name(view, all.nodes, all.of_rank);
    ASSIGN_OR_RETURN(embedding_, EmbedAll(metric, std::move(all), options(), work_));
    if (request_.has_save_as() || request_.return_fit()) {
      *embedding_.fit.mutable_anchors() =
          metric.Pack(metric.Of(view.whole(), FirstMembers(view.classes())));
    }
    return absl::OkStatus();
  }

  Points PointsOf(const LabeledGraph& whole, const Classes& classes,
                  const LabelMetric& metric) const {
    return metric.Of(whole, FirstMembers(classes)).Pick(shard_.List(classes));
  }

  absl::StatusOr<Cost> EstimateLandmarks(const LabeledGraph& whole, const Classes& classes,
                                         const LabelMetric& metric, const Sample& landmarks) const {
    const Points anchors = metric.Of(whole, landmarks.nodes);
    ASSIGN_OR_RETURN(const Cost fitting, metric.EstimateBetween(anchors, anchors, work_));
    ASSIGN_OR_RETURN(const Cost placing,
                     EstimatePlacing(metric, anchors, PointsOf(whole, classes, metric), work_));
    return Then(fitting, placing);
  }

  // At any depth of `metric`.
  absl::StatusOr<Cost> EstimateLandmarks(const GraphView& view, const LabelMetric& metric) const {
    const LabeledGraph& whole = view.whole();
    const Classes classes(whole, metric.depth());
    return EstimateLandmarks(whole, classes, metric,
                             SampleClasses(whole.graph, classes, Landmarks()));
  }

  absl::Status FitToLandmarks(GraphView& view, const LabelMetric& metric, Job job) {
    const LabeledGraph& whole = view.whole();
    const Sample landmarks = SampleClasses(whole.graph, view.classes(), Landmarks());
    ASSIGN_OR_RETURN(const Cost cost, EstimateLandmarks(whole, view.classes(), metric, landmarks));
    const auto cost_at = [&](int level) { return EstimateLandmarks(view, metric.AtDepth(level)); };
    RETURN_IF_ERROR(
        AdmitAndAnnounce("a landmark's row", std::move(job), view.depth(), cost, cost_at, work_));
    ASSIGN_OR_RETURN(embedding_.fit, FitLandmarks(metric, whole, landmarks, options(), work_));
    return absl::OkStatus();
  }

  absl::Status Place(GraphView& view, const LabelMetric& metric) {
    const Classes& classes = view.classes();
    const Points points = PointsOf(view.whole(), classes, metric);
    const Job job = {"placing", absl::StrCat("placing ", Counted(std::ssize(points), "label"),
                                             " at depth ", view.depth())};
    if (HasFit(request_)) {
      ASSIGN_OR_RETURN(const Points anchors, metric.Unpack(fit().anchors()));
      ASSIGN_OR_RETURN(const Cost cost, EstimatePlacing(metric, anchors, points, work_));
      RETURN_IF_ERROR(AdmitAsItIs(job.what, cost, work_));
      work_.Announce(job, cost);
    } else {
      RETURN_IF_ERROR(FitToLandmarks(view, metric, job));
    }
    ASSIGN_OR_RETURN(embedding_.coordinates, PlacePoints(metric, fit(), points, work_));
    Name(view, classes.nodes, classes.of_rank);
    return absl::OkStatus();
  }

  void AddNotes(v1::EmbedReply& reply) const {
    const auto spanned = std::count_if(fit().explained().begin(), fit().explained().end(),
                                       [](double share) { return share > 0; });
    if (spanned < fit().explained_size()) {
      reply.add_notes(spanned == 0
                          ? "all nodes are alike, so they lie at the origin"
                          : absl::StrCat("the distances span only ", Counted(spanned, "dimension"),
                                         "; the others are 0"));
    }
    const bool is_recipe = fit().square_root() && fit().metric() == v1::METRIC_LAYERED;
    if (spanned > 1 && fit().explained(0) >= kLopsided && !is_recipe && !HasFit(request_)) {
      reply.add_notes(absl::StrFormat(
          "one axis holds %.0f%% of the variance, as size swamps shape; %s spreads the roles out",
          100 * fit().explained(0), Spelled("{features=true}")));
    }
  }

  v1::EmbedRequest request_;  // With its defaults filled in.
  ShardOfClasses shard_;
  Work& work_;
  v1::EmbedReply head_;
  Embedding embedding_;
  std::vector<std::pair<std::string, size_t>> nodes_;  // Each with its row of the coordinates.
};

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::EmbedRequest& request, Work& work,
                     const Sink<v1::EmbedReply>& sink) {
  RETURN_IF_ERROR(CheckEmbedRequest(request));
  ASSIGN_OR_RETURN(const ShardOfClasses shard, ShardOfClasses::Of(request.shard()));
  Embedder embedder(request, shard, work);
  RETURN_IF_ERROR(sessions.Read([&](Session& session) { return embedder.Read(session); }));
  if (request.has_save_as()) {
    RETURN_IF_ERROR(sessions.Write(work, [&](Session& session) {
      return WriteEmbedding(session, request.save_as(), embedder.fit());
    }));
  }
  return embedder.Send(sink);
}

}  // namespace roledb
