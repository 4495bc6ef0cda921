#include "engine/session/tables/refresh.h"

#include "engine/base/limits.h"
#include "engine/base/text.h"
#include "engine/session/commit/relabel.h"
#include "engine/session/tables/cell_reader.h"
#include "engine/session/views/load.h"
#include "storage/rows/blocks.h"

namespace roledb {
namespace {

constexpr double kQuickSeconds = 3;
// The log holds each block for a moment as well.
constexpr double kDiskMargin = 32 << 20;

// ABORTED means that another refresh, or a change of depth, got in between: plan again.
class Refresher {
 public:
  Refresher(Sessions& sessions, Session& store, Work& work)
      : sessions_(sessions), store_(store), work_(work) {}

  // False if the work is declined.
  absl::StatusOr<bool> Plan(bool only_if_quick) {
    bool accepted = true;
    if (only_if_quick) {
      RETURN_IF_ERROR(store_.Read([&]() -> absl::Status {
        ASSIGN_OR_RETURN(const bool slow, IsSurelySlow());
        accepted = !slow;
        return absl::OkStatus();
      }));
      if (!accepted) return false;
    }
    RETURN_IF_ERROR(OnGraph([&](Session& session, LabeledGraph& whole) -> absl::Status {
      const int deepest = whole.labeling.levels() - 1;
      if (whole.labeling.depth() > deepest) return PastBitLimit(whole.labeling.depth(), deepest);
      RETURN_IF_ERROR(Survey(session, whole));
      ASSIGN_OR_RETURN(const storage::FileSizes sizes, session.file().Sizes());
      const auto disk = static_cast<double>(sizes.available + sizes.free);
      const absl::Status fits = Admit(plan_, disk);
      accepted = !only_if_quick ||
                 (fits.ok() && plan_.Estimate(1).seconds <= kQuickSeconds * work_.threads());
      if (!accepted) return absl::OkStatus();
      RETURN_IF_ERROR(NameDepthThatFits(fits, "a refresh", depth_, [&](int level) -> absl::Status {
        ASSIGN_OR_RETURN(const TablePlan lower, PlanTo(level, session, whole));
        return Admit(lower, disk);
      }));
      work_.Announce({.what = absl::StrCat("the refresh at depth ", depth_)},
                     plan_.Estimate(work_.threads()));
      plan_.Prepare(whole.labels);
      return absl::OkStatus();
    }));
    return accepted;
  }

  absl::Status SurveyOnly() {
    return OnGraph([&](Session& session, LabeledGraph& whole) { return Survey(session, whole); });
  }

  // Rewrites the tables in which more than `share` of the slots are dead. True if there was one.
  absl::StatusOr<bool> DropDeadSlots(double share) {
    bool any = false;
    for (int level = 1; level <= depth_; ++level) {
      const LevelPlan& plan = plan_.levels()[level];
      if (static_cast<double>(plan.stored - plan.live.size()) <=
          share * static_cast<double>(plan.stored)) {
        continue;
      }
      RETURN_IF_ERROR(store_.Write(work_, [&] { return Rewrite(level, plan); }));
      any = true;
    }
    return any;
  }

  absl::Status Fill(TableBuilder& builder, v1::RefreshReply& reply) {
    reply.set_depth(depth_);
    reply.set_revision(revision_);
    const auto read = [&](int level, size_t first, StoredCells::RowVisitor visit) {
      return store_.Read([&] {
        RETURN_IF_ERROR(CheckUnchanged(level));
        return store_.cells().ScanRows(level, first, visit);
      });
    };
    const auto write = [&](int level, size_t first, std::span<const std::string> rows) {
      const LevelPlan& plan = plan_.levels()[level];
      RETURN_IF_ERROR(store_.Write(work_, [&]() -> absl::Status {
        RETURN_IF_ERROR(CheckUnchanged(level));
        ASSIGN_OR_RETURN(
            last_blocks_[level],
            storage::AppendRows(store_.sql(), level, first,
                                std::span(plan.keys).subspan(first, rows.size()), rows));
        return absl::OkStatus();
      }));
      for (size_t i = 0; i < rows.size(); ++i) {
        reply.set_bytes_written(reply.bytes_written() + std::ssize(rows[i]));
        reply.set_pairs_computed(reply.pairs_computed() +
                                 static_cast<int64_t>(plan.live.size() + first + i - plan.stored));
      }
      return absl::OkStatus();
    };
    return builder.Run(plan_, read, {storage::PackRow, write}, work_);
  }

 private:
  absl::Status OnGraph(absl::FunctionRef<absl::Status(Session&, LabeledGraph&)> use) {
    return store_.Read([&]() -> absl::Status {
      ASSIGN_OR_RETURN(const std::unique_ptr<LabeledGraph> stored, LoadStoredLabels(store_));
      return use(store_, *stored);
    });
  }

  // Whether a refresh is sure not to be quick, from counts alone.
  absl::StatusOr<bool> IsSurelySlow() {
    constexpr double kLeastSecondsPerPair = 8e-9;
    constexpr double kSecondsToLoadEdge = 100e-9;
    const Meta& meta = store_.meta();
    double seconds = 0;
    for (int level = 1; level <= meta.depth && level < std::ssize(meta.labels_by_level); ++level) {
      ASSIGN_OR_RETURN(const auto keys, store_.cells().Keys(level));
      const auto labels = static_cast<double>(meta.labels_by_level[level]);
      const auto stored = std::min(labels, static_cast<double>(keys.size()));
      seconds += (labels * labels - stored * stored) / 2 * kLeastSecondsPerPair +
                 static_cast<double>(meta.edges) * kSecondsToLoadEdge;
    }
    return meta.depth < std::ssize(meta.labels_by_level) &&
           seconds > kQuickSeconds * work_.threads();
  }

