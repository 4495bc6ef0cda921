#include "engine/analysis/drift/report.h"

#include "engine/analysis/drift/channel_changes.h"
#include "engine/analysis/drift/details.h"
#include "engine/analysis/drift/roles.h"
#include "engine/analysis/drift/steps.h"
#include "engine/analysis/inventory/descriptions.h"
#include "engine/analysis/roles/role_model.h"
#include "engine/base/text.h"
#include "engine/distance/pairs.h"

namespace roledb {
namespace {

constexpr size_t kMostArrows = 20;
constexpr double kSecondsForDetail = 2;

class DriftReporter {
 public:
  DriftReporter(const GraphHistory& snapshots, const DriftPlan& plan, Work& work)
      : snapshots_(snapshots), plan_(plan), work_(work) {}

  absl::Status Load(StoredRoles roles) {
    ASSIGN_OR_RETURN(flips_, snapshots_.Between(from(), plan_.to));
    ASSIGN_OR_RETURN(Graph present, snapshots_.LoadPresent());
    before_ = std::make_unique<LabeledGraph>(present.Copy());
    after_ = std::make_unique<LabeledGraph>(std::move(present));
    RETURN_IF_ERROR(snapshots_.Rewind(before_->graph, from()).status());
    RETURN_IF_ERROR(snapshots_.Rewind(after_->graph, plan_.to).status());
    for (const auto& whole : {before_.get(), after_.get()})
      RETURN_IF_ERROR(CheckDepthFits(whole->graph, plan_.depth));
    depth_ = static_cast<int>(plan_.depth);
    roles_ = std::move(roles);
    const int levels_to = ChooseRoles();
    RETURN_IF_ERROR(work_.ParallelFor(2, [&](size_t i) {
      LabeledGraph& whole = i == 0 ? *before_ : *after_;
      whole.labeling.Update(whole.graph, {}, levels_to);
    }));
    head_.set_from_snapshot(snapshots_.Name(from()));
    head_.set_to_snapshot(snapshots_.Name(plan_.to));
    head_.set_depth(depth_);
    head_.set_directed(after_->graph.directed());
    head_.set_nodes(after_->graph.names().size());
    head_.set_edges(after_->graph.edge_count());
    return absl::OkStatus();
  }

  absl::Status Compute() {
    ChangeScorer scorer(flips_, after_->graph.scheme(), depth_);
    RETURN_IF_ERROR(scorer.See(*before_, ChangeScorer::kBefore));
    RETURN_IF_ERROR(scorer.See(*after_, ChangeScorer::kAfter));
    ASSIGN_OR_RETURN(changes_, std::move(scorer).Finish(work_));
    const GraphPair graphs(*before_, *after_, depth_);
    ranking_ = RankDrift(graphs, changes_);
    Count();
    RETURN_IF_ERROR(List(graphs));
    RETURN_IF_ERROR(TakeInventory(graphs));
    RETURN_IF_ERROR(Describe(graphs));
    // This takes the earlier graph further back, so it comes last.
    return JudgeAll();
  }

  DriftReport Take() && {
    return {std::move(head_), std::move(entries_), std::move(lone_[ChangeScorer::kAfter]),
            std::move(lone_[ChangeScorer::kBefore])};
  }

 private:
  size_t from() const { return plan_.starts[0]; }

  // Settles which roles the report goes by, and returns the deepest level that it needs.
  int ChooseRoles() {
    int deepest = depth_;
    const auto fits = [&](int64_t depth) {
      if (depth > deepest && CheckDepthFits(before_->graph, depth).ok() &&
          CheckDepthFits(after_->graph, depth).ok())
        deepest = static_cast<int>(depth);
      return depth <= deepest;
    };
    if (roles_.inventory && !fits(roles_.inventory->depth())) roles_.inventory.reset();
    const bool named = roles_.medoids && HasNames(*roles_.medoids);
    by_inventory_ = roles_.inventory || (plan_.inventory_roles && !named);
    if (by_inventory_ || (roles_.medoids && !fits(roles_.medoids->depth()))) roles_.medoids.reset();
    return deepest;
  }

