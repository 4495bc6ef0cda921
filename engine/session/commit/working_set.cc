#include "engine/session/commit/working_set.h"

#include <algorithm>

#include "engine/base/sorting.h"
#include "engine/session/commit/edge_weights.h"
#include "engine/session/settings.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/stored_graph.h"
#include "storage/rows/edge_rows.h"
#include "storage/rows/kind_rows.h"
#include "storage/rows/node_rows.h"
#include "storage/rows/weight_rows.h"

namespace roledb {
namespace {

// Looking a row up takes about as long as scanning this many.
constexpr int64_t kRowsPerLookup = 8;

bool ScanIsQuicker(size_t lookups, int64_t rows) {
  return static_cast<int64_t>(lookups) * kRowsPerLookup >= rows;
}

class WorkingSetLoader {
 public:
  WorkingSetLoader(Session& session, StoredGraph& stored, storage::EdgeBuffer& rows,
                   const Batch& batch, CommitWorkingSet& into)
      : session_(session),
        sql_(session.sql()),
        meta_(session.meta()),
        stored_(stored),
        rows_(rows),
        batch_(batch),
        into_(into),
        graph_(into.graph) {}

  absl::Status Run(std::span<const KindRule> rules, Time horizon) {
    RETURN_IF_ERROR(LoadNamedNodes());
    RETURN_IF_ERROR(LoadRules(rules));
    ListPairs();
    RETURN_IF_ERROR(LoadNamedPairs());
    RETURN_IF_ERROR(LoadAbsentEdges());
    if (horizon != kNoTime) RETURN_IF_ERROR(LoadExpiring(horizon));
    RETURN_IF_ERROR(stored_.status());
    RETURN_IF_ERROR(AddEdges());
    into_.stored_removals = into_.timeline.removals;
    into_.stored_absent_weights = std::ssize(into_.timeline.weights.absent);
    into_.stored_rules = std::ssize(into_.kind_rules.all());
    return absl::OkStatus();
  }

 private:
  absl::Status TakeNode(const storage::NodeRow& row) {
    const auto number = static_cast<NodeId>(row.id);
    if (!by_number_.try_emplace(number, graph_.names().limit()).second) return absl::OkStatus();
    const Kind kind = meta_.node_kinds > 0 ? stored_.KindOf(number) : 0;
    if (row.name.empty() || graph_.names().Find(row.name) != kNoNode || kind > meta_.node_kinds)
      return sql_.Damaged(absl::StrCat("node ", row.id, " is not valid"));
    const NodeId node = graph_.AddNode(row.name);
    into_.numbers.push_back(number);
    graph_.SetKind(node, kind);
    if (row.last_seen != kNoTime) into_.timeline.nodes.Set(node, row.last_seen);
    return absl::OkStatus();
  }
  auto NodeTaker() {
    return [this](const storage::NodeRow& row) { return TakeNode(row); };
  }

  // Takes those that `wanted` accepts.
  absl::Status ScanAllNodes(absl::FunctionRef<bool(absl::string_view)> wanted) {
    int64_t count = 0;
    RETURN_IF_ERROR(storage::ScanNodes(sql_, [&](const storage::NodeRow& row) {
      ++count;
      return wanted(row.name) ? TakeNode(row) : absl::OkStatus();
    }));
    return count == meta_.nodes ? absl::OkStatus() : sql_.Damaged("some nodes are missing");
  }

  absl::Status LoadNamedNodes() {
    const Names& names = batch_.names();
    if (ScanIsQuicker(names.size(), meta_.nodes))
      return ScanAllNodes([&](absl::string_view name) { return names.Find(name) != kNoNode; });
    for (NodeId node = 0; node < names.limit(); ++node)
      RETURN_IF_ERROR(storage::FindNode(sql_, names[node], NodeTaker()));
    return absl::OkStatus();
  }

  absl::Status LoadRuleFor(const std::string& name) {
    ASSIGN_OR_RETURN(const int64_t kind, storage::KindOfRule(sql_, NodePattern::kId, name));
    if (kind != 0) into_.kind_rules.Set({NodePattern::kId, name}, static_cast<Kind>(kind));
    return absl::OkStatus();
  }

