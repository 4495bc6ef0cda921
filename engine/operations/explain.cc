#include "engine/analysis/explanation.h"
#include "engine/distance/pairs.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/graph_view.h"

namespace roledb {

absl::Status Perform(Session& session, const v1::ExplainRequest& request, Work& work,
                     const Sink<v1::ExplainReply>& sink) {
  ASSIGN_OR_RETURN(
      const GraphView view,
      GraphView::Open(session, request.depth(), GraphView::Scope::kWhole, request.snapshot()));
  const auto admit = [&](int level) -> absl::Status {
    ASSIGN_OR_RETURN(const LabelId a, view.LabelOf(request.a(), level));
    ASSIGN_OR_RETURN(const LabelId b, view.LabelOf(request.b(), level));
    return AdmitPair(view.source(), level, {a, b}, work);
  };
  RETURN_IF_ERROR(NameDepthThatFits(admit(view.depth()), "the explanation", view.depth(), admit));
  const LabeledGraph& whole = view.whole();
  const NodeInGraph a = {&whole, whole.graph.names().Find(request.a())};
  const NodeInGraph b = {&whole, whole.graph.names().Find(request.b())};
  ASSIGN_OR_RETURN(std::vector<v1::Term> terms,
                   ExplainDistance(view.source(), view.depth(), a, b,
                                   {std::max(request.levels(), 1U), request.top()}, work));

  const Mass first = whole.labels[whole.labeling.Of(a.node, view.depth())].mass;
  const Mass second = whole.labels[whole.labeling.Of(b.node, view.depth())].mass;
  uint64_t twice_overlap = static_cast<uint64_t>(first) + static_cast<uint64_t>(second);
  for (const v1::Term& term : terms)
    twice_overlap -= term.nesting() == 1 ? static_cast<uint64_t>(term.cost()) : 0;
  Parts reply(sink);
  RETURN_IF_ERROR(
      SetGap(Gap(first, second, static_cast<Mass>(twice_overlap / 2)), view.depth(), *reply));
  reply->set_depth(view.depth());
  reply->set_revision(view.revision());
  RETURN_IF_ERROR(reply.AddAll(std::move(terms), *reply->mutable_terms()));
  return reply.Send();
}

}  // namespace roledb
