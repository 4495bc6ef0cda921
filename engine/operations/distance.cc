// Distance and Distances.
#include "engine/base/long_work.h"
#include "engine/distance/pairs.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/views/view_pair.h"

namespace roledb {
namespace {

using NodePairs = google::protobuf::RepeatedPtrField<v1::NodePair>;

absl::StatusOr<std::vector<LabelPair>> LabelsOf(const ViewPair& views, const NodePairs& pairs,
                                                int level) {
  std::vector<LabelId> firsts;
  std::vector<LabelPair> labels;
  for (const v1::NodePair& pair : pairs) {
    ASSIGN_OR_RETURN(firsts.emplace_back(), views.own.LabelOf(pair.a(), level));
    ASSIGN_OR_RETURN(labels.emplace_back().second, views.other.LabelOf(pair.b(), level));
  }
  ASSIGN_OR_RETURN(firsts, views.Carry(std::move(firsts)));
  for (size_t i = 0; i < labels.size(); ++i) labels[i].first = firsts[i];
  return labels;
}

absl::StatusOr<std::vector<Gap>> GapsOf(const ViewPair& views, const NodePairs& pairs, Work& work) {
  const GraphView& view = views.other;
  ASSIGN_OR_RETURN(const std::vector<LabelPair> labels, LabelsOf(views, pairs, view.depth()));
  if (pairs.size() == 1) work.AnnounceQuery(QueryJob("distance", view.depth(), false));
  const auto overlaps = PairOverlaps(view.source(), view.depth(), labels, work);
  RETURN_IF_ERROR(NameDepthThatFits(
      overlaps.status(), "the distance", view.depth(), [&](int level) -> absl::Status {
        ASSIGN_OR_RETURN(const std::vector<LabelPair> lower, LabelsOf(views, pairs, level));
        for (const LabelPair& pair : lower)
          RETURN_IF_ERROR(AdmitPair(view.source(), level, pair, work));
        return absl::OkStatus();
      }));
  std::vector<Gap> gaps;
  gaps.reserve(labels.size());
  for (size_t i = 0; i < labels.size(); ++i) {
    gaps.emplace_back(view.labels()[labels[i].first].mass, view.labels()[labels[i].second].mass,
                      (*overlaps)[i]);
  }
  return gaps;
}

// Also sets the fields that both replies have.
template <typename Request, typename Reply>
absl::StatusOr<std::vector<Gap>> MeasurePairs(Session& session, const Request& request,
                                              const NodePairs& pairs, Work& work, Reply& reply) {
  std::vector<Gap> gaps;
  RETURN_IF_ERROR(WithViews(session, request.depth(), request.snapshot(), request.in_database(),
                            GraphView::Scope::kNodes, work,
                            [&](const ViewPair& views) -> absl::Status {
                              ASSIGN_OR_RETURN(gaps, GapsOf(views, pairs, work));
                              views.own.Describe(reply);
                              return absl::OkStatus();
                            }));
  reply.set_pairs_computed(work.pairs_computed());
  return gaps;
}

}  // namespace

absl::Status Perform(Session& session, const v1::DistanceRequest& request, Work& work,
                     v1::DistanceReply& reply) {
  NodePairs pairs;
  pairs.Add()->set_a(request.a());
  pairs[0].set_b(request.b());
  ASSIGN_OR_RETURN(const std::vector<Gap> gaps, MeasurePairs(session, request, pairs, work, reply));
  return SetGap(gaps[0], static_cast<int>(reply.depth()), reply);
}

absl::Status Perform(Session& session, const v1::DistancesRequest& request, Work& work,
                     const Sink<v1::DistancesReply>& sink) {
  Parts reply(sink);
  ASSIGN_OR_RETURN(const std::vector<Gap> gaps,
                   MeasurePairs(session, request, request.pairs(), work, *reply));
  const auto depth = static_cast<int>(reply->depth());
  for (int i = 0; i < request.pairs_size(); ++i) {
    v1::DistancesReply::Result& result = *reply->add_results();
    result.set_a(request.pairs(i).a());
    result.set_b(request.pairs(i).b());
    RETURN_IF_ERROR(SetGap(gaps[i], depth, result));
    RETURN_IF_ERROR(reply.Added(result.ByteSizeLong()));
  }
  return reply.Send();
}

}  // namespace roledb
