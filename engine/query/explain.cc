// Explain.

#include "engine/analysis/explanation.h"
#include "engine/distance/pairs.h"
#include "engine/query/queries.h"
#include "engine/query/replies.h"
#include "engine/query/scene.h"

namespace roledb {

absl::Status Answer(Session& session, const v1::ExplainRequest& request, Work& work,
                    const Sink<v1::ExplainReply>& sink) {
  ASSIGN_OR_RETURN(const Scene scene,
                   Scene::Open(session, request.depth(), Scene::Scope::kWhole, request.snapshot()));
  const auto admit = [&](int level) -> absl::Status {
    ASSIGN_OR_RETURN(const LabelId a, scene.LabelOf(request.a(), level));
    ASSIGN_OR_RETURN(const LabelId b, scene.LabelOf(request.b(), level));
    return AdmitPair(scene.source(), level, {a, b}, work);
  };
  RETURN_IF_ERROR(NameDepthThatFits(admit(scene.depth()), "the explanation", scene.depth(), admit));
  const LabeledGraph& whole = scene.whole();
  const Placed a = {&whole, whole.graph.names().Find(request.a())};
  const Placed b = {&whole, whole.graph.names().Find(request.b())};
  ASSIGN_OR_RETURN(std::vector<v1::Term> terms,
                   ExplainDistance(scene.source(), scene.depth(), a, b,
                                   {std::max(request.levels(), 1U), request.top()}, work));

  const Mass first = whole.labels[whole.labeling.Of(a.node, scene.depth())].mass;
  const Mass second = whole.labels[whole.labeling.Of(b.node, scene.depth())].mass;
  uint64_t twice_overlap = static_cast<uint64_t>(first) + static_cast<uint64_t>(second);
  for (const v1::Term& term : terms)
    twice_overlap -= term.nesting() == 1 ? static_cast<uint64_t>(term.cost()) : 0;
  Parts reply(sink);
  RETURN_IF_ERROR(
      SetGap(Gap(first, second, static_cast<Mass>(twice_overlap / 2)), scene.depth(), *reply));
  reply->set_depth(scene.depth());
  reply->set_revision(scene.revision());
  for (v1::Term& term : terms) {
    const size_t bytes = term.ByteSizeLong();
    *reply->add_terms() = std::move(term);
    RETURN_IF_ERROR(reply.Added(bytes));
  }
  return reply.Send();
}

}  // namespace roledb