  // The rules that can decide the kind of a new node, or of one that `rules` are for.
  absl::Status LoadRules(std::span<const KindRule> rules) {
    ASSIGN_OR_RETURN(const std::vector<KindRule> general, ReadGeneralRules(session_));
    for (const KindRule& rule : general) into_.kind_rules.Set(rule.pattern, rule.kind);
    const bool every_node = std::any_of(rules.begin(), rules.end(), [&](const KindRule& rule) {
      return rule.pattern.match != NodePattern::kId &&
             into_.kind_rules.Find(rule.pattern) != rule.kind;
    });
    if (every_node) RETURN_IF_ERROR(ScanAllNodes([](absl::string_view) { return true; }));
    const Names& names = batch_.names();
    const bool all = every_node || ScanIsQuicker(names.size() + rules.size(), meta_.kind_rules);
    if (all) RETURN_IF_ERROR(LoadKindRules(sql_, meta_, into_.kind_rules));
    for (NodeId node = 0; !all && node < names.limit(); ++node) {
      if (graph_.names().Find(names[node]) == kNoNode) RETURN_IF_ERROR(LoadRuleFor(names[node]));
    }
    for (const KindRule& rule : rules) {
      if (rule.pattern.match != NodePattern::kId) continue;
      if (!all) RETURN_IF_ERROR(LoadRuleFor(rule.pattern.text));
      if (into_.kind_rules.Find(rule.pattern) != rule.kind)
        RETURN_IF_ERROR(storage::FindNode(sql_, rule.pattern.text, NodeTaker()));
    }
    return absl::OkStatus();
  }

  void ListPairs() {
    if (meta_.edges == 0 && meta_.removals == 0 && meta_.absent_weights == 0) return;
    for (const Event& event : batch_.events()) {
      const Edge pair = graph_.Between(event.source, event.target);
      if (event.source != event.target && (batch_pairs_.empty() || batch_pairs_.back() != pair))
        batch_pairs_.push_back(pair);
    }
    SortUnique(batch_pairs_);
  }

  // The links decide which edges there are, since only they can show that one is absent.
  absl::Status LoadNamedPairs() {
    if (meta_.edges == 0) return absl::OkStatus();
    std::vector<NodeId> numbers(batch_.names().limit());
    for (NodeId i = 0; i < numbers.size(); ++i) {
      const NodeId node = graph_.names().Find(batch_.names()[i]);
      numbers[i] = node == kNoNode ? kNoNode : into_.numbers[node];
    }
    // Each pair is looked up at the end that has fewer edges.
    std::vector<std::tuple<NodeId, Direction, NodeId>> pairs;
    for (const Edge pair : batch_pairs_) {
      const NodeId a = numbers[pair.source];
      const NodeId b = numbers[pair.target];
      if (a == kNoNode || b == kNoNode) continue;
      if (std::pair(stored_.links().Size(a), a) < std::pair(stored_.links().Size(b), b)) {
        pairs.emplace_back(a, kOut, b);
      } else {
        pairs.emplace_back(b, graph_.directed() ? kIn : kOut, a);
      }
    }
    SortByKey(pairs, meta_.node_limit, [](const auto& pair) { return std::get<0>(pair); });
    NodeLinks links;
    NodeId read = kNoNode;
    for (const auto& [node, end, other] : pairs) {
      if (std::exchange(read, node) != node) stored_.Read(node, links);
      for (const Link link : links.With(other, end))
        edges_.push_back(graph_.EdgeOf(node, end, link));
    }
    return absl::OkStatus();
  }

  auto RemovalTaker() {
    return [this](const storage::RemovalRow& row) {
      into_.timeline.removals.Set(
          {std::string(row.source), std::string(row.target), static_cast<Kind>(row.kind)},
          row.time);
      return absl::OkStatus();
    };
  }
  auto AbsentWeightTaker() {
    return [this](const storage::AbsentWeightRow& row) { return TakeWeight(sql_, row, into_); };
  }

  // The removals of the batch's pairs, and the weights that have outlasted their edges.
  absl::Status LoadAbsentEdges() {
    if (meta_.removals == 0 && meta_.absent_weights == 0) return absl::OkStatus();
    const std::vector<Edge>& pairs = batch_pairs_;
    const bool all_removals = ScanIsQuicker(pairs.size(), meta_.removals);
    const bool all_weights = ScanIsQuicker(pairs.size(), meta_.absent_weights);
    if (all_removals) RETURN_IF_ERROR(storage::ScanRemovals(sql_, meta_, RemovalTaker()));
    if (all_weights) RETURN_IF_ERROR(LoadAbsentWeights(sql_, meta_, into_));
    for (size_t i = 0; i < pairs.size() && !(all_removals && all_weights); ++i) {
      const NamedEdge pair = NamedEdge::Of(graph_, batch_.names()[pairs[i].source],
                                           batch_.names()[pairs[i].target], 0);
      if (!all_removals)
        RETURN_IF_ERROR(storage::ReadRemovals(sql_, pair.source, pair.target, RemovalTaker()));
      if (!all_weights) {
        RETURN_IF_ERROR(
            storage::ReadAbsentWeights(sql_, pair.source, pair.target, AbsentWeightTaker()));
      }
    }
    return absl::OkStatus();
  }

