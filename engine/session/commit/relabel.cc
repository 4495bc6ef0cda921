#include "engine/session/commit/relabel.h"

#include "engine/base/sorting.h"
#include "engine/base/text.h"
#include "engine/session/settings.h"
#include "engine/session/views/kinds.h"
#include "storage/rows/blocks.h"
#include "storage/rows/label_rows.h"
#include "storage/rows/link_rows.h"

namespace roledb {
namespace {

using KeepLevel = absl::FunctionRef<absl::Status(int, std::unique_ptr<LevelLabels>)>;
using GivenKeys = std::vector<std::vector<int64_t>>;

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

// From the stored labels to those of `after`, which is the graph of `target`. `meta` is the file's.
absl::StatusOr<Relabeled> RelabelTo(storage::Connection& sql, const Meta& meta, PagedGraph& after,
                                    const Meta& target, KeepLevel keep, Work& work,
                                    const GivenKeys& keys = {}) {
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

// The rows that a relabelling changes.
class LabelRows {
 public:
  absl::Status Add(int level, const LevelLabels& labels) {
    RETURN_IF_ERROR(labels.pages.ForEachChanged([&](size_t page, EncodedLabelPage encoded) {
      pages_.push_back({level, static_cast<int64_t>(page), encoded.key_digits, encoded.mass_digits,
                        std::move(encoded.digits), std::move(encoded.hashes)});
      return absl::OkStatus();
    }));
    return labels.holders.ForEachChanged([&](EncodedHolders encoded) {
      holders_.push_back(
          {level, std::move(encoded.first), std::move(encoded.next), std::move(encoded.holders)});
      return absl::OkStatus();
    });
  }

  absl::Status Store(storage::Connection& sql) const {
    for (const storage::LabelPageRow& row : pages_)
      RETURN_IF_ERROR(storage::PutLabelPage(sql, row));
    for (const storage::HolderRow& row : holders_) RETURN_IF_ERROR(storage::PutHolderRow(sql, row));
    return absl::OkStatus();
  }

 private:
  std::vector<storage::LabelPageRow> pages_;
  std::vector<storage::HolderRow> holders_;
};

// Records that the stored labels are now those of `target`, whose links were folded in an epoch
// before `epoch`.
absl::Status AdoptLabels(storage::Connection& sql, const LabelSummary& labels, const Meta& target,
                         int64_t epoch, Meta& meta) {
  const int64_t levels = std::ssize(labels.counts);
  if (levels < std::ssize(meta.labels_by_level))
    RETURN_IF_ERROR(storage::DeleteLabelsFrom(sql, levels));
  if (const int64_t top = std::min(labels.depth, levels - 1); top < meta.depth)
    RETURN_IF_ERROR(storage::DeleteTablesFrom(sql, top + 1));
  meta.depth = labels.depth;
  meta.paper_depth = labels.paper_depth;
  meta.log_masses_1 = labels.log_masses[0];
  meta.log_masses_2 = labels.log_masses[1];
  meta.labels_by_level = labels.counts;
  meta.next_label = labels.next_key;
  meta.labeled_revision = target.revision;
  meta.labeled_limit = target.node_limit;
  meta.lag_commits -= target.lag_commits;
  meta.lag_changes -= target.lag_changes;
  ++meta.relabels;
  return storage::DeleteOldLinkPagesBefore(sql, epoch, meta);
}

// One try at the graph of `target`, which began an epoch. It stores nothing if another relabelling
// gets in between.
absl::Status TryToCatchUp(Session& session, const Meta& target, Work& work) {
  const auto overtaken = [&] { return session.meta().relabels != target.relabels; };
  LabelRows rows;
  Relabeled result;
  RETURN_IF_ERROR(session.Read([&]() -> absl::Status {
    if (overtaken()) return absl::OkStatus();
    ASSIGN_OR_RETURN(auto scheme, LoadScheme(session));
    ASSIGN_OR_RETURN(const auto after,
                     OpenOldLinks(session.sql(), session.meta(), std::move(scheme), target.epoch));
    const auto keep = [&](int level, const std::unique_ptr<LevelLabels>& labels) {
      return rows.Add(level, *labels);
    };
    ASSIGN_OR_RETURN(result, RelabelTo(session.sql(), session.meta(), *after, target, keep, work));
    return absl::OkStatus();
  }));
  return session.Write(work, [&]() -> absl::Status {
    if (overtaken()) return absl::OkStatus();
    Meta meta = session.meta();
    RETURN_IF_ERROR(rows.Store(session.sql()));
    RETURN_IF_ERROR(AdoptLabels(session.sql(), result.summary, target, target.epoch, meta));
    return session.Publish(meta);
  });
}

}  // namespace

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

absl::Status AdmitRelabel(const Meta& meta, const Work& work) {
  // Measured on ingests in pieces. The edges count for their pages, of which few are kept.
  constexpr double kBytesPerNode = 160;
  constexpr double kBytesPerEdge = 8;
  const absl::Status fits = work.AdmitMemory(
      {0, kBytesPerNode * static_cast<double>(meta.node_limit) +
              std::min<double>(kLinkBytesKept, kBytesPerEdge * static_cast<double>(meta.edges))});
  if (fits.ok()) return fits;
  return absl::ResourceExhaustedError(absl::StrCat("labelling ", Counted(meta.nodes, "node"), " ",
                                                   fits.message(),
                                                   " (raise the limit, or give --relabel later)"));
}

absl::StatusOr<Relabeled> RelabelInCommit(storage::Connection& sql, Meta& meta, Work& work,
                                          const GivenKeys& keys) {
  RETURN_IF_ERROR(FoldLinks(sql, meta));
  ASSIGN_OR_RETURN(auto scheme, LoadScheme(sql, meta));
  StoredGraph present(sql, meta, std::move(scheme));
  const auto keep = [&](int level, const std::unique_ptr<LevelLabels>& labels) {
    LabelRows rows;
    RETURN_IF_ERROR(rows.Add(level, *labels));
    return rows.Store(sql);
  };
  const Meta target = meta;
  ASSIGN_OR_RETURN(Relabeled result,
                   RelabelTo(sql, target, present.links(), target, keep, work, keys));
  RETURN_IF_ERROR(AdoptLabels(sql, result.summary, target, INT64_MAX, meta));
  return result;
}

absl::Status CatchUp(Session& session, Work& work) {
  std::optional<int64_t> wanted;
  const auto done = [&] {
    const Meta& meta = session.meta();
    wanted = wanted.value_or(meta.revision);
    return !meta.lags() || meta.labeled_revision >= wanted;
  };
  while (true) {
    bool finished = false;
    RETURN_IF_ERROR(session.Read([&] {
      finished = done();
      return absl::OkStatus();
    }));
    if (finished) return absl::OkStatus();
    std::optional<Meta> target;
    RETURN_IF_ERROR(session.Write(work, [&]() -> absl::Status {
      if (done()) return absl::OkStatus();
      Meta& meta = target.emplace(session.meta());
      RETURN_IF_ERROR(FoldLinks(session.sql(), meta));
      ++meta.epoch;
      return session.Publish(meta);
    }));
    if (target) RETURN_IF_ERROR(TryToCatchUp(session, *target, work));
  }
}

}  // namespace roledb
