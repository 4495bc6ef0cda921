#include "engine/session/graph_view.h"

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/base/limits.h"
#include "engine/base/suggestion.h"
#include "engine/base/text.h"
#include "engine/labels/stable_depth.h"
#include "engine/session/settings.h"
#include "engine/session/snapshots.h"
#include "engine/session/stored_mass_index.h"
#include "storage/label_rows.h"

namespace roledb {
namespace {

// The depth for `setting`, if the stored counts settle it.
std::optional<int64_t> StoredDepth(const storage::Meta& meta, DepthSetting setting) {
  if (setting) return setting;
  if (!SettingOf(meta)) return meta.depth;
  const std::vector<int64_t>& counts = meta.labels_by_level;
  const auto stable = std::adjacent_find(counts.begin(), counts.end());
  if (stable == counts.end()) return std::nullopt;
  return stable - counts.begin();
}

}  // namespace

absl::StatusOr<GraphView> GraphView::Open(Session& session, const v1::Depth& depth, Scope scope,
                                          const std::string& snapshot) {
  const storage::Meta& meta = session.meta();
  ASSIGN_OR_RETURN(const DepthSetting setting, ResolveSetting(depth, SettingOf(meta)));
  GraphView view(session);
  view.snapshot_ = snapshot;
  const std::optional<int64_t> level = snapshot.empty() ? StoredDepth(meta, setting) : std::nullopt;
  const int64_t stored = std::ssize(meta.labels_by_level);
  if (level && *level < stored) {
    view.depth_ = static_cast<int>(*level);
    if (scope == Scope::kWhole) {
      ASSIGN_OR_RETURN(view.whole_, session.Whole());
    } else {
      ASSIGN_OR_RETURN(view.lazy_labels_, session.LazyLabels());
    }
  } else if (level && meta.depth >= stored) {
    return PastBitLimit(*level, stored - 1);
  } else {
    RETURN_IF_ERROR(view.Derive(setting));
  }
  return view;
}

absl::Status GraphView::Derive(DepthSetting setting) {
  Session::Derived& derived = session_->derived();
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(*session_));
  ASSIGN_OR_RETURN(const size_t place, snapshots.Find(snapshot_));
  const std::string recipe = absl::StrCat(setting.value_or(-1), " ", snapshots.Id(place));
  if (derived.recipe != recipe) {
    derived = {};
    ASSIGN_OR_RETURN(std::unique_ptr<LabeledGraph> whole, session_->TakeWhole());
    if (whole->labels.has_imports()) {
      ASSIGN_OR_RETURN(whole, session_->TakeWhole());
    }
    ASSIGN_OR_RETURN(const std::vector<NodeId> touched, snapshots.Rewind(whole->graph, place));
    const int64_t depth = setting ? *setting : StableDepth({&whole->graph});
    RETURN_IF_ERROR(CheckDepthFits(whole->graph, depth));
    whole->labeling.Update(whole->graph, touched, depth);
    derived = {recipe, std::move(whole)};
  }
  whole_ = derived.graph.get();
  depth_ = static_cast<int>(whole_->labeling.depth());
  return absl::OkStatus();
}

int64_t GraphView::LabelCount() const {
  return (whole_ != nullptr ? whole_->labeling.counts() : session_->meta().labels_by_level)[depth_];
}

absl::StatusOr<LabelId> GraphView::LabelOf(const std::string& node, int level) const {
  if (whole_ != nullptr) {
    const NodeId found = whole_->graph.names().Find(node);
    if (found == kNoNode) return NoSuchNode(node);
    return whole_->labeling.Of(found, level);
  }
  ASSIGN_OR_RETURN(const auto held, storage::LabelOfNode(session_->sql(), node, level));
  if (!held) return NoSuchNode(node);
  return labels().Refer(held->label, level, held->mass);
}

absl::Status GraphView::NoSuchNode(const std::string& node) const {
  Suggestion suggestion(node);
  if (whole_ != nullptr) {
    const Names& names = whole_->graph.names();
    for (NodeId other = 0; other < names.limit(); ++other) suggestion.Consider(names[other]);
  } else {
    RETURN_IF_ERROR(storage::ScanNodes(session_->sql(), [&](const storage::NodeRow& row) {
      suggestion.Consider(row.name);
      return row.name == node ? session_->sql().Damaged("the index of node ids is incomplete")
                              : absl::OkStatus();
    }));
  }
  return UnknownNode(
      node, absl::StrCat(session_->name(), snapshot_.empty() ? "" : " at " + Quoted(snapshot_),
                         suggestion.Text()));
}

absl::StatusOr<std::vector<NearNode>> GraphView::NodesOf(std::span<const NearLabel> labels,
                                                         const NearestQuery& query,
                                                         absl::string_view own) {
  return NearestNodes(labels, query, own,
                      [&](LabelId label, size_t limit) { return HoldersOf(label, limit); });
}

absl::StatusOr<std::vector<std::string>> GraphView::HoldersOf(LabelId label, size_t limit) {
  if (whole_ != nullptr)
    return (results_ ? *results_ : classes()).HoldersOf(label, limit, whole_->graph.names());
  ASSIGN_OR_RETURN(std::vector<std::string> names,
                   static_cast<StoredMassIndex&>(IndexByMass(depth_)).HoldersOf(label));
  const auto end = names.begin() + static_cast<ptrdiff_t>(std::min(limit, names.size()));
  std::partial_sort(names.begin(), end, names.end(), NodeIdLess);
  names.erase(end, names.end());
  return names;
}

MassIndex& GraphView::IndexByMass(int level) {
  std::unique_ptr<MassIndex>& index = indexes_[level];
  if (index == nullptr) {
    index = whole_ != nullptr ? MemoryMassIndex(*whole_, level, results_kind_)
                              : std::make_unique<StoredMassIndex>(session_->sql(), labels(), level);
  }
  return *index;
}

const Classes& GraphView::classes() {
  if (!classes_) classes_.emplace(whole(), depth_);
  return *classes_;
}

absl::StatusOr<Kind> GraphView::OnlyKind(const std::string& name) {
  const KindNames& kinds = whole().labels.scheme().node_kinds;
  const Kind kind = kinds.Find(name);
  if (kind > session_->meta().node_kinds) {
    Suggestion suggestion(name);
    for (int64_t known = 1; known <= session_->meta().node_kinds; ++known)
      suggestion.Consider(kinds[known]);
    const std::string hint = suggestion.Text();
    return UnknownName(absl::StrCat("no kind of node ", Quoted(name), " in ", session_->name(),
                                    hint.empty() ? " (`stats` lists them)" : hint));
  }
  results_.emplace(whole(), depth_, kind);
  return results_kind_ = kind;
}

}  // namespace roledb