  absl::Status TakeInventory(const GraphPair& graphs) {
    if ((!plan_.inventory_changes && !by_inventory_) || (flips_.empty() && plan_.roles_of.empty()))
      return absl::OkStatus();
    absl::StatusOr<InventoryOfPair> taken =
        InventoryOfPair::Take(graphs, roles_.inventory, std::min(depth_, kInventoryDepth), work_);
    // The rest of the report needs far less memory.
    if (absl::IsResourceExhausted(taken.status())) {
      head_.add_notes(absl::StrCat("moves and flows are left out, as the inventory ",
                                   taken.status().message()));
      by_inventory_ = false;
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(inventory_, std::move(taken));
    if (inventory_.approximate) head_.add_notes(std::string(kApproximateRolesNote));
    AddMoves(graphs, inventory_, ranking_, plan_.top, head_);
    AddFlowChanges(graphs, inventory_, flips_, plan_.top, head_);
    for (const std::string& node : plan_.roles_of)
      *head_.add_roles_of() = MoveOf(graphs, inventory_, node);
    return absl::OkStatus();
  }

  std::span<const NodeId> FollowersOf(absl::string_view node) const {
    const auto found = ranking_.followers.find(node);
    return found == ranking_.followers.end() ? std::span<const NodeId>() : found->second;
  }

  const OwnChange* ChangeOf(const std::string& node) const {
    const auto found = changes_.find(node);
    return found == changes_.end() ? nullptr : &found->second;
  }

  void Count() {
    std::array<size_t, 2> ends = {};
    for (const auto& [name, change] : changes_) {
      ends = {ends[0] + change.lost.size(), ends[1] + change.gained.size()};
      if (change.in_both()) continue;
      v1::DriftReply::Lone& lone =
          lone_[change.present[ChangeScorer::kAfter] ? 1 : 0].emplace_back();
      lone.set_node(name);
      lone.set_degree(change.lost.size() + change.gained.size());
      lone.set_followers(FollowersOf(name).size());
    }
    head_.set_edges_removed(ends[0] / 2);
    head_.set_edges_added(ends[1] / 2);
    head_.set_nodes_vanished(lone_[0].size());
    head_.set_nodes_new(lone_[1].size());
    head_.set_nodes_drifted(ranking_.drifted_nodes.size());
    head_.set_causes(ranking_.causes);
    for (auto& nodes : lone_) {
      std::sort(nodes.begin(), nodes.end(), [](const auto& a, const auto& b) {
        return a.degree() != b.degree() ? a.degree() > b.degree() : NodeIdLess(a.node(), b.node());
      });
      nodes.resize(std::min(nodes.size(), plan_.top));
    }
  }

  absl::Status List(const GraphPair& graphs) {
    const size_t count =
        std::min(plan_.top, plan_.causes_only ? ranking_.causes : ranking_.drifted_nodes.size());
    const ChannelScheme& scheme = after_->labels.scheme();
    std::vector<LabelPair> pairs;
    for (const DriftedNode& drifted_node : std::span(ranking_.drifted_nodes).first(count)) {
      listed_.push_back(drifted_node.node);
      pairs.emplace_back(graphs.OldLabel(drifted_node.node, depth_),
                         after_->labeling.Of(drifted_node.node, depth_));
      v1::DriftEntry& entry = entries_.emplace_back();
      entry.set_node(after_->graph.names()[drifted_node.node]);
      entry.set_score(drifted_node.score);
      entry.set_degree_before(before_->graph.Degree(graphs.old_node[drifted_node.node]));
      entry.set_degree_after(after_->graph.Degree(drifted_node.node));
      entry.set_cause(std::string(drifted_node.cause));
      entry.set_followers(FollowersOf(entry.node()).size());
      if (const OwnChange* change = ChangeOf(entry.node())) {
        entry.set_edges_gained(change->gained.size());
        entry.set_edges_lost(change->lost.size());
        ListChanges(scheme, *change, entry);
      }
      entry.set_kind_before(
          scheme.node_kinds[before_->graph.KindOf(graphs.old_node[drifted_node.node])]);
      entry.set_kind_after(scheme.node_kinds[after_->graph.KindOf(drifted_node.node)]);
    }
    ASSIGN_OR_RETURN(const std::vector<Mass> overlaps,
                     PairOverlaps({after_->labels}, depth_, pairs, work_));
    for (size_t i = 0; i < count; ++i) {
      RETURN_IF_ERROR(SetGap(Gap(after_->labels[pairs[i].first].mass,
                                 after_->labels[pairs[i].second].mass, overlaps[i]),
                             depth_, entries_[i]));
    }
    return absl::OkStatus();
  }

  absl::Status Describe(const GraphPair& graphs) {
    if (listed_.empty()) return absl::OkStatus();
    // The transitions need the old role of every node, and the ranking only those of its own.
    const std::vector<NodeId> wanted = plan_.overview ? after_->graph.SortedNodes() : listed_;
    ASSIGN_OR_RETURN(const DriftRoles roles,
                     by_inventory_ ? RolesOfInventory(graphs, inventory_)
                                   : RolesOfMedoids(graphs, roles_.medoids, wanted, work_));
    head_.mutable_roles()->Add(roles.roles.begin(), roles.roles.end());
    for (size_t i = 0; i < listed_.size(); ++i) {
      entries_[i].set_role_before(roles.roles[roles.before[listed_[i]]].name());
      entries_[i].set_role_after(roles.roles[roles.after[listed_[i]]].name());
    }
    DriftDetails details(graphs, work_);
    const size_t detailed = std::min<size_t>(plan_.details, listed_.size());
    if (plan_.overview) {
      AddTransitions(roles, head_);
      RETURN_IF_ERROR(details.AddMap(std::span(listed_).first(std::min(detailed, kMostArrows)),
                                     roles.after, entries_, head_));
    }
    work_.LimitTime(kSecondsForDetail / work_.threads());
    for (size_t i = 0; i < detailed; ++i) {
      const std::string& name = entries_[i].node();
      RETURN_IF_ERROR(details.AddDetails(listed_[i], ChangeOf(name), FollowersOf(name),
                                         *entries_[i].mutable_details()));
      work_.Report("details", static_cast<double>(i), static_cast<double>(detailed));
    }
    work_.LimitTime(0);
    return absl::OkStatus();
  }

  absl::Status JudgeAll() {
    const double threshold = ThresholdOf(ranking_);
    size_t judged = entries_.size();
    while (judged < ranking_.causes && ranking_.drifted_nodes[judged].score > threshold) ++judged;
    const size_t nights = plan_.starts.size() - 1;
    std::vector<std::vector<double>> histories(judged, std::vector<double>(nights));
    for (size_t night = 0; night < nights && judged > 0; ++night) {
      work_.Report("history", static_cast<double>(night), static_cast<double>(nights));
      ASSIGN_OR_RETURN(const OwnChanges changes,
                       StepBack(snapshots_, plan_.starts[night], plan_.starts[night + 1], depth_,
                                std::max(depth_ - 1, 0), *before_, work_));
      for (size_t i = 0; i < judged; ++i) {
        const auto found = changes.find(after_->graph.names()[ranking_.drifted_nodes[i].node]);
        if (found != changes.end() && found->second.in_both())
          histories[i][nights - 1 - night] = found->second.score;
      }
    }
    for (size_t i = 0; i < judged; ++i) {
      const v1::Verdict verdict =
          i < ranking_.causes ? Judge(ranking_.drifted_nodes[i].score, threshold, histories[i])
                              : v1::VERDICT_ORDINARY;
      if (verdict >= v1::VERDICT_UNUSUAL) head_.set_alerts(head_.alerts() + 1);
      if (i >= entries_.size()) continue;
      entries_[i].set_verdict(verdict);
      entries_[i].mutable_history()->Add(histories[i].begin(), histories[i].end());
    }
    head_.set_threshold(threshold);
    head_.set_nights(nights);
    head_.set_enough_history(nights >= kNightsToJudge);
    if (!head_.enough_history() && ranking_.causes > 0) {
      head_.add_notes(absl::StrCat("too little history to tell what is usual for each node: ",
                                   Counted(static_cast<int64_t>(nights), "earlier interval"),
                                   " of the ", kNightsToJudge, " needed"));
    }
    return absl::OkStatus();
  }

  const GraphHistory& snapshots_;
  const DriftPlan& plan_;
  Work& work_;
  int depth_ = 0;
  std::vector<Flip> flips_;
  std::unique_ptr<LabeledGraph> before_;
  std::unique_ptr<LabeledGraph> after_;
  StoredRoles roles_;
  bool by_inventory_ = false;  // Whether the reply's roles are the inventory's.
  InventoryOfPair inventory_;
  OwnChanges changes_;
  Ranking ranking_;
  std::vector<NodeId> listed_;
  v1::DriftReply head_;
  std::vector<v1::DriftEntry> entries_;
  std::array<std::vector<v1::DriftReply::Lone>, 2> lone_;  // Vanished, and new.
};

}  // namespace

absl::StatusOr<DriftReport> ReportDrift(const GraphHistory& snapshots, const DriftPlan& plan,
                                        StoredRoles roles, Work& work) {
  DriftReporter reporter(snapshots, plan, work);
  RETURN_IF_ERROR(reporter.Load(std::move(roles)));
  if (const absl::Status status = reporter.Compute(); !status.ok()) {
    if (!absl::IsResourceExhausted(status)) return status;
    return Reworded(status, absl::StrCat("the drift ", status.message(),
                                         Spelled(" (use a smaller {depth}, or raise the limit)")));
  }
  return std::move(reporter).Take();
}

}  // namespace roledb
