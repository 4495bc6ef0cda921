#include "engine/distance/nearest_all.h"
#include "engine/operations/nearness.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/operations/shard.h"
#include "engine/session/views/graph_view.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::NearestAllRequest& request, Work& work,
                     const Sink<v1::NearestAllReply>& sink) {
  ASSIGN_OR_RETURN(const NearestQuery query, QueryOf(request.nearness()));
  ASSIGN_OR_RETURN(const ShardOfClasses shard, ShardOfClasses::Of(request.shard()));
  ASSIGN_OR_RETURN(GraphView view,
                   GraphView::Open(session, request.depth(), GraphView::Scope::kWhole, work,
                                   request.snapshot()));
  std::optional<Classes> listed;
  if (request.has_nodes()) {
    ASSIGN_OR_RETURN(const NodeFilter filter, view.FilterOf(request.nodes()));
    listed.emplace(view.whole(), view.depth(), filter);
  }
  const Classes& classes = listed ? *listed : view.classes();
  const v1::Nearness& nearness = request.nearness();
  if (request.has_among() || nearness.has_kind()) {
    ASSIGN_OR_RETURN(const NodeFilter among,
                     request.has_among() ? view.FilterOf(request.among()) : NodeFilter());
    RETURN_IF_ERROR(view.LimitResults(among, nearness.has_kind() ? &nearness.kind() : nullptr));
  }
  NearestForAll searches(view.source(), view.whole(), classes, view.depth(), query,
                         {view.results_filter(), view.results()}, work);
  const std::vector<size_t> wanted = shard.List(classes);
  RETURN_IF_ERROR(searches.Prepare(wanted));
  Parts reply(sink);
  view.Describe(*reply);
  // Classes are numbered as their nodes come up, so each is held only from its first to its last.
  std::vector<std::vector<NearLabel>> found(classes.size());
  size_t searched = 0;
  for (size_t rank = 0; rank < classes.nodes.size(); ++rank) {
    const size_t own = classes.of_rank[rank];
    if (!shard.Has(own)) continue;
    if (const size_t place = shard.PlaceOf(own); place == searched) {
      searched = std::min(wanted.size(), place + searches.BatchSize());
      RETURN_IF_ERROR(searches.Search(wanted, place, searched, found));
    }
    v1::NearestAllReply::Entry& entry = *reply->add_entries();
    entry.set_node(view.whole().graph.names()[classes.nodes[rank]]);
    ASSIGN_OR_RETURN(const auto nodes, view.NodesOf(found[own], query, entry.node()));
    for (const NearNode& near : nodes) {
      RETURN_IF_ERROR(SetNeighbour(near, view.depth(), *entry.add_neighbours()));
    }
    if (classes.members[own].back() == classes.nodes[rank]) found[own] = std::vector<NearLabel>();
    RETURN_IF_ERROR(reply.Added(entry.ByteSizeLong()));
  }
  return reply.Send();
}

}  // namespace roledb
