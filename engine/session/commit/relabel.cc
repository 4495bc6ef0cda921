#include "engine/session/commit/relabel.h"

#include "engine/base/text.h"
#include "engine/session/commit/link_writer.h"
#include "engine/session/views/kinds.h"
#include "storage/rows/blocks.h"
#include "storage/rows/label_rows.h"
#include "storage/rows/link_rows.h"

namespace roledb {
namespace {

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

absl::Status AdmitRelabel(const Meta& meta, const Work& work) {
  // Measured on ingests in pieces. The edges count for their pages, of which few are kept.
  constexpr double kBytesPerNode = 160;
  constexpr double kBytesPerEdge = 8;
  const absl::Status fits = work.AdmitMemory(
      {0, kBytesPerNode * static_cast<double>(meta.node_limit) +
              std::min<double>(kLinkBytesKept, kBytesPerEdge * static_cast<double>(meta.edges))});
  if (fits.ok()) return fits;
  return absl::ResourceExhaustedError(
      absl::StrCat("labelling ", Counted(meta.nodes, "node"), " ", fits.message(),
                   Spelled(" (raise the limit, or give {relabel=later})")));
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
