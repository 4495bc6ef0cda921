#include "engine/session/commit/replacement.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "engine/base/sorting.h"
#include "engine/base/text.h"
#include "engine/session/commit/link_writer.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/history/snapshots.h"
#include "engine/session/settings.h"
#include "engine/session/views/kinds.h"
#include "storage/rows/edge_rows.h"
#include "storage/rows/node_rows.h"
#include "storage/rows/weight_rows.h"

namespace roledb {
namespace {

// How many nodes are removed, or links compared, before the result is stored.
constexpr size_t kHandledAtOnce = 1 << 14;

// Drops all edges, adds the pieces to the nodes that are left, and removes the nodes that no piece
// named. So a node that stays keeps its number and its attributes. What has changed is then read
// from the links, whose earlier pages the file keeps anyway until it has relabelled.
class PiecewiseDump {
 public:
  PiecewiseDump(Session& session, Work& work, v1::ChangeSummary& summary)
      : session_(session),
        sql_(session.sql()),
        work_(work),
        summary_(summary),
        kinds_(session, true, summary) {}

  absl::Status DropEdges() {
    Meta meta = session_.meta();
    // The old edges are compared with the new ones at the end, so their kinds must keep their
    // numbers.
    RETURN_IF_ERROR(kinds_.Survey(meta, kNoTime));
    RETURN_IF_ERROR(FoldLinks(sql_, meta));
    epoch_ = ++meta.epoch;
    RETURN_IF_ERROR(DropLinks(sql_, meta));
    RETURN_IF_ERROR(storage::DeleteAllEdges(sql_, meta));
    RETURN_IF_ERROR(storage::DeleteAllWeights(sql_, meta));
    SetClock({}, meta);
    unlisted_.resize(meta.node_limit);
    storage::NodeWriter nodes(sql_);
    RETURN_IF_ERROR(storage::ScanNodes(sql_, [&](const storage::NodeRow& row) {
      if (row.id < 0 || row.id >= meta.node_limit)
        return sql_.Damaged(absl::StrCat("node ", row.id, " is not valid"));
      unlisted_[row.id] = true;
      // A scan may change the row that it is at.
      return row.last_seen == kNoTime ? absl::OkStatus()
                                      : nodes.Update({row.id, row.name, kNoTime});
    }));
    RETURN_IF_ERROR(nodes.Finish());
    return session_.Publish(meta);
  }

  absl::Status Add(Batch batch, const v1::Settings& settings) {
    Meta meta = session_.meta();
    ASSIGN_OR_RETURN(const auto scheme, AdoptSettings(session_, settings, batch, kinds_, meta));
    ASSIGN_OR_RETURN(ActivityDraft activity, ActivityDraft::Of(session_, meta, batch, true));
    activity_.Extend(std::move(activity));
    const std::vector<Attribute> attributes = std::move(batch.attributes());
    const std::vector<KindRule> rules = std::move(batch.kind_rules());
    Period period = {std::move(batch)};
    auto working_set = std::make_unique<CommitWorkingSet>(scheme, meta);
    RETURN_IF_ERROR(LoadWorkingSet(session_, edges_, period.batch, rules,
                                   HorizonAfter(period, wall_clock_, working_set->timeline),
                                   *working_set));
    MarkListed(period.batch, *working_set);
    ASSIGN_OR_RETURN(StoredGraph * stored, session_.graph());
    GraphChange change = ApplyPeriod(std::move(period), false, wall_clock_, working_set->graph,
                                     working_set->timeline, OtherEdges(*working_set, *stored));
    // A node that expires may be in a later piece, so it waits with those that are not listed.
    unlisted_.resize(meta.node_limit);
    for (const NodeId node : std::exchange(change.nodes_removed, {})) {
      unlisted_[working_set->numbers[node]] = true;
      change.nodes_retimed.push_back(node);
    }
    SortUnique(change.nodes_retimed);
    ApplyKindRules(rules, working_set->kind_rules, working_set->graph, change);
    RETURN_IF_ERROR(StoreChange(session_, edges_, std::move(working_set), change, attributes,
                                Flips::kLeftToCaller, meta));
    RETURN_IF_ERROR(edges_.Flush());
    ++meta.revision;
    CountInput(change.counts.events, wall_clock_, meta);
    repeats_ += change.counts.repeats;
    // An edge that expires counts as added too, so that the counts lead to the new size.
    change.counts.edges_added = change.counts.edges_expired;
    change.counts.edges_removed = 0;
    Summarise({.counts = change.counts}, summary_);
    return session_.Publish(meta);
  }

  absl::Status Finish() && {
    std::vector<NodeId> to_delete;
    for (NodeId node = 0; node < unlisted_.size(); ++node) {
      if (unlisted_[node]) to_delete.push_back(node);
      if (to_delete.size() == kHandledAtOnce) RETURN_IF_ERROR(Remove(std::exchange(to_delete, {})));
    }
    RETURN_IF_ERROR(Remove(to_delete));
    Meta meta = session_.meta();
    RETURN_IF_ERROR(FoldLinks(sql_, meta));
    RETURN_IF_ERROR(RecordNetChange(meta));
    // Even if nothing has changed: a relabelling is what deletes the earlier pages.
    ++meta.lag_commits;
    RETURN_IF_ERROR(std::move(activity_).Store(session_, meta, repeats_, TimeOf(meta)));
    return session_.Publish(meta);
  }

