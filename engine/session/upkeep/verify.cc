#include "engine/session/upkeep/verify.h"

#include "engine/base/text.h"
#include "engine/distance/table_builder.h"
#include "engine/session/commit/load_rows.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/settings.h"
#include "engine/session/tables/cell_reader.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/load.h"
#include "engine/session/views/snapshot_history.h"
#include "storage/rows/alert_rows.h"
#include "storage/rows/link_rows.h"
#include "storage/rows/node_rows.h"
#include "storage/rows/side_rows.h"

namespace roledb {
namespace {

constexpr int kProblemsListed = 20;

// Compares the links with the rows. Then it labels afresh the graph that the stored labels are of,
// pairs each stored label with the fresh one of its holders, and compares cells through that
// pairing.
class Verifier {
 public:
  Verifier(Session& session, Work& work, v1::VerifyReply& reply)
      : session_(session), work_(work), reply_(reply) {}

  absl::Status Run() {
    const storage::Meta& meta = session_.meta();
    ASSIGN_OR_RETURN(const auto faults, session_.file().CheckIntegrity());
    for (const std::string& fault : faults) Problem("SQLite reports: " + Printable(fault));
    RETURN_IF_ERROR(storage::CheckTextKeys(session_.sql()));
    RETURN_IF_ERROR(storage::CheckSideRows(session_.sql()));
    RETURN_IF_ERROR(CheckActivity(session_.sql()));
    RETURN_IF_ERROR(storage::ScanAllAlerts(
        session_.sql(), [](const storage::AlertRow&) { return absl::OkStatus(); }));
    RETURN_IF_ERROR(CheckRows());
    RETURN_IF_ERROR(CheckSnapshots());
    if (!reply_.problems().empty() || meta.revision == 0) return absl::OkStatus();
    ASSIGN_OR_RETURN(stored_, LoadStoredLabels(session_));
    RETURN_IF_ERROR(LabelAfresh());
    if (!reply_.problems().empty()) return absl::OkStatus();
    RETURN_IF_ERROR(CheckHolders());
    if (reply_.problems().empty()) CompareLabels();
    return reply_.problems().empty() ? CompareCells() : absl::OkStatus();
  }

 private:
  void Problem(std::string text) {
    if (reply_.problems_size() < kProblemsListed) reply_.add_problems(std::move(text));
  }

  // For a problem with the labels, whose node may have left since.
  std::string Called(NodeId node) {
    std::string name = absl::StrCat("number ", node);
    storage::ReadNode(session_.sql(), node, [&](const storage::NodeRow& row) {
      name = Quoted(row.name);
      return absl::OkStatus();
    }).IgnoreError();
    return name;
  }

  absl::Status CheckRows() {
    const Meta& meta = session_.meta();
    ASSIGN_OR_RETURN(const std::unique_ptr<CommitWorkingSet> rows, LoadRows(session_.sql(), meta));
    RETURN_IF_ERROR(LoadRemovals(session_.sql(), meta, *rows));
    RETURN_IF_ERROR(LoadKindRules(session_.sql(), meta, rows->kind_rules));
    ASSIGN_OR_RETURN(StoredGraph * links, session_.graph());
    const Graph& graph = rows->graph;
    MemoryReader right(graph);
    std::array<NodeLinks, 2> both;
    for (NodeId node = 0; node < meta.node_limit; ++node) {
      right.Read(node, both[0]);
      links->Read(node, both[1]);
      RETURN_IF_ERROR(links->status());
      if (both[0] != both[1]) Problem(absl::StrCat("node ", Called(node), " has wrong links"));
      if (both[0].present && meta.node_kinds > 0 &&
          both[0].kind != rows->kind_rules.KindOf(graph.names()[node])) {
        Problem(absl::StrCat("node ", Called(node), " has another kind than the rules give"));
      }
    }
    int64_t former = 0;
    RETURN_IF_ERROR(
        storage::ScanFormerNodes(session_.sql(), [&](const storage::FormerNodeRow& row) {
          former += row.id >= 0 && row.id < meta.node_limit && !graph.names().Has(row.id) ? 1 : 0;
          return absl::OkStatus();
        }));
    if (former != meta.former_nodes || former + meta.nodes != meta.node_limit)
      Problem("the numbers of its former nodes are wrong");
    return absl::OkStatus();
  }

