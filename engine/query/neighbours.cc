// Nearest and NearestAll.
#include "engine/query/neighbours.h"

#include <algorithm>
#include <cmath>

#include "engine/query/across.h"
#include "engine/query/queries.h"
#include "engine/query/replies.h"
#include "engine/query/whole_table.h"
#include "engine/text.h"

namespace roledb {
namespace {

constexpr int64_t kDefaultNeighbours = 10;

absl::Status SetNeighbour(const NearNode& near, int depth, v1::Neighbour& neighbour) {
  neighbour.set_node(near.node);
  return SetGap(near.gap, depth, neighbour);
}

// Finds the nearest labels of any class, from the whole table where that is the cheaper way.
class AllSearches {
 public:
  AllSearches(Scene& scene, const NearestQuery& query, Work& work)
      : scene_(scene), classes_(scene.classes()), query_(query), work_(work) {}

  absl::Status Prepare() {
    // Searches share no work, and below depth 3 they need none: bounds leave few labels to solve.
    constexpr double kSecondsPerSearch = 500e-6;
    ASSIGN_OR_RETURN(const Cost cost, WholeTable::Estimate(scene_, scene_.depth(), work_));
    const bool cheap = cost.seconds < kSecondsPerSearch * static_cast<double>(classes_.size());
    if (work_.AdmitMemory(cost).ok() && (cheap || scene_.depth() > 2)) {
      ASSIGN_OR_RETURN(table_, WholeTable::Build(scene_, scene_.depth(), work_));
      for (size_t i = 0; i < classes_.size(); ++i) {
        all_.push_back({classes_.labels[i], std::ssize(classes_.members[i])});
      }
      return absl::OkStatus();
    }
    index_ = &scene_.IndexByMass(scene_.depth());
    return Explain(Admit(scene_.depth()));
  }

  // Searches for the classes from `first` to `end`.
  absl::Status Search(size_t first, size_t end, std::vector<std::vector<NearLabel>>& found) {
    return Explain(work_.TryParallelFor(end - first, [&](size_t i) -> absl::Status {
      NearestQuery query = query_;
      query.label = classes_.labels[first + i];
      NearestResult result;
      if (table_) {
        result = ScanNearest(
            scene_.labels(), all_,
            [&](LabelId other) { return table_->Overlap(query.label, other); }, query);
      } else {
        ASSIGN_OR_RETURN(result,
                         FindNearest(scene_.source(), scene_.depth(), *index_, query, work_));
      }
      found[first + i] = std::move(result.labels);
      return absl::OkStatus();
    }));
  }

 private:
  // The heaviest label has the hardest search.
  absl::Status Admit(int level) {
    MassIndex& index = scene_.IndexByMass(level);
    ASSIGN_OR_RETURN(const auto heaviest, index.Next(kMaxMass, INT64_MAX, false));
    if (heaviest.empty()) return absl::OkStatus();
    return AdmitNearest(scene_.source(), level, index, heaviest[0].label, work_);
  }

  absl::Status Explain(const absl::Status& status) {
    return NameDepthThatFits(status, "the largest search", scene_.depth(),
                             [&](int level) { return Admit(level); });
  }

