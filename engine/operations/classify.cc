#include "engine/analysis/roles/classification.h"
#include "engine/base/errors.h"
#include "engine/base/long_work.h"
#include "engine/base/text.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/views/nodes.h"
#include "engine/session/views/view_pair.h"

namespace roledb {
namespace {

constexpr int64_t kDefaultVoters = 5;

absl::StatusOr<Examples> ReadExamples(const v1::ClassifyRequest& request, GraphView& view,
                                      v1::ClassifyReply& reply) {
  const Names& names = view.whole().graph.names();
  Examples kinds;
  if (!request.attribute().empty()) {
    RETURN_IF_ERROR(ScanAttributes(
        view.session(), [&](NodeId node, absl::string_view name, absl::string_view value) {
          if (name == request.attribute() && names.Has(node))
            kinds[names[node]] = std::string(value);
        }));
    if (kinds.empty())
      return UnknownName(absl::StrCat("no node in ", view.session().name(), " has the attribute ",
                                      Quoted(request.attribute())));
  }
  for (const auto& [node, kind] : request.examples()) kinds[node] = kind;
  std::string unknown;
  const size_t dropped = std::erase_if(kinds, [&](const auto& entry) {
    const bool absent = names.Find(entry.first) == kNoNode;
    if (absent && unknown.empty()) unknown = Quoted(entry.first);
    return absent;
  });
  std::erase_if(kinds, [](const auto& entry) { return entry.second.empty(); });
  if (kinds.empty())
    return absl::InvalidArgumentError("no example is a node of " + view.session().name());
  if (dropped > 0)
    reply.add_notes(absl::StrCat(
        "left out, as not in the graph: ", Counted(static_cast<int64_t>(dropped), "example"),
        ", such as ", unknown));
  return kinds;
}

absl::Status AdmitVoting(const ViewPair& views, const Classifier& classifier, Work& work) {
  const auto cost_at = [&](int level) -> absl::StatusOr<Cost> {
    ASSIGN_OR_RETURN(const std::vector<LabelId> rows,
                     views.Carry(views.own.whole().labeling.Distinct(level)));
    return classifier.Estimate(views.other.source(), views.other.whole(), level, rows, work);
  };
  const int depth = views.own.depth();
  ASSIGN_OR_RETURN(const Cost cost, cost_at(depth));
  Job job = {"classifying", absl::StrCat("classifying ", Counted(views.own.LabelCount(), "label"),
                                         " at depth ", depth)};
  return AdmitAndAnnounce("classifying", std::move(job), depth, cost, cost_at, work);
}

absl::Status ClassifyAll(const ViewPair& views, const v1::ClassifyRequest& request, Work& work,
                         const Sink<v1::ClassifyReply>& sink) {
  Parts reply(sink);
  ASSIGN_OR_RETURN(const auto kinds, ReadExamples(request, views.other, *reply));
  const int depth = views.own.depth();
  const Classes& classes = views.own.classes();
  ASSIGN_OR_RETURN(const std::vector<LabelId> rows, views.Carry(classes.labels));
  Classifier classifier(kinds, request.k() == 0 ? kDefaultVoters : request.k(),
                        request.metric() != v1::METRIC_AUTOMORPHIC);
  RETURN_IF_ERROR(AdmitVoting(views, classifier, work));
  RETURN_IF_ERROR(
      classifier.FindVoters(views.other.source(), views.other.whole(), depth, rows, work));
  views.own.Describe(*reply);
  for (size_t rank = 0; rank < classes.nodes.size(); ++rank) {
    v1::ClassifyReply::Result& result = *reply->add_results();
    result.set_node(views.own.whole().graph.names()[classes.nodes[rank]]);
    classifier.Vote(classes.of_rank[rank], views.same() ? absl::string_view(result.node()) : "",
                    result);
    if (const auto known = kinds.find(result.node()); views.same() && known != kinds.end())
      result.set_known(known->second);
    RETURN_IF_ERROR(reply.Added(result.ByteSizeLong()));
  }
  return reply.Send();
}

}  // namespace

absl::Status Perform(Session& session, const v1::ClassifyRequest& request, Work& work,
                     const Sink<v1::ClassifyReply>& sink) {
  if (request.metric() < 0 || request.metric() > v1::METRIC_RELATIVE)
    return absl::InvalidArgumentError("classes go by the automorphic or the relative distance");
  return WithViews(session, request.depth(), "", request.in_database(), GraphView::Scope::kWhole,
                   work,
                   [&](const ViewPair& views) { return ClassifyAll(views, request, work, sink); });
}

}  // namespace roledb