  absl::Status LabelAfresh() {
    const Meta& meta = session_.meta();
    ASSIGN_OR_RETURN(const auto copies, storage::ListOldLinkPages(session_.sql(), meta, 0));
    if (!meta.lags() && (meta.log_rows > 0 || !copies.empty()))
      Problem("the labels lag, and the file does not say so");
    ASSIGN_OR_RETURN(const auto links,
                     OpenOldLinks(session_.sql(), meta, stored_->graph.scheme(), 0));
    ASSIGN_OR_RETURN(Graph graph, LoadUnnamedGraph(session_.sql(), meta, *links));
    fresh_ = std::make_unique<LabeledGraph>(std::move(graph));
    // The depth may have been set anew since the labels were stored.
    fresh_->labeling.Update(fresh_->graph, {},
                            meta.lags() ? std::ssize(meta.labels_by_level) - 1 : SettingOf(meta));
    const GraphFigures figures = FiguresOf({&fresh_->graph});
    const int64_t depth = HasDefaultDepth(meta) ? DefaultDepth(figures) : fresh_->labeling.depth();
    const auto if_kept = [&](int level) {
      return level < fresh_->labeling.levels() ? figures.log_masses[level - 1] : 0;
    };
    if (fresh_->labeling.counts() != meta.labels_by_level || meta.log_masses_1 != if_kept(1) ||
        meta.log_masses_2 != if_kept(2) || (!meta.lags() && depth != meta.depth)) {
      Problem("the stored depth or numbers of labels differ from those of the edges");
    }
    return absl::OkStatus();
  }

  uint16_t HashOf(const Label& label) const {
    uint64_t hash = 0;
    for (const Signature::Part& part : label.parts) {
      if (label.level == 0) hash += NeighbourHash(part.channel, 0) * part.degree;
      for (const Child child : label.ChildrenOf(part))
        hash += NeighbourHash(part.channel, stored_->labels[child.label].key) * child.count;
    }
    return hash >> 48;
  }

  absl::Status CheckHolders() {
    const LabelLevels stored = OpenLevels(session_.sql(), session_.meta());
    for (int level = 0; level < std::ssize(stored.levels); ++level) {
      std::vector<Holder> right;
      bool sound = true;
      for (NodeId node = 0; node < session_.meta().node_limit; ++node) {
        const HeldLabel held = stored.levels[level]->pages.Of(node);
        sound &= (held.key != HeldLabel::kNone) == fresh_->graph.names().Has(node);
        if (held.key == HeldLabel::kNone) continue;
        sound &= held.hash == HashOf(stored_->labels[stored_->labeling.Of(node, level)]);
        right.push_back(Holder::Of(node, held));
      }
      std::sort(right.begin(), right.end());
      std::vector<Holder> found;
      RETURN_IF_ERROR(stored.levels[level]->holders.WalkUp({}, [&](const Holder& holder) {
        found.push_back(holder);
        return true;
      }));
      if (!sound || found != right)
        Problem(absl::StrCat("the index on mass is wrong on level ", level));
    }
    return absl::OkStatus();
  }

  absl::Status CheckSnapshots() {
    ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session_));
    if (snapshots.now() == 0) return absl::OkStatus();
    ASSIGN_OR_RETURN(Graph graph, snapshots.LoadPresent());
    for (size_t place = snapshots.now(); place-- > 0;) {
      ASSIGN_OR_RETURN(const std::vector<Flip> flips, snapshots.Between(place, place + 1));
      RETURN_IF_ERROR(snapshots.Move(graph, flips, place).status());
    }
    return absl::OkStatus();
  }

  bool SameContent(const Label& stored, const Label& fresh) const {
    if (stored.parts != fresh.parts || stored.mass != fresh.mass) return false;
    // Compared as sets, so that this does not rest on the order that refinement gives them.
    return std::all_of(stored.parts.begin(), stored.parts.end(), [&](const Signature::Part& part) {
      std::vector<std::pair<LabelId, uint32_t>> mine;
      std::vector<std::pair<LabelId, uint32_t>> theirs;
      for (const Child child : stored.ChildrenIn(part.channel))
        mine.emplace_back(twin_[child.label], child.count);
      for (const Child child : fresh.ChildrenIn(part.channel))
        theirs.emplace_back(child.label, child.count);
      std::sort(mine.begin(), mine.end());
      std::sort(theirs.begin(), theirs.end());
      return mine == theirs;
    });
  }

