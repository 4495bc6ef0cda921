#include "engine/base/long_work.h"
#include "engine/operations/nearness.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/views/view_pair.h"

namespace roledb {
namespace {

absl::Status SendNearest(const ViewPair& views, const v1::NearestRequest& request, Work& work,
                         const Sink<v1::NearestReply>& sink) {
  GraphView& view = views.other;
  ASSIGN_OR_RETURN(NearestQuery query, QueryOf(request.nearness()));
  if (request.nearness().has_kind())
    RETURN_IF_ERROR(view.LimitResults({}, &request.nearness().kind()));
  ASSIGN_OR_RETURN(query.label, views.CarryNode(request.node(), view.depth()));
  query.own_node = views.same();
  work.AnnounceQuery(QueryJob("search", view.depth(), true));
  const auto found =
      FindNearest(view.source(), view.depth(), view.IndexByMass(view.depth()), query, work);
  RETURN_IF_ERROR(
      NameDepthThatFits(found.status(), "the search", view.depth(), [&](int level) -> absl::Status {
        ASSIGN_OR_RETURN(const LabelId label, views.CarryNode(request.node(), level));
        return AdmitNearest(view.source(), level, view.IndexByMass(level), label, work);
      }));
  ASSIGN_OR_RETURN(const auto nodes,
                   view.NodesOf(found->labels, query, views.same() ? request.node() : ""));
  Parts reply(sink);
  views.own.Describe(*reply);
  reply->set_labels(view.LabelCount());
  reply->set_labels_solved(found->labels_solved);
  reply->set_pairs_computed(work.pairs_computed());
  for (const NearNode& near : nodes) {
    RETURN_IF_ERROR(SetNeighbour(near, view.depth(), *reply->add_neighbours()));
    RETURN_IF_ERROR(reply.Added(near.node.size() + 16));
  }
  return reply.Send();
}

}  // namespace

absl::Status Perform(Session& session, const v1::NearestRequest& request, Work& work,
                     const Sink<v1::NearestReply>& sink) {
  return WithViews(
      session, request.depth(), request.snapshot(), request.in_database(),
      request.nearness().has_kind() ? GraphView::Scope::kWhole : GraphView::Scope::kIndex, work,
      [&](const ViewPair& views) { return SendNearest(views, request, work, sink); });
}

}  // namespace roledb