 private:
  void MarkListed(const Batch& batch, const CommitWorkingSet& working_set) {
    std::vector<bool> listed(batch.names().limit());
    for (const Event& event : batch.events()) {
      if (event.action != Action::kRemove) listed[event.source] = listed[event.target] = true;
    }
    for (NodeId i = 0; i < listed.size(); ++i) {
      const NodeId node = listed[i] ? working_set.graph.names().Find(batch.names()[i]) : kNoNode;
      if (node != kNoNode && working_set.numbers[node] < unlisted_.size())
        unlisted_[working_set.numbers[node]] = false;
    }
  }

  // They have no edges.
  absl::Status Remove(const std::vector<NodeId>& numbers) {
    RETURN_IF_ERROR(work_.Check());
    Meta meta = session_.meta();
    ASSIGN_OR_RETURN(StoredGraph * stored, session_.graph());
    auto working_set = std::make_unique<CommitWorkingSet>(stored->scheme(), meta);
    GraphChange change;
    for (const NodeId number : numbers) {
      const std::string& name = stored->NameOf(number);
      const Kind kind = stored->KindOf(number);
      RETURN_IF_ERROR(stored->status());
      const NodeId node = change.nodes_removed.emplace_back(working_set->graph.AddNode(name));
      working_set->numbers.push_back(number);
      if (kind != 0) change.kinds_moved.push_back({node, kind, 0});
    }
    RETURN_IF_ERROR(StoreChange(session_, edges_, std::move(working_set), change, {},
                                Flips::kLeftToCaller, meta));
    ++meta.revision;
    return session_.Publish(meta);
  }

  absl::Status RecordNetChange(Meta& meta) {
    ASSIGN_OR_RETURN(const auto scheme, LoadScheme(sql_, meta));
    ASSIGN_OR_RETURN(const auto before, OpenOldLinks(sql_, meta, scheme, epoch_));
    StoredGraph after(sql_, meta, scheme);
    ASSIGN_OR_RETURN(std::vector<storage::SnapshotRow> last, storage::ReadSnapshots(sql_, 1));
    NodeLinks was;
    NodeLinks is;
    for (NodeId node = 0; node < meta.node_limit;) {
      RETURN_IF_ERROR(work_.Check());
      GraphChange change;
      for (size_t links = 0; links < kHandledAtOnce && node < meta.node_limit; ++node) {
        before->Read(node, was);
        after.Read(node, is);
        AppendChange(node, was, is, scheme->directed, change);
        links += 1 + was.Degree() + is.Degree();
      }
      RETURN_IF_ERROR(before->status());
      RETURN_IF_ERROR(after.status());
      if (!last.empty()) {
        RETURN_IF_ERROR(
            RecordFlips(sql_, last[0], FlipsOf(change, scheme->directed, std::identity())));
      }
      change.counts = {.edges_added = std::ssize(change.edges_added),
                       .edges_removed = std::ssize(change.edges_removed)};
      Summarise(change, summary_);
      meta.lag_changes += change.Size();
    }
    return absl::OkStatus();
  }

  Session& session_;
  storage::Connection& sql_;
  Work& work_;
  v1::ChangeSummary& summary_;
  KindAdoption kinds_;
  storage::EdgeBuffer edges_{sql_};
  const Time wall_clock_ = absl::ToUnixMicros(absl::Now());
  int64_t epoch_ = 0;           // The one that begins with the old graph.
  std::vector<bool> unlisted_;  // By number. Those past its end are listed.
  ActivityDraft activity_;
  int64_t repeats_ = 0;
};

}  // namespace

absl::Status StoreDump(Session& session, size_t pieces,
                       absl::FunctionRef<absl::StatusOr<Batch>()> next,
                       const v1::Settings& settings, Work& work, v1::ChangeSummary& summary) {
  const Meta& meta = session.meta();
  const double loaded = BytesToCommit(static_cast<double>(meta.nodes),
                                      static_cast<double>(meta.edges + meta.removals),
                                      meta.latest_time != kNoTime, meta.weighting != 0);
  // With both graphs in memory, only the rows that differ are written.
  if (pieces == 1 && loaded < std::min(kLeastPieceBytes, work.memory() / 2)) {
    ASSIGN_OR_RETURN(Batch batch, next());
    return StoreBatch(session, std::move(batch), true, settings, work, summary);
  }
  PiecewiseDump dump(session, work, summary);
  RETURN_IF_ERROR(dump.DropEdges());
  for (size_t piece = 0; piece < pieces; ++piece) {
    ASSIGN_OR_RETURN(Batch batch, next());
    RETURN_IF_ERROR(dump.Add(std::move(batch), piece == 0 ? settings : v1::Settings()));
  }
  return std::move(dump).Finish();
}

std::optional<std::string> NoteOnReplace(const storage::Meta& before,
                                         const v1::ChangeSummary& change) {
  if (2 * change.edges_removed() <= before.edges && 2 * change.nodes_removed() <= before.nodes)
    return std::nullopt;
  return absl::StrCat("the replacement dropped most of the graph: ", change.edges_removed(), " of ",
                      Counted(before.edges, "edge"), " and ", change.nodes_removed(), " of ",
                      Counted(before.nodes, "node"));
}

}  // namespace roledb
