// Embed.

#include <cmath>
#include <numeric>

#include "engine/analysis/scaling.h"
#include "engine/distance/rectangle.h"
#include "engine/query/class_distances.h"
#include "engine/query/fits.h"
#include "engine/query/replies.h"
#include "engine/store/models.h"
#include "engine/text.h"

namespace roledb {
namespace {

constexpr size_t kMostDimensions = 1024;
constexpr size_t kMostLandmarks = 10'000;

// The result of a read, held until the fit is stored.
struct Embedded {
  v1::EmbedReply head;
  std::vector<std::string> nodes;
  std::vector<uint32_t> of_rank;
  std::vector<double> coordinates;  // By class.
  stored::Embedding fit;
};

class Embedder {
 public:
  Embedder(Scene& scene, v1::Metric metric, Work& work, Embedded& out)
      : scene_(scene),
        metric_(metric),
        space_(scene.source(), scene.depth(), metric),
        work_(work),
        out_(out) {}

  absl::Status FitAll(const v1::EmbedRequest& request, size_t dimensions) {
    absl::StatusOr<ClassDistances> all = AllDistances(scene_, metric_, request.rolesim(), work_);
    if (absl::IsResourceExhausted(all.status()) && metric_ != v1::METRIC_ROLESIM) {
      return absl::ResourceExhaustedError(absl::StrCat(
          all.status().message(), "; --landmarks 200 gives an approximate embedding without it"));
    }
    RETURN_IF_ERROR(all.status());
    const std::vector<double> weights = all->Weights();
    ASSIGN_OR_RETURN(Scaling scaling, Fit(std::move(all->distances), weights, dimensions));
    Name(all->nodes, all->of_rank);
    Keep(scaling);
    if (request.has_save_as())
      *out_.fit.mutable_anchors() =
          space_.Pack(space_.Of(scene_.whole(), FirstMembers(scene_.classes())));
    out_.coordinates = std::move(scaling.coordinates);
    return absl::OkStatus();
  }

  absl::Status FitLandmarks(size_t count, size_t dimensions) {
    const Classes& classes = scene_.classes();
    const Sample sample = SampleClasses(scene_.whole().graph, classes, count);
    std::vector<NodeId> nodes;
    for (const size_t index : sample.classes) nodes.push_back(classes.members[index][0]);
    const auto admit = [&](int level) {
      const Space lower(scene_.source(), level, v1::METRIC_RELATIVE);
      return AdmitOverlaps(scene_.source(), level, lower.Of(scene_.whole(), nodes).top(),
                           scene_.whole().labeling.Distinct(level), work_);
    };
    RETURN_IF_ERROR(
        NameDepthThatFits(admit(scene_.depth()), "a landmark's row", scene_.depth(), admit));
    const Points anchors = space_.Of(scene_.whole(), nodes);
    ASSIGN_OR_RETURN(Square distances, space_.Among(anchors, work_));
    ASSIGN_OR_RETURN(const Scaling scaling, Fit(std::move(distances), sample.weights, dimensions));
    Keep(scaling);
    *out_.fit.mutable_anchors() = space_.Pack(anchors);
    out_.fit.set_approximate(true);
    return Place();
  }

