#include "engine/session/views/label_levels.h"

#include "engine/base/sorting.h"
#include "engine/session/settings.h"
#include "storage/rows/label_rows.h"
#include "storage/rows/link_rows.h"

namespace roledb {
namespace {

// Empty if it is not stored.
std::unique_ptr<LevelLabels> OpenLevel(storage::Connection& sql, const Meta& meta, int level) {
  const auto page = [&sql, level](size_t number) -> absl::StatusOr<EncodedLabelPage> {
    ASSIGN_OR_RETURN(storage::LabelPageRow row,
                     storage::ReadLabelPage(sql, level, static_cast<int64_t>(number)));
    return EncodedLabelPage{row.label_digits, row.mass_digits, std::move(row.digits),
                            std::move(row.hashes)};
  };
  const auto holders = [&sql, level](const std::string& key) -> absl::StatusOr<EncodedHolders> {
    ASSIGN_OR_RETURN(storage::HolderRow row, storage::ReadHolderRow(sql, level, key));
    return EncodedHolders{std::move(row.first), std::move(row.next), std::move(row.holders)};
  };
  const auto limit =
      static_cast<NodeId>(level < std::ssize(meta.labels_by_level) ? meta.labeled_limit : 0);
  return std::make_unique<LevelLabels>(LevelLabels{
      LabelPages(limit, page), HolderIndex(limit > 0 ? holders : HolderIndex::Loader())});
}

class FileLevels : public LevelStore {
 public:
  FileLevels(storage::Connection& sql, const Meta& meta, KeepLevel keep, const GivenKeys& keys)
      : sql_(sql), meta_(meta), keep_(keep), keys_(keys) {}

  std::unique_ptr<LevelLabels> Open(int level) override { return OpenLevel(sql_, meta_, level); }
  absl::Status Keep(int level, std::unique_ptr<LevelLabels> labels) override {
    return keep_(level, std::move(labels));
  }
  int64_t KeyFor(NodeId node, int level) const override {
    return level < std::ssize(keys_) ? keys_[level][node] : 0;
  }

 private:
  storage::Connection& sql_;
  const Meta& meta_;
  KeepLevel keep_;
  const GivenKeys& keys_;
};

LabelSummary StoredSummary(const Meta& meta) {
  return {meta.depth,
          meta.labels_by_level,
          meta.next_label,
          {meta.log_masses_1, meta.log_masses_2},
          meta.paper_depth};
}

// The levels up to the paper's depth stay, as they are what shows when that works again.
void LowerToDefault(const Meta& graph, LabelSummary& labels) {
  const int64_t deepest = std::min(labels.depth, std::ssize(labels.counts) - 1);
  const int64_t depth = DefaultDepth(
      {graph.nodes, graph.edges, labels.depth, deepest, labels.counts[deepest], labels.log_masses});
  if (depth != labels.depth) labels.paper_depth = std::exchange(labels.depth, depth);
}

}  // namespace

absl::StatusOr<Relabeled> RelabelTo(storage::Connection& sql, const Meta& meta, PagedGraph& after,
                                    const Meta& target, KeepLevel keep, Work& work,
                                    const GivenKeys& keys) {
  ASSIGN_OR_RETURN(const auto before, OpenOldLinks(sql, meta, after.scheme(), 0));
  ASSIGN_OR_RETURN(const auto copies, storage::ListOldLinkPages(sql, meta, 0));
  GraphStep step = {*before, after, static_cast<NodeId>(target.node_limit)};
  for (const auto& [page, epoch] : copies) step.pages.push_back(page);
  for (const LinkChange& change : after.changes())
    step.pages.push_back(change.node / kNodesInLinkPage);
  SortUnique(step.pages);
  FileLevels levels(sql, meta, keep, keys);
  ASSIGN_OR_RETURN(Relabeled result,
                   Relabel(step, StoredSummary(meta), SettingOf(target), levels, work));
  if (HasDefaultDepth(target)) LowerToDefault(target, result.summary);
  return result;
}

LabelLevels OpenLevels(storage::Connection& sql, const Meta& meta) {
  LabelLevels stored = {StoredSummary(meta)};
  for (int level = 0; level < std::ssize(meta.labels_by_level); ++level)
    stored.levels.push_back(OpenLevel(sql, meta, level));
  return stored;
}

absl::StatusOr<LabelLevels> RelabelInMemory(storage::Connection& sql, const Meta& meta,
                                            PagedGraph& present, Work& work) {
  if (!meta.lags()) return OpenLevels(sql, meta);
  LabelLevels current;
  const auto keep = [&](int, std::unique_ptr<LevelLabels> labels) {
    current.levels.push_back(std::move(labels));
    return absl::OkStatus();
  };
  ASSIGN_OR_RETURN(const Relabeled result, RelabelTo(sql, meta, present, meta, keep, work));
  current.summary = result.summary;
  return current;
}

}  // namespace roledb
