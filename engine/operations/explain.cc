#include "engine/analysis/explanation.h"
#include "engine/base/long_work.h"
#include "engine/distance/pairs.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/views/graph_view.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::ExplainRequest& request, Work& work,
                     const Sink<v1::ExplainReply>& sink) {
  ASSIGN_OR_RETURN(const GraphView view,
                   GraphView::Open(session, request.depth(), GraphView::Scope::kNodes, work,
                                   request.snapshot()));
  const auto admit = [&](int level) -> absl::Status {
    ASSIGN_OR_RETURN(const LabelId a, view.LabelOf(request.a(), level));
    ASSIGN_OR_RETURN(const LabelId b, view.LabelOf(request.b(), level));
    return AdmitPair(view.source(), level, {a, b}, work);
  };
  RETURN_IF_ERROR(NameDepthThatFits(admit(view.depth()), "the explanation", view.depth(), admit));
  work.AnnounceQuery(QueryJob("explanation", view.depth(), request.levels() > 1));
  NodeInGraph a = {&view.nodes()};
  NodeInGraph b = {&view.nodes()};
  ASSIGN_OR_RETURN(a.node, view.Find(request.a()));
  ASSIGN_OR_RETURN(b.node, view.Find(request.b()));
  ASSIGN_OR_RETURN(std::vector<v1::Term> terms,
                   ExplainDistance(view.source(), view.depth(), a, b,
                                   {std::max(request.levels(), 1U), request.top()}, work));

  ASSIGN_OR_RETURN(const Mass first, view.nodes().MassOf(a.node, view.depth()));
  ASSIGN_OR_RETURN(const Mass second, view.nodes().MassOf(b.node, view.depth()));
  uint64_t twice_overlap = static_cast<uint64_t>(first) + static_cast<uint64_t>(second);
  for (const v1::Term& term : terms)
    twice_overlap -= term.nesting() == 1 ? static_cast<uint64_t>(term.cost()) : 0;
  Parts reply(sink);
  RETURN_IF_ERROR(
      SetGap(Gap(first, second, static_cast<Mass>(twice_overlap / 2)), view.depth(), *reply));
  view.Describe(*reply);
  RETURN_IF_ERROR(reply.AddAll(std::move(terms), *reply->mutable_terms()));
  return reply.Send();
}

}  // namespace roledb