  static absl::StatusOr<TablePlan> PlanTo(int level, Session& session, LabeledGraph& whole) {
    return TablePlan::Make({whole.labels, &session.cells()}, whole.labeling, level);
  }

  absl::Status Survey(Session& session, LabeledGraph& whole) {
    depth_ =
        static_cast<int>(std::min<int64_t>(whole.labeling.depth(), whole.labeling.levels() - 1));
    revision_ = session.meta().lags() ? session.meta().labeled_revision : session.meta().revision;
    ASSIGN_OR_RETURN(plan_, PlanTo(depth_, session, whole));
    last_blocks_.assign(depth_ + 1, 0);
    for (int level = 1; level <= depth_; ++level) {
      ASSIGN_OR_RETURN(const storage::Directory* directory, session.cells().DirectoryOf(level));
      last_blocks_[level] = directory->last_block();
    }
    return absl::OkStatus();
  }

  absl::Status Admit(const TablePlan& plan, double disk) const {
    Cost cost = plan.Estimate(work_.threads());
    if (sessions_.location().in_memory) cost.bytes += plan.StoredBytes();
    RETURN_IF_ERROR(work_.AdmitMemory(cost));
    const double needed = plan.StoredBytes() + std::min(plan.StoredBytes(), kDiskMargin);
    if (needed <= disk) return absl::OkStatus();
    return absl::ResourceExhaustedError(absl::StrCat(
        "needs up to ", HumanBytes(needed), " of disk, and ", HumanBytes(disk), " is free"));
  }

  absl::Status CheckUnchanged(int level) {
    ASSIGN_OR_RETURN(const int64_t last, storage::LastBlock(store_.sql(), level));
    if (last == last_blocks_[level] && level <= store_.meta().depth) return absl::OkStatus();
    return absl::AbortedError("the tables changed");
  }

  // A row only moves to a lower slot, so each block can be replaced as soon as it has been read.
  absl::Status Rewrite(int level, const LevelPlan& plan) {
    RETURN_IF_ERROR(CheckUnchanged(level));
    ASSIGN_OR_RETURN(const storage::Directory* directory, store_.cells().DirectoryOf(level));
    size_t written = 0;
    std::vector<int64_t> keys;
    std::vector<std::string> rows;
    std::vector<Mass> cells;
    for (const storage::BlockEntry& entry : directory->blocks) {
      RETURN_IF_ERROR(work_.Check());
      ASSIGN_OR_RETURN(const auto block, storage::ReadBlock(store_.sql(), entry));
      RETURN_IF_ERROR(storage::DeleteBlock(store_.sql(), entry.id));
      for (size_t next = written + rows.size();
           next < plan.live.size() && plan.live[next] < entry.first_slot + entry.rows; ++next) {
        cells.resize(plan.live[next]);
        block->rows[plan.live[next] - entry.first_slot].Unpack(cells);
        for (size_t i = 0; i < next; ++i) cells[i] = cells[plan.live[i]];
        rows.push_back(storage::PackRow(std::span(cells).first(next)));
        keys.push_back(plan.keys[plan.live[next]]);
      }
      if (rows.size() < 256 && entry.id != directory->last_block()) continue;
      RETURN_IF_ERROR(storage::AppendRows(store_.sql(), level, written, keys, rows).status());
      written += rows.size();
      rows.clear();
      keys.clear();
    }
    return absl::OkStatus();
  }

  Sessions& sessions_;
  Session& store_;
  Work& work_;
  TablePlan plan_;
  int depth_ = 0;
  int64_t revision_ = 0;
  std::vector<int64_t> last_blocks_;  // By level: what we believe the table ends with.
};

}  // namespace

absl::StatusOr<std::optional<v1::RefreshReply>> RefreshTables(Sessions& sessions,
                                                              bool only_if_quick, Work& work) {
  std::optional<v1::RefreshReply> reply = v1::RefreshReply();
  RETURN_IF_ERROR(sessions.WithRefresher(work, [&](Session& store, TableBuilder& builder) {
    RETURN_IF_ERROR(CatchUp(store, work));
    Refresher refresher(sessions, store, work);
    // Once is enough: under a fast stream, labels could die faster than tables are rewritten.
    bool rewritten = false;
    const auto attempt = [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const bool accepted, refresher.Plan(only_if_quick));
      if (!accepted) {
        reply.reset();
        return absl::OkStatus();
      }
      if (!rewritten) {
        ASSIGN_OR_RETURN(rewritten, refresher.DropDeadSlots(0.2));
        if (rewritten) return absl::AbortedError("the slots moved");
      }
      return refresher.Fill(builder, *reply);
    };
    absl::Status status = attempt();
    while (absl::IsAborted(status)) status = attempt();
    return status;
  }));
  return reply;
}

absl::Status DropDeadRows(Sessions& sessions, Work& work) {
  return sessions.WithRefresher(work, [&](Session& store, TableBuilder&) -> absl::Status {
    RETURN_IF_ERROR(CatchUp(store, work));
    Refresher refresher(sessions, store, work);
    absl::Status status = absl::AbortedError("");
    while (absl::IsAborted(status)) {
      RETURN_IF_ERROR(refresher.SurveyOnly());
      status = refresher.DropDeadSlots(0).status();
    }
    return status;
  });
}

}  // namespace roledb
