#include "engine/session/commit/kind_adoption.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "engine/graph/apply.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/settings.h"
#include "storage/rows/edge_rows.h"
#include "storage/rows/kind_rows.h"
#include "storage/rows/snapshot_rows.h"
#include "storage/rows/weight_rows.h"

namespace roledb {
namespace {

// A survey reads the whole graph and its past. While the kinds stay full, a stream with random
// ports would ask for one in every commit, so a slow survey is followed by a rest many times as
// long.
constexpr absl::Duration kQuickSurvey = absl::Milliseconds(50);
constexpr int kRestsPerSurvey = 20;

// How many of a kind's updates will not expire at once.
struct Demand {
  int64_t additions = 0;
  int64_t updates = 0;  // With the removals.
};

// By the batch's kinds.
std::vector<Demand> DemandFor(Batch& batch, bool of_nodes, Time horizon) {
  std::vector<Demand> demand(batch.kinds(of_nodes).size());
  if (of_nodes) {
    for (const KindRule& rule : batch.kind_rules())
      demand[rule.kind].additions = ++demand[rule.kind].updates;
    return demand;
  }
  for (const Event& event : batch.events()) {
    if (event.kind == kAnyKind || (event.time != kNoTime && event.time <= horizon)) continue;
    ++demand[event.kind].updates;
    if (event.action != Action::kRemove) ++demand[event.kind].additions;
  }
  return demand;
}

Time HorizonOfCommit(const Batch& batch, const Meta& meta, bool replace) {
  // What is in a snapshot does not expire from it.
  if (meta.snapshot_every != kNoTime && !replace) return kNoTime;
  Timeline timeline = {.window = meta.window};
  if (!replace) timeline.clock = ClockOf(meta);
  return HorizonAfter(batch, absl::ToUnixMicros(absl::Now()), timeline);
}

size_t NamedBesideOther(const KindNames& names) {
  return names.named() - (names.Find(kOtherKind) != kAnyKind ? 1 : 0);
}

}  // namespace

void KindAdoption::See(bool of_nodes, int64_t kind, Use use) {
  std::vector<Use>& all = uses(of_nodes);
  if (kind >= 0 && kind < std::ssize(all)) all[kind] = std::max(all[kind], use);
}

absl::Status KindAdoption::SurveyPresent(const Meta& meta, Time horizon, bool has_past) {
  storage::Connection& sql = session_.sql();
  const auto seeing = [this](bool of_nodes, Use use) {
    return [=, this](const auto& row) {
      See(of_nodes, row.kind, use);
      return absl::OkStatus();
    };
  };
  RETURN_IF_ERROR(storage::ScanEdges(sql, [&](const storage::EdgeRow& edge) {
    const bool goes = replace_ || (edge.last_seen != kNoTime && edge.last_seen <= horizon);
    See(false, edge.kind, goes && !has_past ? Use::kLeaving : Use::kLasting);
    return absl::OkStatus();
  }));
  // These are in no graph, but decide what a late event does.
  RETURN_IF_ERROR(storage::ScanRemovals(sql, meta, seeing(false, Use::kLeaving)));
  RETURN_IF_ERROR(storage::ScanAbsentWeights(sql, seeing(false, Use::kLeaving)));
  RETURN_IF_ERROR(storage::ScanKindRules(sql, NodePattern::kId, seeing(true, Use::kLasting)));
  return storage::ScanNodeKinds(sql, seeing(true, Use::kLasting));
}

// A kind that an earlier graph has and the present one lacks is in the changes between them.
absl::Status KindAdoption::SurveyPast() {
  storage::Connection& sql = session_.sql();
  ASSIGN_OR_RETURN(const std::vector<storage::SnapshotRow> snapshots, storage::ReadSnapshots(sql));
  for (const storage::SnapshotRow& snapshot : snapshots) {
    ASSIGN_OR_RETURN(const std::vector<storage::ChangeRow> changes,
                     storage::ReadChanges(sql, snapshot));
    for (const storage::ChangeRow& change : changes)
      See(change.source == change.target, change.kind, Use::kLasting);
  }
  return ForEachActiveKind(sql, [&](uint32_t kind) { See(false, kind, Use::kLasting); });
}

absl::Status KindAdoption::Survey(const Meta& meta, Time horizon) {
  const absl::Time start = absl::Now();
  uses(false).assign(meta.edge_kinds + 1, Use::kNone);
  uses(true).assign(meta.node_kinds + 1, Use::kNone);
  if (meta.edge_kinds == 0 && meta.node_kinds == 0) return absl::OkStatus();
  ASSIGN_OR_RETURN(const auto last, storage::ReadSnapshots(session_.sql(), 1));
  RETURN_IF_ERROR(SurveyPresent(meta, horizon, !last.empty()));
  RETURN_IF_ERROR(SurveyPast());
  survey_time_ = absl::Now() - start;
  return absl::OkStatus();
}

absl::Status KindAdoption::Rename(bool of_nodes, Kind kind, absl::string_view name,
                                  KindNames& names, Meta& meta) {
  if (kind <= (of_nodes ? meta.node_kinds : meta.edge_kinds))
    RETURN_IF_ERROR(storage::RenameKind(session_.sql(), of_nodes, kind, names[kind], name, meta));
  names.Set(kind, name);
  return absl::OkStatus();
}

absl::Status KindAdoption::MakeRoom(const Batch& batch, bool of_nodes, Time horizon,
                                    KindNames& names, Meta& meta) {
  const bool resting = batch.folds_kinds(of_nodes) && absl::Now() < session_.next_kind_survey();
  if (uses(of_nodes).empty() && !resting) RETURN_IF_ERROR(Survey(meta, horizon));
  for (size_t kind = 1; kind < uses(of_nodes).size(); ++kind) {
    if (uses(of_nodes)[kind] == Use::kNone && !names[kind].empty())
      RETURN_IF_ERROR(Rename(of_nodes, kind, "", names, meta));
  }
  return absl::OkStatus();
}

absl::Status KindAdoption::AdoptSide(Batch& batch, bool of_nodes, KindNames& names, Meta& meta) {
  const KindNames& wanted = batch.kinds(of_nodes);
  std::vector<Kind> numbers(wanted.size());
  std::vector<Kind> fresh;  // The batch's kinds that have no number yet.
  const auto look_up = [&] {
    fresh.clear();
    for (size_t kind = 1; kind < wanted.size(); ++kind) {
      numbers[kind] = names.Find(wanted[kind]);
      if (numbers[kind] == kAnyKind) fresh.push_back(kind);
    }
  };
  look_up();
  size_t lasting = NamedBesideOther(names);
  std::vector<Demand> demand;
  if (!fresh.empty() && lasting + fresh.size() > kMostKinds) {
    const Time horizon = HorizonOfCommit(batch, meta, replace_);
    RETURN_IF_ERROR(MakeRoom(batch, of_nodes, horizon, names, meta));
    look_up();
    demand = DemandFor(batch, of_nodes, horizon);
    for (size_t kind = 1; kind < wanted.size(); ++kind) {
      if (demand[kind].additions > 0) See(of_nodes, numbers[kind], Use::kLasting);
    }
    lasting = NamedBesideOther(names);
    for (size_t kind = 1; kind < uses(of_nodes).size(); ++kind)
      lasting -= uses(of_nodes)[kind] == Use::kLeaving && names[kind] != kOtherKind ? 1 : 0;
    std::stable_sort(fresh.begin(), fresh.end(),
                     [&](Kind a, Kind b) { return demand[a].additions > demand[b].additions; });
  }

  Kind next_free = 1;
  for (const Kind kind : fresh) {
    // One number is held back for kOtherKind.
    const bool fits = wanted[kind] == kOtherKind ||
                      (lasting < kMostKinds && NamedBesideOther(names) + 2 < kMostKindNumbers);
    if (!fits && demand[kind].updates > 0) {
      if (!batch.folds_kinds(of_nodes)) return OneKindTooMany(wanted[kind], of_nodes);
      summary_.set_kinds_folded(summary_.kinds_folded() + demand[kind].updates);
      if (survey_time_ > kQuickSurvey)
        session_.next_kind_survey() = absl::Now() + kRestsPerSurvey * survey_time_;
    }
    const absl::string_view name = fits ? absl::string_view(wanted[kind]) : kOtherKind;
    if (names.Find(name) == kAnyKind) {
      while (next_free < names.size() && !names[next_free].empty()) ++next_free;
      RETURN_IF_ERROR(Rename(of_nodes, next_free, name, names, meta));
      lasting += name != kOtherKind ? 1 : 0;
    }
    numbers[kind] = names.Find(name);
  }
  // A later piece of the same dump must not free them.
  for (const Kind number : numbers) See(of_nodes, number, Use::kLasting);
  batch.RenumberKinds(of_nodes, numbers);
  return absl::OkStatus();
}

absl::Status KindAdoption::Adopt(Batch& batch, ChannelScheme& scheme, Meta& meta) {
  RETURN_IF_ERROR(AdoptSide(batch, false, scheme.edge_kinds, meta));
  return AdoptSide(batch, true, scheme.node_kinds, meta);
}

}  // namespace roledb
