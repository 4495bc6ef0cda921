#include "engine/session/views/graph_view.h"

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/base/limits.h"
#include "engine/base/suggestion.h"
#include "engine/base/text.h"
#include "engine/session/display_names.h"
#include "engine/session/settings.h"
#include "engine/session/views/nodes.h"
#include "engine/session/views/snapshot_history.h"
#include "engine/session/views/stored_labels.h"

namespace roledb {
namespace {

// Deeper than this, the surroundings of a node are most of the graph.
constexpr int64_t kDeepestLocal = 3;

// The depth for `setting`, if the labels' counts settle it.
std::optional<int64_t> KnownDepth(const Meta& meta, const LabelSummary& labels,
                                  DepthSetting setting, bool by_default) {
  if (setting) return setting;
  if (!SettingOf(meta))
    return by_default ? labels.depth : std::max(labels.depth, labels.paper_depth);
  const std::vector<int64_t>& counts = labels.counts;
  const auto stable = std::adjacent_find(counts.begin(), counts.end());
  if (stable == counts.end()) return std::nullopt;
  return stable - counts.begin();
}

}  // namespace

absl::StatusOr<GraphView> GraphView::Open(Session& session, const v1::Depth& depth, Scope scope,
                                          Work& work, const std::string& snapshot) {
  const storage::Meta& meta = session.meta();
  ASSIGN_OR_RETURN(const DepthSetting setting, ResolveSetting(depth, SettingOf(meta)));
  const bool by_default = HasDefaultDepth(meta, depth);
  GraphView view(session);
  view.snapshot_ = snapshot;
  if (scope == Scope::kNodes && setting) {
    ASSIGN_OR_RETURN(const bool local, view.PrefersLocal(*setting));
    if (local) {
      RETURN_IF_ERROR(view.OpenLocal(static_cast<int>(*setting)));
      return view;
    }
  }
  if (!snapshot.empty()) {
    RETURN_IF_ERROR(view.Derive(setting, by_default, work));
    return view;
  }
  ASSIGN_OR_RETURN(StoredLabels * stored, session.Labels(work));
  const LabelSummary& summary = stored->current().summary;
  const std::optional<int64_t> level = KnownDepth(meta, summary, setting, by_default);
  const int64_t levels = std::ssize(summary.counts);
  if (!level || *level >= levels) {
    if (level && std::max(summary.depth, summary.paper_depth) >= levels)
      return PastBitLimit(*level, levels - 1);
    RETURN_IF_ERROR(view.Derive(setting, by_default, work));
    return view;
  }
  view.depth_ = static_cast<int>(*level);
  if (by_default) view.MarkLowered(summary.paper_depth, work);
  if (scope == Scope::kWhole) {
    ASSIGN_OR_RETURN(LabeledGraph * whole, session.Whole(work));
    view.Hold(*whole);
  } else {
    view.nodes_ = view.stored_ = stored;
    view.labels_ = &stored->labels();
  }
  return view;
}

void GraphView::MarkLowered(int64_t paper_depth, Work& work) {
  if (paper_depth <= depth_) return;
  paper_depth_ = paper_depth;
  work.Note(LoweredDepthNote(depth_, paper_depth));
}

// A graph that has a table is small, and local labels could not use that.
absl::StatusOr<bool> GraphView::PrefersLocal(int64_t depth) const {
  const Meta& meta = session_->meta();
  const bool stored = snapshot_.empty() && !meta.lags() && depth < std::ssize(meta.labels_by_level);
  if (stored || depth > kDeepestLocal) return false;
  ASSIGN_OR_RETURN(const auto keys, session_->stored_cells().Keys(static_cast<int>(depth)));
  return keys.empty();
}

absl::Status GraphView::OpenLocal(int depth) {
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(*session_));
  ASSIGN_OR_RETURN(const size_t wanted, snapshots.Find(snapshot_));
  ASSIGN_OR_RETURN(past_, snapshots.OpenPresent());
  for (size_t place = snapshots.now(); place-- > wanted;) {
    ASSIGN_OR_RETURN(FlipIndex flips, snapshots.FlipsAfter(place));
    past_->StepBack(std::move(flips));
  }
  auto local = std::make_unique<LocalLabels>(*past_);
  labels_ = &local->labels();
  nodes_ = (own_nodes_ = std::move(local)).get();
  depth_ = depth;
  return absl::OkStatus();
}

void GraphView::Hold(LabeledGraph& whole) {
  whole_ = &whole;
  labels_ = &whole.labels;
  nodes_ = (own_nodes_ = std::make_unique<MemoryLabels>(whole)).get();
}

absl::Status GraphView::Derive(DepthSetting setting, bool by_default, Work& work) {
  Session::Derived& derived = session_->derived();
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(*session_));
  ASSIGN_OR_RETURN(const size_t place, snapshots.Find(snapshot_));
  const std::string recipe =
      absl::StrCat(setting.value_or(by_default ? -2 : -1), " ", snapshots.Id(place));
  if (derived.recipe != recipe) {
    derived = {};
    ASSIGN_OR_RETURN(std::unique_ptr<LabeledGraph> whole, session_->TakeWhole(work));
    if (whole->labels.has_imports()) {
      ASSIGN_OR_RETURN(whole, session_->TakeWhole(work));
    }
    ASSIGN_OR_RETURN(const std::vector<NodeId> touched, snapshots.Rewind(whole->graph, place));
    const GraphFigures figures = setting ? GraphFigures() : FiguresOf({&whole->graph});
    const int64_t depth =
        setting.value_or(by_default ? DefaultDepth(figures) : figures.paper_depth);
    RETURN_IF_ERROR(CheckDepthFits(whole->graph, depth));
    whole->labeling.Update(whole->graph, touched, depth);
    derived = {recipe, std::move(whole), figures.paper_depth};
  }
  Hold(*derived.graph);
  depth_ = static_cast<int>(whole_->labeling.depth());
  MarkLowered(derived.paper_depth, work);
  return absl::OkStatus();
}

