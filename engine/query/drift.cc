// Drift and History.

#include "engine/analysis/drift/portrait.h"
#include "engine/distance/pairs.h"
#include "engine/errors.h"
#include "engine/query/queries.h"
#include "engine/query/replies.h"
#include "engine/store/models.h"
#include "engine/store/snapshots.h"
#include "engine/suggestion.h"
#include "engine/text.h"

namespace roledb {
namespace {

constexpr uint32_t kDriftDepth = 2;
constexpr uint32_t kDriftTop = 20;
constexpr uint32_t kDriftNights = 28;
constexpr uint32_t kMostDetails = 1000;
constexpr size_t kMostArrows = 20;
constexpr double kSecondsForDetail = 2;

absl::Status CheckFits(const Graph& graph, int64_t depth) {
  const int deepest = DeepestLevel(graph, depth);
  return deepest < depth ? PastBitLimit(depth, deepest) : absl::OkStatus();
}

// Moves `whole` from `place` to the snapshot `earlier`, labelled to `levels_to`, and scores the
// step.
absl::StatusOr<OwnChanges> StepBack(const Past& past, size_t place, size_t earlier, int depth,
                                    int levels_to, LabeledGraph& whole, Work& work) {
  ASSIGN_OR_RETURN(const std::vector<Flip> flips, past.Between(earlier, place));
  ChangeScorer scorer(flips, whole.graph.sides(), depth);
  scorer.See(whole, ChangeScorer::kAfter);
  ASSIGN_OR_RETURN(const std::vector<NodeId> touched, past.Move(whole.graph, flips, earlier));
  RETURN_IF_ERROR(CheckFits(whole.graph, depth));
  whole.labeling.Update(whole.graph, touched, levels_to);
  scorer.See(whole, ChangeScorer::kBefore);
  RETURN_IF_ERROR(work.Check());
  return std::move(scorer).Finish(work);
}

class DriftReport {
 public:
  DriftReport(const Past& past, const v1::DriftRequest& request, Work& work)
      : past_(past),
        request_(request),
        work_(work),
        top_(request.has_top() ? request.top() : kDriftTop) {
    if (top_ == 0) top_ = SIZE_MAX;
  }

  absl::Status Load(Session& session) {
    ASSIGN_OR_RETURN(from_, past_.Find(request_.from_snapshot()));
    ASSIGN_OR_RETURN(const size_t to, past_.Find(request_.to_snapshot()));
    RETURN_IF_ERROR(FindHistory());
    ASSIGN_OR_RETURN(flips_, past_.Between(from_, to));
    ASSIGN_OR_RETURN(before_, past_.Load(from_));
    ASSIGN_OR_RETURN(after_, past_.Load(to));
    const int64_t depth = request_.has_depth() ? request_.depth() : kDriftDepth;
    for (const auto& whole : {before_.get(), after_.get()})
      RETURN_IF_ERROR(CheckFits(whole->graph, depth));
    depth_ = static_cast<int>(depth);
    ASSIGN_OR_RETURN(roles_, ReadRoles(session));
    if (roles_ && !(CheckFits(before_->graph, roles_->depth()).ok() &&
                    CheckFits(after_->graph, roles_->depth()).ok()))
      roles_.reset();
    const int64_t levels_to = std::max<int64_t>(depth, roles_ ? roles_->depth() : 0);
    RETURN_IF_ERROR(work_.ParallelFor(2, [&](size_t i) {
      LabeledGraph& whole = i == 0 ? *before_ : *after_;
      whole.labeling.Update(whole.graph, {}, levels_to);
    }));
    head_.set_from_snapshot(past_.Name(from_));
    head_.set_to_snapshot(past_.Name(to));
    head_.set_depth(depth_);
    head_.set_revision(session.meta().revision);
    head_.set_nodes(after_->graph.names().size());
    head_.set_edges(after_->graph.edge_count());
    return absl::OkStatus();
  }

  absl::Status Compute() {
    ChangeScorer scorer(flips_, after_->graph.sides(), depth_);
    scorer.See(*before_, ChangeScorer::kBefore);
    scorer.See(*after_, ChangeScorer::kAfter);
    ASSIGN_OR_RETURN(changes_, std::move(scorer).Finish(work_));
    const GraphPair graphs(*before_, *after_, depth_);
    ranking_ = RankDrift(graphs, changes_);
    Count();
    RETURN_IF_ERROR(List(graphs));
    RETURN_IF_ERROR(Portray(graphs));
    // This takes the earlier graph further back, so it comes last.
    return JudgeAll();
  }

  absl::Status Send(const Sink<v1::DriftReply>& sink) {
    Parts reply(sink);
    reply->Swap(&head_);
    for (v1::DriftEntry& entry : entries_) {
      const size_t bytes = entry.ByteSizeLong();
      *reply->add_entries() = std::move(entry);
      RETURN_IF_ERROR(reply.Added(bytes));
    }
    for (const size_t when : {ChangeScorer::kAfter, ChangeScorer::kBefore}) {
      for (const v1::DriftReply::Lone& node : lone_[when]) {
        *(when == ChangeScorer::kAfter ? reply->add_new_nodes() : reply->add_vanished_nodes()) =
            node;
        RETURN_IF_ERROR(reply.Added(node.ByteSizeLong()));
      }
    }
    return reply.Send();
  }