  void CompareLabels() {
    twin_.assign(stored_->labels.limit(), kNoLabel);
    holder_.assign(fresh_->labels.limit(), kNoNode);
    const Names& names = fresh_->graph.names();
    for (int level = 0; level < fresh_->labeling.levels(); ++level) {
      for (NodeId node = 0; node < names.limit(); ++node) {
        if (!names.Has(node)) continue;
        const LabelId stored = stored_->labeling.Of(node, level);
        const LabelId fresh = fresh_->labeling.Of(node, level);
        if (twin_[stored] == kNoLabel &&
            SameContent(stored_->labels[stored], fresh_->labels[fresh])) {
          twin_[stored] = fresh;
          holder_[fresh] = node;
          if (stored != kEmptyLabel) reply_.set_labels_checked(reply_.labels_checked() + 1);
        }
        if (twin_[stored] != fresh) {
          Problem(absl::StrCat("node ", Called(node), " has a wrong label on level ", level));
        }
      }
    }
  }

  absl::Status CompareCells() {
    int top = 0;
    for (int level = 1; level < fresh_->labeling.levels(); ++level) {
      ASSIGN_OR_RETURN(const auto keys, session_.cells().Keys(level));
      if (!keys.empty()) top = level;
    }
    if (top == 0) return absl::OkStatus();
    // Each level's fresh table comes from the fresh one below it, and no stored cell takes part.
    ASSIGN_OR_RETURN(TablePlan plan, TablePlan::Make({fresh_->labels}, fresh_->labeling, top, top));
    if (const absl::Status fits = work_.AdmitMemory(plan.Estimate(work_.threads())); !fits.ok()) {
      return absl::ResourceExhaustedError(absl::StrCat("checking the tables ", fits.message()));
    }
    plan.Prepare(fresh_->labels);
    TableBuilder builder;
    return builder.Run(plan, {}, {}, work_, [&](int level, const OverlapMatrix& matrix) {
      return level == 0 ? absl::OkStatus() : CompareLevel(level, plan, matrix);
    });
  }

  absl::Status CompareLevel(int level, const TablePlan& plan, const OverlapMatrix& matrix) {
    ASSIGN_OR_RETURN(const auto keys, session_.cells().Keys(level));
    std::vector<LabelId> labels;
    std::vector<int32_t> rows;
    for (const int64_t key : keys) {
      const LabelId stored = stored_->labels.Find(key);
      labels.push_back(stored == kNoLabel ? kEmptyLabel : twin_[stored]);
      rows.push_back(plan.RowOf(labels.back()));
    }
    int64_t checked = 0;
    RETURN_IF_ERROR(
        session_.cells().ScanRows(level, 0, [&](size_t slot, std::span<const Mass> cells) {
          for (size_t other = 0; other < slot && rows[slot] != 0; ++other) {
            if (rows[other] == 0) continue;
            ++checked;
            const Mass right = matrix.At(rows[slot], rows[other]);
            if (cells[other] == right || reply_.problems_size() == kProblemsListed) continue;
            Problem(absl::StrCat("level ", level, " stores an overlap of ", cells[other], " for ",
                                 Called(holder_[labels[slot]]), " and ",
                                 Called(holder_[labels[other]]), ", which should be ", right));
          }
        }));
    reply_.set_cells_checked(reply_.cells_checked() + checked);
    return absl::OkStatus();
  }

  Session& session_;
  Work& work_;
  v1::VerifyReply& reply_;
  std::unique_ptr<LabeledGraph> stored_;
  std::unique_ptr<LabeledGraph> fresh_;
  std::vector<LabelId> twin_;   // By stored label.
  std::vector<NodeId> holder_;  // By fresh label.
};

}  // namespace

absl::StatusOr<v1::VerifyReply> CheckFile(Sessions& sessions, bool advise, Work& work) {
  v1::VerifyReply reply;
  const absl::Status status =
      sessions.ReadAfresh([&](Session& session) { return Verifier(session, work, reply).Run(); });
  if (absl::IsDataLoss(status)) {
    reply.add_problems(
        Printable(advise ? std::string(status.message()) : storage::WithoutAdvice(status)));
  } else {
    RETURN_IF_ERROR(status);
  }
  reply.set_ok(reply.problems().empty());
  return reply;
}

}  // namespace roledb