int64_t GraphView::LabelCount() const {
  return (whole_ != nullptr ? whole_->labeling.counts()
                            : stored_->current().summary.counts)[depth_];
}

absl::StatusOr<NodeId> GraphView::Find(const std::string& node) const {
  const NodeId found = nodes_->graph().Find(node);
  RETURN_IF_ERROR(nodes_->graph().status());
  if (found == kNoNode) return NoSuchNode(node);
  return found;
}

absl::StatusOr<LabelId> GraphView::LabelOf(const std::string& node, int level) const {
  ASSIGN_OR_RETURN(const NodeId found, Find(node));
  return nodes_->LabelOf(found, level);
}

absl::Status GraphView::NoSuchNode(const std::string& node) const {
  Suggestion suggestion(node);
  if (whole_ != nullptr) {
    const Names& names = whole_->graph.names();
    for (NodeId other = 0; other < names.limit(); ++other) suggestion.Consider(names[other]);
  } else {
    RETURN_IF_ERROR(ConsiderNodeIds(*session_, node, suggestion));
  }
  ASSIGN_OR_RETURN(const std::string hint, HintOnDisplayName(*session_, node));
  return UnknownNode(
      node, absl::StrCat(session_->name(), snapshot_.empty() ? "" : " at " + Quoted(snapshot_),
                         hint.empty() ? suggestion.Text() : hint));
}

absl::StatusOr<std::vector<NearNode>> GraphView::NodesOf(std::span<const NearLabel> labels,
                                                         const NearestQuery& query,
                                                         absl::string_view own) {
  return NearestNodes(labels, query, own,
                      [&](LabelId label, size_t limit) { return HoldersOf(label, limit); });
}

absl::StatusOr<std::vector<std::string>> GraphView::HoldersOf(LabelId label, size_t limit) {
  if (whole_ != nullptr) return results().HoldersOf(label, limit, whole_->graph.names());
  ASSIGN_OR_RETURN(const std::vector<NodeId> holders, stored_->HoldersOf(label, depth_));
  std::vector<std::string> names;
  names.reserve(holders.size());
  for (const NodeId node : holders) names.push_back(stored_->graph().NameOf(node));
  RETURN_IF_ERROR(stored_->graph().status());
  const auto end = names.begin() + static_cast<ptrdiff_t>(std::min(limit, names.size()));
  std::partial_sort(names.begin(), end, names.end(), NodeIdLess);
  names.erase(end, names.end());
  return names;
}

MassIndex& GraphView::IndexByMass(int level) {
  std::unique_ptr<MassIndex>& index = indexes_[level];
  if (index == nullptr) {
    index = whole_ != nullptr ? MemoryMassIndex(*whole_, level, results_filter_)
                              : stored_->IndexByMass(level);
  }
  return *index;
}

const Classes& GraphView::classes() {
  if (!classes_) classes_.emplace(whole(), depth_);
  return *classes_;
}

absl::StatusOr<Kind> GraphView::FindKind(const std::string& name) const {
  const KindNames& kinds = whole().labels.scheme().node_kinds;
  const Kind kind = kinds.Find(name);
  if (kind > session_->meta().node_kinds) {
    Suggestion suggestion(name);
    for (int64_t known = 1; known <= session_->meta().node_kinds; ++known)
      suggestion.Consider(kinds[known]);
    const std::string hint = suggestion.Text();
    return UnknownName(absl::StrCat("no kind of node ", Quoted(name), " in ", session_->name(),
                                    hint.empty() ? Spelled(" ({Stats} lists them)") : hint));
  }
  return kind;
}

absl::StatusOr<NodeFilter> GraphView::FilterOf(const v1::NodeList& list) const {
  if (!list.group_sizes().empty())
    return absl::InvalidArgumentError("only a matrix takes groups of nodes");
  std::vector<bool> is_listed(whole().graph.names().limit());
  for (const std::string& name : list.nodes()) {
    ASSIGN_OR_RETURN(const NodeId node, Find(name));
    is_listed[node] = true;
  }
  return NodeFilter(std::move(is_listed));
}

absl::Status GraphView::LimitResults(const NodeFilter& filter, const std::string* kind) {
  const Graph& graph = whole().graph;
  ASSIGN_OR_RETURN(const Kind wanted, kind != nullptr ? FindKind(*kind) : kAnyKind);
  std::vector<bool> passes(graph.names().limit());
  for (NodeId node = 0; node < passes.size(); ++node) {
    passes[node] = graph.names().Has(node) && filter.Has(node) &&
                   (wanted == kAnyKind || graph.KindOf(node) == wanted);
  }
  results_filter_ = NodeFilter(std::move(passes));
  results_.emplace(whole(), depth_, results_filter_);
  return absl::OkStatus();
}

}  // namespace roledb