 private:
  absl::Status FindHistory() {
    const size_t nights = request_.has_nights() ? request_.nights() : kDriftNights;
    const auto& chosen = request_.history_snapshots();
    history_ = {from_};
    while (chosen.empty() && history_.size() <= nights && history_.back() > 0)
      history_.push_back(history_.back() - 1);
    for (auto name = chosen.rbegin(); name != chosen.rend() && history_.size() <= nights; ++name) {
      ASSIGN_OR_RETURN(const size_t place, past_.Find(*name));
      if (place >= history_.back()) {
        return absl::InvalidArgumentError(absl::StrCat("the history's snapshot ", Quoted(*name),
                                                       " is not before ",
                                                       Quoted(past_.Name(history_.back()))));
      }
      history_.push_back(place);
    }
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
    head_.set_nodes_drifted(ranking_.drifters.size());
    head_.set_causes(ranking_.causes);
    for (auto& nodes : lone_) {
      std::sort(nodes.begin(), nodes.end(), [](const auto& a, const auto& b) {
        return a.degree() != b.degree() ? a.degree() > b.degree() : NodeIdLess(a.node(), b.node());
      });
      nodes.resize(std::min(nodes.size(), top_));
    }
  }

  absl::Status List(const GraphPair& graphs) {
    const size_t count =
        std::min(top_, request_.causes_only() ? ranking_.causes : ranking_.drifters.size());
    std::vector<LabelPair> pairs;
    for (const Drifter& drifter : std::span(ranking_.drifters).first(count)) {
      listed_.push_back(drifter.node);
      pairs.emplace_back(graphs.OldLabel(drifter.node, depth_),
                         after_->labeling.Of(drifter.node, depth_));
      v1::DriftEntry& entry = entries_.emplace_back();
      entry.set_node(after_->graph.names()[drifter.node]);
      entry.set_score(drifter.score);
      entry.set_degree_before(before_->graph.Degree(graphs.old_node[drifter.node]));
      entry.set_degree_after(after_->graph.Degree(drifter.node));
      entry.set_cause(std::string(drifter.cause));
      entry.set_followers(FollowersOf(entry.node()).size());
      if (const OwnChange* change = ChangeOf(entry.node())) {
        entry.set_edges_gained(change->gained.size());
        entry.set_edges_lost(change->lost.size());
      }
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

  absl::Status Portray(const GraphPair& graphs) {
    if (listed_.empty()) return absl::OkStatus();
    Portraitist portraitist(graphs, work_);
    RETURN_IF_ERROR(portraitist.SetRoles(roles_, head_));
    RETURN_IF_ERROR(portraitist.NameRoles(listed_, entries_));
    const size_t detailed = std::min<size_t>(request_.details(), listed_.size());
    if (request_.overview()) {
      RETURN_IF_ERROR(portraitist.AddTransitions(head_));
      RETURN_IF_ERROR(portraitist.AddMap(std::span(listed_).first(std::min(detailed, kMostArrows)),
                                         entries_, head_));
    }
    work_.LimitTime(kSecondsForDetail / work_.threads());
    for (size_t i = 0; i < detailed; ++i) {
      const std::string& name = entries_[i].node();
      RETURN_IF_ERROR(portraitist.AddDetails(listed_[i], ChangeOf(name), FollowersOf(name),
                                             *entries_[i].mutable_details()));
      work_.Report("details", static_cast<double>(i), static_cast<double>(detailed));
    }
    work_.LimitTime(0);
    return absl::OkStatus();
  }

  absl::Status JudgeAll() {
    const double threshold = ThresholdOf(ranking_);
    size_t judged = entries_.size();
    while (judged < ranking_.causes && ranking_.drifters[judged].score > threshold) ++judged;
    const size_t nights = history_.size() - 1;
    std::vector<std::vector<double>> histories(judged, std::vector<double>(nights));
    for (size_t night = 0; night < nights && judged > 0; ++night) {
      work_.Report("history", static_cast<double>(night), static_cast<double>(nights));
      ASSIGN_OR_RETURN(const OwnChanges changes,
                       StepBack(past_, history_[night], history_[night + 1], depth_,
                                std::max(depth_ - 1, 0), *before_, work_));
      for (size_t i = 0; i < judged; ++i) {
        const auto found = changes.find(after_->graph.names()[ranking_.drifters[i].node]);
        if (found != changes.end() && found->second.in_both())
          histories[i][nights - 1 - night] = found->second.score;
      }
    }
    for (size_t i = 0; i < judged; ++i) {
      const v1::Verdict verdict = i < ranking_.causes
                                      ? Judge(ranking_.drifters[i].score, threshold, histories[i])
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

  const Past& past_;
  const v1::DriftRequest& request_;
  Work& work_;
  size_t top_;
  size_t from_ = 0;
  std::vector<size_t> history_;  // from_, and the start of each interval before it.
  int depth_ = 0;
  std::vector<Flip> flips_;
  std::unique_ptr<LabeledGraph> before_;
  std::unique_ptr<LabeledGraph> after_;
  std::optional<stored::RoleModel> roles_;
  OwnChanges changes_;
  Ranking ranking_;
  std::vector<NodeId> listed_;
  v1::DriftReply head_;
  std::vector<v1::DriftEntry> entries_;
  std::array<std::vector<v1::DriftReply::Lone>, 2> lone_;  // Vanished, and new.
};

absl::Status TraceHistory(Session& session, const v1::HistoryRequest& request, Work& work,
                          v1::HistoryReply& reply) {
  ASSIGN_OR_RETURN(const Past past, Past::Read(session));
  ASSIGN_OR_RETURN(const std::unique_ptr<LabeledGraph> whole, past.Load(past.now()));
  RETURN_IF_ERROR(CheckFits(whole->graph, request.has_depth() ? request.depth() : kDriftDepth));
  const auto depth = static_cast<int>(request.has_depth() ? request.depth() : kDriftDepth);
  whole->labeling.Update(whole->graph, {}, depth);
  const Names& names = whole->graph.names();
  Suggestion suggestion(request.node());
  for (NodeId other = 0; other < names.limit(); ++other) suggestion.Consider(names[other]);

  const size_t last = request.has_last() ? request.last() : kDriftNights;
  const size_t steps = last == 0 ? past.now() : std::min(last, past.now());
  bool seen = names.Find(request.node()) != kNoNode;
  for (size_t place = past.now(); place > past.now() - steps; --place) {
    work.Report("history", static_cast<double>(past.now() - place), static_cast<double>(steps));
    RETURN_IF_ERROR(work.AdmitQuery({}));
    LabelStore labels(whole->graph.sides());
    const auto label_of = [&](NodeId node) {
      return node == kNoNode
                 ? kEmptyLabel
                 : labels.Import(whole->labels, std::array{whole->labeling.Of(node, depth)})[0];
    };
    v1::HistoryReply::Step& step = *reply.add_steps();
    step.set_from_snapshot(past.Name(place - 1));
    step.set_to_snapshot(past.Name(place));
    const NodeId later = names.Find(request.node());
    step.set_present_after(later != kNoNode);
    step.set_degree(later == kNoNode ? 0 : whole->graph.Degree(later));
    LabelPair pair(kEmptyLabel, label_of(later));
    ASSIGN_OR_RETURN(const OwnChanges changes,
                     StepBack(past, place, place - 1, depth, depth, *whole, work));
    step.set_present_before(names.Find(request.node()) != kNoNode);
    seen |= step.present_before();
    pair.first = label_of(names.Find(request.node()));
    ASSIGN_OR_RETURN(const std::vector<Mass> overlap,
                     PairOverlaps({labels}, depth, {&pair, 1}, work));
    RETURN_IF_ERROR(
        SetGap(Gap(labels[pair.first].mass, labels[pair.second].mass, overlap[0]), depth, step));
    if (const auto found = changes.find(request.node()); found != changes.end()) {
      if (found->second.in_both() && step.distance() > 0) step.set_score(found->second.score);
      step.set_edges_gained(found->second.gained.size());
      step.set_edges_lost(found->second.lost.size());
    }
  }
  if (!seen) return UnknownNode(request.node(), session.name() + suggestion.Text());
  std::reverse(reply.mutable_steps()->begin(), reply.mutable_steps()->end());
  reply.set_depth(depth);
  reply.set_revision(session.meta().revision);
  return absl::OkStatus();
}

}  // namespace

absl::Status Answer(Session& session, const v1::DriftRequest& request, Work& work,
                    const Sink<v1::DriftReply>& sink) {
  if (request.from_snapshot().empty())
    return absl::InvalidArgumentError("drift needs a snapshot to start from");
  if (request.details() > kMostDetails)
    return absl::InvalidArgumentError(
        absl::StrCat("the limit is details for ", kMostDetails, " nodes"));
  work.LimitTime(0);
  ASSIGN_OR_RETURN(const Past past, Past::Read(session));
  DriftReport report(past, request, work);
  RETURN_IF_ERROR(report.Load(session));
  if (const absl::Status status = report.Compute(); !status.ok()) {
    return absl::IsResourceExhausted(status) ? absl::ResourceExhaustedError(absl::StrCat(
                                                   "the drift ", status.message(),
                                                   " (use a smaller --depth, or raise the limit)"))
                                             : status;
  }
  return report.Send(sink);
}

absl::Status Answer(Session& session, const v1::HistoryRequest& request, Work& work,
                    v1::HistoryReply& reply) {
  work.LimitWholeCall();
  absl::Status status = TraceHistory(session, request, work, reply);
  if (!absl::IsResourceExhausted(status)) return status;
  return Reworded(status, absl::StrCat("the history ", status.message(),
                                       " (use a smaller --last or --depth, or raise the limit)"));
}

}  // namespace roledb