  Scene& scene_;
  const Classes& classes_;
  NearestQuery query_;
  Work& work_;
  std::optional<WholeTable> table_;
  std::vector<Candidate> all_;
  MassIndex* index_ = nullptr;
};

absl::Status SendNearest(const ScenePair& scenes, const v1::NearestRequest& request, Work& work,
                         const Sink<v1::NearestReply>& sink) {
  Scene& scene = scenes.other;
  ASSIGN_OR_RETURN(NearestQuery query, QueryOf(request.nearness()));
  ASSIGN_OR_RETURN(query.label, scenes.CarryNode(request.node(), scene.depth()));
  query.own_node = scenes.same();
  const auto found =
      FindNearest(scene.source(), scene.depth(), scene.IndexByMass(scene.depth()), query, work);
  RETURN_IF_ERROR(NameDepthThatFits(
      found.status(), "the search", scene.depth(), [&](int level) -> absl::Status {
        ASSIGN_OR_RETURN(const LabelId label, scenes.CarryNode(request.node(), level));
        return AdmitNearest(scene.source(), level, scene.IndexByMass(level), label, work);
      }));
  ASSIGN_OR_RETURN(const auto nodes,
                   NearestNodes(scene, found->labels, query, scenes.same() ? request.node() : ""));
  Parts reply(sink);
  reply->set_depth(scene.depth());
  reply->set_revision(scenes.own.revision());
  reply->set_labels(scene.LabelCount());
  reply->set_labels_solved(found->labels_solved);
  reply->set_pairs_computed(work.pairs_computed());
  for (const NearNode& near : nodes) {
    RETURN_IF_ERROR(SetNeighbour(near, scene.depth(), *reply->add_neighbours()));
    RETURN_IF_ERROR(reply.Added(near.node.size() + 16));
  }
  return reply.Send();
}

}  // namespace

absl::StatusOr<NearestQuery> QueryOf(const v1::Nearness& nearness) {
  NearestQuery query;
  query.relative = nearness.relative();
  if (nearness.has_k() && nearness.k() == 0)
    return absl::InvalidArgumentError("k must be 1 or more");
  if (nearness.max_distance() < 0 || nearness.max_relative() < 0 ||
      std::isnan(nearness.max_relative())) {
    return absl::InvalidArgumentError("the radius must be 0 or more");
  }
  switch (nearness.radius_case()) {
    case v1::Nearness::kMaxDistance:
      query.radius = nearness.max_distance();
      break;
    case v1::Nearness::kMaxRelative:
      query.relative_radius = nearness.max_relative();
      break;
    case v1::Nearness::RADIUS_NOT_SET:
      query.nodes = kDefaultNeighbours;
  }
  if (nearness.has_k()) query.nodes = nearness.k();
  return query;
}

absl::StatusOr<std::vector<NearNode>> NearestNodes(Scene& scene, std::span<const NearLabel> labels,
                                                   const NearestQuery& query,
                                                   absl::string_view own) {
  const GapLess less = {query.relative};
  const auto wanted = static_cast<size_t>(query.nodes);
  std::vector<NearNode> nodes;
  for (const NearLabel& near : labels) {
    if (nodes.size() >= wanted && less(nodes.back().gap, near.gap)) break;
    ASSIGN_OR_RETURN(std::vector<std::string> names, scene.NodesOf(near.label, wanted + 1));
    for (std::string& name : names) {
      if (name != own) nodes.push_back({std::move(name), near.gap});
    }
  }
  std::sort(nodes.begin(), nodes.end(), [&](const NearNode& a, const NearNode& b) {
    return less(a.gap, b.gap) || (!less(b.gap, a.gap) && NodeIdLess(a.node, b.node));
  });
  nodes.resize(std::min(nodes.size(), wanted));
  return nodes;
}

absl::Status Answer(Session& session, const v1::NearestRequest& request, Work& work,
                    const Sink<v1::NearestReply>& sink) {
  return WithScenes(
      session, request.depth(), request.snapshot(), request.in_database(), Scene::Scope::kAsNeeded,
      [&](const ScenePair& scenes) { return SendNearest(scenes, request, work, sink); });
}

absl::Status Answer(Session& session, const v1::NearestAllRequest& request, Work& work,
                    const Sink<v1::NearestAllReply>& sink) {
  ASSIGN_OR_RETURN(const NearestQuery query, QueryOf(request.nearness()));
  ASSIGN_OR_RETURN(Scene scene,
                   Scene::Open(session, request.depth(), Scene::Scope::kWhole, request.snapshot()));
  const Classes& classes = scene.classes();
  AllSearches searches(scene, query, work);
  RETURN_IF_ERROR(searches.Prepare());
  Parts reply(sink);
  reply->set_depth(scene.depth());
  reply->set_revision(scene.revision());
  // Classes are numbered as their nodes come up, so each is held only from its first to its last.
  std::vector<std::vector<NearLabel>> found(classes.size());
  size_t searched = 0;
  for (size_t rank = 0; rank < classes.nodes.size(); ++rank) {
    const size_t own = classes.of_rank[rank];
    if (own == searched) {
      searched = std::min(classes.size(), own + 256);
      RETURN_IF_ERROR(searches.Search(own, searched, found));
      work.Report("nearest", static_cast<double>(searched), static_cast<double>(classes.size()));
    }
    v1::NearestAllReply::Entry& entry = *reply->add_entries();
    entry.set_node(scene.whole().graph.names()[classes.nodes[rank]]);
    ASSIGN_OR_RETURN(const auto nodes, NearestNodes(scene, found[own], query, entry.node()));
    for (const NearNode& near : nodes) {
      RETURN_IF_ERROR(SetNeighbour(near, scene.depth(), *entry.add_neighbours()));
    }
    if (classes.members[own].back() == classes.nodes[rank]) found[own] = std::vector<NearLabel>();
    RETURN_IF_ERROR(reply.Added(entry.ByteSizeLong()));
  }
  return reply.Send();
}

}  // namespace roledb
