// Distance and Distances.
#include "engine/distance/pairs.h"
#include "engine/query/queries.h"
#include "engine/query/replies.h"
#include "engine/query/scene.h"

namespace roledb {
namespace {

using NodePairs = google::protobuf::RepeatedPtrField<v1::NodePair>;

absl::StatusOr<std::vector<LabelPair>> LabelsOf(const Scene& scene, const NodePairs& pairs,
                                                int level) {
  std::vector<LabelPair> labels;
  for (const v1::NodePair& pair : pairs) {
    ASSIGN_OR_RETURN(const LabelId a, scene.LabelOf(pair.a(), level));
    ASSIGN_OR_RETURN(const LabelId b, scene.LabelOf(pair.b(), level));
    labels.emplace_back(a, b);
  }
  return labels;
}

absl::StatusOr<std::vector<Gap>> GapsOf(const Scene& scene, const NodePairs& pairs, Work& work) {
  ASSIGN_OR_RETURN(const std::vector<LabelPair> labels, LabelsOf(scene, pairs, scene.depth()));
  const auto overlaps = PairOverlaps(scene.source(), scene.depth(), labels, work);
  RETURN_IF_ERROR(NameDepthThatFits(
      overlaps.status(), "the distance", scene.depth(), [&](int level) -> absl::Status {
        ASSIGN_OR_RETURN(const std::vector<LabelPair> lower, LabelsOf(scene, pairs, level));
        for (const LabelPair& pair : lower)
          RETURN_IF_ERROR(AdmitPair(scene.source(), level, pair, work));
        return absl::OkStatus();
      }));
  std::vector<Gap> gaps;
  for (size_t i = 0; i < labels.size(); ++i) {
    gaps.emplace_back(scene.labels()[labels[i].first].mass, scene.labels()[labels[i].second].mass,
                      (*overlaps)[i]);
  }
  return gaps;
}

}  // namespace

absl::Status Answer(Session& session, const v1::DistanceRequest& request, Work& work,
                    v1::DistanceReply& reply) {
  ASSIGN_OR_RETURN(const Scene scene,
                   Scene::Open(session, request.depth(), Scene::Scope::kAsNeeded));
  NodePairs pairs;
  pairs.Add()->set_a(request.a());
  pairs[0].set_b(request.b());
  ASSIGN_OR_RETURN(const std::vector<Gap> gaps, GapsOf(scene, pairs, work));
  reply.set_depth(scene.depth());
  reply.set_revision(scene.revision());
  reply.set_pairs_computed(work.pairs_computed());
  return SetGap(gaps[0], scene.depth(), reply);
}

absl::Status Answer(Session& session, const v1::DistancesRequest& request, Work& work,
                    const Sink<v1::DistancesReply>& sink) {
  ASSIGN_OR_RETURN(const Scene scene,
                   Scene::Open(session, request.depth(), Scene::Scope::kAsNeeded));
  ASSIGN_OR_RETURN(const std::vector<Gap> gaps, GapsOf(scene, request.pairs(), work));
  Parts reply(sink);
  reply->set_depth(scene.depth());
  reply->set_revision(scene.revision());
  reply->set_pairs_computed(work.pairs_computed());
  for (int i = 0; i < request.pairs_size(); ++i) {
    v1::DistancesReply::Result& result = *reply->add_results();
    result.set_a(request.pairs(i).a());
    result.set_b(request.pairs(i).b());
    RETURN_IF_ERROR(SetGap(gaps[i], scene.depth(), result));
    RETURN_IF_ERROR(reply.Added(result.ByteSizeLong()));
  }
  return reply.Send();
}

}  // namespace roledb