  absl::Status LoadExpiring(Time horizon) {
    const auto take_edge = [&](const auto& row) {
      edges_.push_back({static_cast<NodeId>(row.source), static_cast<NodeId>(row.target),
                        static_cast<Kind>(row.kind)});
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(storage::ScanNodesSeenUntil(sql_, horizon, NodeTaker()));
    RETURN_IF_ERROR(rows_.ScanSeenUntil(horizon, take_edge));
    if (!graph_.scheme()->weighted())
      return storage::ScanRemovalsUntil(sql_, horizon, RemovalTaker());
    const Time until = into_.timeline.weights.BucketHorizon(horizon);
    RETURN_IF_ERROR(storage::ScanRemovalsUntil(sql_, until, RemovalTaker()));
    RETURN_IF_ERROR(storage::ScanEdgeWeightsUntil(sql_, until, take_edge));
    return storage::ScanAbsentWeightsUntil(sql_, until, AbsentWeightTaker());
  }

  absl::StatusOr<NodeId> NodeWithNumber(NodeId number) {
    auto found = by_number_.find(number);
    if (found == by_number_.end()) {
      RETURN_IF_ERROR(storage::ReadNode(sql_, number, NodeTaker()));
      found = by_number_.find(number);
    }
    if (found != by_number_.end()) return found->second;
    return sql_.Damaged(absl::StrCat("node ", number, " is missing"));
  }

  absl::Status AddEdges() {
    SortUnique(edges_);
    std::vector<Edge> own;
    own.reserve(edges_.size());
    if (meta_.latest_time != kNoTime) into_.timeline.edges.Reserve(edges_.size());
    for (const auto [source, target, kind] : edges_) {
      ASSIGN_OR_RETURN(const NodeId a, NodeWithNumber(source));
      ASSIGN_OR_RETURN(const NodeId b, NodeWithNumber(target));
      ASSIGN_OR_RETURN(const Time time, rows_.TimeOf({source, target, kind}));
      own.push_back(graph_.Between(a, b, kind));
      if (time != kNoTime) into_.timeline.edges.Set(own.back(), time);
    }
    std::vector<Edge> sorted = own;
    SortUnique(sorted);
    graph_.AddEdges(sorted);
    for (size_t i = 0; graph_.scheme()->weighted() && i < own.size(); ++i) {
      RETURN_IF_ERROR(storage::ReadEdgeWeight(
          sql_, {edges_[i].source, edges_[i].target, edges_[i].kind},
          [&](const storage::EdgeWeightRow& row) { return TakeWeight(sql_, row, own[i], into_); }));
    }
    return absl::OkStatus();
  }

  Session& session_;
  storage::Connection& sql_;
  const Meta& meta_;
  StoredGraph& stored_;
  storage::EdgeBuffer& rows_;
  const Batch& batch_;
  CommitWorkingSet& into_;
  Graph& graph_;
  absl::flat_hash_map<NodeId, NodeId> by_number_;  // The converse of CommitWorkingSet::numbers.
  std::vector<Edge> batch_pairs_;                  // By the batch's numbers.
  std::vector<Edge> edges_;                        // To load, by the file's numbers.
};

}  // namespace

CommitWorkingSet::CommitWorkingSet(std::shared_ptr<ChannelScheme> scheme, const Meta& meta)
    : graph(std::move(scheme)) {
  timeline.window = meta.window;
  timeline.clock = ClockOf(meta);
  timeline.weights.bucket_length = Weights::BucketLength(meta.window, meta.snapshot_every);
}

absl::Status LoadWorkingSet(Session& session, storage::EdgeBuffer& edges, const Batch& batch,
                            std::span<const KindRule> rules, Time horizon, CommitWorkingSet& into) {
  ASSIGN_OR_RETURN(StoredGraph * stored, session.graph());
  return WorkingSetLoader(session, *stored, edges, batch, into).Run(rules, horizon);
}

OtherEdges::OtherEdges(const CommitWorkingSet& working_set, LinkReader& stored)
    : working_set_(working_set), stored_(stored), degrees_(working_set.numbers.size()) {
  for (NodeId node = 0; node < degrees_.size(); ++node)
    degrees_[node] = working_set.graph.Degree(node);
}

bool OtherEdges::operator()(NodeId node) const {
  if (node >= degrees_.size()) return false;
  NodeLinks links;
  stored_.Read(working_set_.numbers[node], links);
  return links.Degree() > degrees_[node];
}

}  // namespace roledb
