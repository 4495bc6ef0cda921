// Classify.

#include <map>

#include "engine/distance/nearest.h"
#include "engine/distance/rectangle.h"
#include "engine/errors.h"
#include "engine/query/across.h"
#include "engine/query/queries.h"
#include "engine/query/replies.h"
#include "engine/text.h"
#include "storage/side_rows.h"

namespace roledb {
namespace {

constexpr int64_t kDefaultVoters = 5;

struct Example {
  absl::string_view node;
  absl::string_view kind;
};

struct Voter {
  Example example;
  Gap gap;
};

absl::StatusOr<std::map<std::string, std::string>> ReadExamples(const v1::ClassifyRequest& request,
                                                                Scene& scene,
                                                                v1::ClassifyReply& reply) {
  const Names& names = scene.whole().graph.names();
  std::map<std::string, std::string> kinds;
  if (!request.attribute().empty()) {
    RETURN_IF_ERROR(
        storage::ScanAttributes(scene.session().sql(), [&](const storage::AttributeRow& row) {
          if (row.name == request.attribute() && names.Has(row.node))
            kinds[names[row.node]] = std::string(row.value);
          return absl::OkStatus();
        }));
    if (kinds.empty())
      return UnknownName(absl::StrCat("no node in ", scene.session().name(), " has the attribute ",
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
    return absl::InvalidArgumentError("no example is a node of " + scene.session().name());
  if (dropped > 0)
    reply.add_notes(absl::StrCat(
        "left out, as not in the graph: ", Counted(static_cast<int64_t>(dropped), "example"),
        ", such as ", unknown));
  return kinds;
}

void Vote(std::span<const Voter> voters, absl::string_view own, size_t k,
          v1::ClassifyReply::Result& result) {
  std::vector<absl::string_view> votes;
  absl::flat_hash_map<absl::string_view, size_t> counts;
  for (const Voter& voter : voters) {
    if (voter.example.node == own || votes.size() == k) continue;
    if (votes.empty()) result.set_nearest_example(std::string(voter.example.node));
    ++counts[votes.emplace_back(voter.example.kind)];
  }
  if (votes.empty()) return;
  const absl::string_view winner = *std::max_element(
      votes.begin(), votes.end(),
      [&](absl::string_view a, absl::string_view b) { return counts[a] < counts[b]; });
  result.set_predicted(std::string(winner));
  result.set_votes(static_cast<double>(counts[winner]) / static_cast<double>(votes.size()));
}

absl::Status ClassifyAll(const ScenePair& scenes, const v1::ClassifyRequest& request, Work& work,
                         const Sink<v1::ClassifyReply>& sink) {
  Parts reply(sink);
  ASSIGN_OR_RETURN(const auto kinds, ReadExamples(request, scenes.other, *reply));
  const int depth = scenes.own.depth();
  std::map<LabelId, std::vector<Example>> by_label;
  for (const auto& [node, kind] : kinds) {
    ASSIGN_OR_RETURN(const LabelId label, scenes.other.LabelOf(node, depth));
    by_label[label].push_back({node, kind});
  }
  std::vector<LabelId> columns;
  std::vector<Candidate> candidates;
  absl::flat_hash_map<LabelId, size_t> column_of;
  for (auto& [label, examples] : by_label) {
    std::sort(examples.begin(), examples.end(),
              [](const Example& a, const Example& b) { return NodeIdLess(a.node, b.node); });
    column_of[label] = columns.size();
    columns.push_back(label);
    candidates.push_back({label, std::ssize(examples)});
  }
  const Classes& classes = scenes.own.classes();
  ASSIGN_OR_RETURN(const std::vector<LabelId> rows, scenes.Carry(classes.labels));
  if (const absl::Status fits = AdmitOverlaps(scenes.other.source(), depth, rows, columns, work);
      !fits.ok()) {
    return absl::Status(fits.code(), absl::StrCat("classifying at depth ", depth, " ",
                                                  fits.message(), " (use a smaller --depth)"));
  }

  // One more than k, as a node may be among its own nearest.
  const size_t k = std::min<size_t>(request.k() == 0 ? kDefaultVoters : request.k(), kinds.size());
  RETURN_IF_ERROR(work.AdmitMemory(
      {0, static_cast<double>(rows.size()) * static_cast<double>(k * sizeof(Voter))}));
  const GapLess less = {request.metric() != v1::METRIC_AUTOMORPHIC};
  std::vector<std::vector<Voter>> voters(rows.size());
  RETURN_IF_ERROR(VisitOverlaps(
      scenes.other.source(), depth, rows, columns, work,
      [&](size_t row, std::span<const Mass> overlaps) {
        const NearestQuery query = {.label = rows[row],
                                    .own_node = false,
                                    .nodes = static_cast<int64_t>(k + 1),
                                    .relative = less.relative};
        std::vector<Voter> near;
        for (const NearLabel& entry :
             ScanNearest(
                 scenes.other.labels(), candidates,
                 [&](LabelId id) { return overlaps[column_of.at(id)]; }, query)
                 .labels) {
          const std::span<const Example> examples = by_label.at(entry.label);
          for (const Example& example : examples.first(std::min(k + 1, examples.size())))
            near.push_back({example, entry.gap});
        }
        std::sort(near.begin(), near.end(), [&](const Voter& a, const Voter& b) {
          return less(a.gap, b.gap) ||
                 (!less(b.gap, a.gap) && NodeIdLess(a.example.node, b.example.node));
        });
        voters[row].assign(near.begin(),
                           near.begin() + static_cast<ptrdiff_t>(std::min(k + 1, near.size())));
      }));

  reply->set_depth(depth);
  reply->set_revision(scenes.own.revision());
  for (size_t rank = 0; rank < classes.nodes.size(); ++rank) {
    v1::ClassifyReply::Result& result = *reply->add_results();
    result.set_node(scenes.own.whole().graph.names()[classes.nodes[rank]]);
    Vote(voters[classes.of_rank[rank]], scenes.same() ? absl::string_view(result.node()) : "", k,
         result);
    if (const auto known = kinds.find(result.node()); scenes.same() && known != kinds.end())
      result.set_known(known->second);
    RETURN_IF_ERROR(reply.Added(result.ByteSizeLong()));
  }
  return reply.Send();
}

}  // namespace

absl::Status Answer(Session& session, const v1::ClassifyRequest& request, Work& work,
                    const Sink<v1::ClassifyReply>& sink) {
  if (request.metric() < 0 || request.metric() > v1::METRIC_RELATIVE)
    return absl::InvalidArgumentError("classes go by the automorphic or the relative distance");
  return WithScenes(
      session, request.depth(), "", request.in_database(), Scene::Scope::kWhole,
      [&](const ScenePair& scenes) { return ClassifyAll(scenes, request, work, sink); });
}

}  // namespace roledb