  // Classes that are anchors keep their coordinates; the rest go by their distances to all anchors.
  absl::Status Place() {
    const stored::Embedding& fit = out_.fit;
    const Classes& classes = scene_.classes();
    const size_t dimensions = fit.origin_size();
    ASSIGN_OR_RETURN(const Points anchors, space_.Unpack(fit.anchors()));
    if (static_cast<size_t>(fit.pull_size()) != anchors.size() * dimensions ||
        fit.coordinates_size() != fit.pull_size() || fit.explained_size() != fit.origin_size()) {
      return absl::DataLossError("the stored embedding is not consistent");
    }
    RETURN_IF_ERROR(work_.AdmitMemory({0, 8.0 * static_cast<double>(classes.size() * dimensions)}));
    Name(classes.nodes, classes.of_rank);
    absl::flat_hash_map<LabelId, size_t> anchor_of;
    for (size_t i = 0; i < anchors.size(); ++i) anchor_of[anchors.top()[i]] = i;
    std::vector<size_t> others;
    for (size_t i = 0; i < classes.size(); ++i) {
      const auto anchor = anchor_of.find(classes.labels[i]);
      if (anchor == anchor_of.end()) others.push_back(i);
      const double* from = anchor == anchor_of.end()
                               ? fit.origin().data()
                               : fit.coordinates().data() + anchor->second * dimensions;
      out_.coordinates.insert(out_.coordinates.end(), from, from + dimensions);
    }
    if (others.empty()) return absl::OkStatus();
    const Points points = space_.Of(scene_.whole(), FirstMembers(classes)).Pick(others);
    const size_t step = std::max<size_t>(1, (12 << 20) / others.size());
    for (size_t first = 0; first < anchors.size(); first += step) {
      work_.Report("placing", static_cast<double>(first), static_cast<double>(anchors.size()));
      std::vector<size_t> some(std::min(step, anchors.size() - first));
      std::iota(some.begin(), some.end(), first);
      ASSIGN_OR_RETURN(const std::vector<double> cells,
                       space_.Between(anchors.Pick(some), points, work_));
      for (size_t i = 0; i < some.size(); ++i) {
        const double* pull = fit.pull().data() + some[i] * dimensions;
        for (size_t j = 0; j < others.size(); ++j) {
          const double distance = cells[i * others.size() + j];
          const double squared = fit.square_root() ? distance : distance * distance;
          for (size_t k = 0; k < dimensions; ++k)
            out_.coordinates[others[j] * dimensions + k] += pull[k] * squared;
        }
      }
    }
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<Scaling> Fit(Square distances, std::span<const double> weights,
                              size_t dimensions) {
    for (size_t i = 0; out_.fit.square_root() && i < distances.size(); ++i) {
      for (double& cell : distances[i]) cell = std::sqrt(cell);
    }
    return Scale(std::move(distances), weights, dimensions, work_);
  }

  void Name(std::span<const NodeId> nodes, std::vector<uint32_t> of_rank) {
    for (const NodeId node : nodes) out_.nodes.push_back(scene_.whole().graph.names()[node]);
    out_.of_rank = std::move(of_rank);
  }

  void Keep(const Scaling& scaling) {
    stored::Embedding& fit = out_.fit;
    fit.set_depth(scene_.depth());
    fit.set_metric(metric_);
    fit.mutable_coordinates()->Add(scaling.coordinates.begin(), scaling.coordinates.end());
    fit.mutable_pull()->Add(scaling.pull.begin(), scaling.pull.end());
    fit.mutable_origin()->Add(scaling.origin.begin(), scaling.origin.end());
    fit.mutable_explained()->Add(scaling.explained.begin(), scaling.explained.end());
    if (scaling.negative_share) fit.set_negative_share(*scaling.negative_share);
  }

  Scene& scene_;
  v1::Metric metric_;
  Space space_;
  Work& work_;
  Embedded& out_;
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

absl::Status EmbedGraph(Session& session, const v1::EmbedRequest& request, Work& work,
                        Embedded& out) {
  v1::Metric metric =
      request.metric() == v1::METRIC_UNSPECIFIED ? v1::METRIC_AUTOMORPHIC : request.metric();
  v1::Depth depth = request.depth();
  out.fit.set_square_root(request.square_root());
  if (request.has_use()) {
    ASSIGN_OR_RETURN(out.fit, ReadEmbedding(session, request.use()));
    metric = static_cast<v1::Metric>(out.fit.metric());
    depth.set_level(out.fit.depth());
  }
  ASSIGN_OR_RETURN(Scene scene, OpenFor(session, metric, depth));
  out.head.set_depth(scene.depth());
  out.head.set_metric(metric);
  out.head.set_revision(scene.revision());
  Embedder embedder(scene, metric, work, out);
  if (request.has_use()) return embedder.Place();
  const size_t dimensions = request.dimensions() == 0 ? 2 : request.dimensions();
  if (!request.has_landmarks()) return embedder.FitAll(request, dimensions);
  return embedder.FitLandmarks(
      request.landmarks() == 0 ? std::max<size_t>(200, 4 * dimensions) : request.landmarks(),
      dimensions);
}

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::EmbedRequest& request, Work& work,
                     const Sink<v1::EmbedReply>& sink) {
  RETURN_IF_ERROR(CheckEmbedRequest(request));
  Embedded out;
  RETURN_IF_ERROR(
      sessions.Read([&](Session& session) { return EmbedGraph(session, request, work, out); }));
  const stored::Embedding& fit = out.fit;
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
    const double* from = &out.coordinates[out.of_rank[rank] * dimensions];
    point.mutable_coordinates()->Add(from, from + dimensions);
    RETURN_IF_ERROR(reply.Added(point.ByteSizeLong()));
  }
  return reply.Send();
}

}  // namespace roledb
