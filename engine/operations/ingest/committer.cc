#include "engine/operations/ingest/committer.h"

#include "engine/base/text.h"
#include "engine/session/commit/relabel.h"
#include "engine/session/commit/replacement.h"
#include "engine/session/commit/stored_positions.h"
#include "engine/session/history/source_records.h"
#include "engine/session/models.h"
#include "engine/session/stored_leases.h"
#include "engine/session/tables/refresh.h"

namespace roledb {

Committer::Committer(Sessions& sessions, const v1::IngestRequest& request, const IngestPlan& plan,
                     std::span<const SavedPosition> stored, Intake& intake)
    : sessions_(sessions),
      request_(request),
      plan_(plan),
      intake_(intake),
      defers_(request.relabel() == v1::RELABEL_POLICY_UNSPECIFIED
                  ? request.follow()
                  : request.relabel() == v1::RELABEL_POLICY_LATER),
      spool_(sessions.location()),
      positions_(stored),
      relabel_(sessions) {}

absl::Status Committer::Hold(PositionedBatch piece) {
  if (error_.ok()) error_ = spool_.Push(std::move(piece.batch));
  std::move(piece.moves.begin(), piece.moves.end(), std::back_inserter(moves_));
  tallies_.push_back(std::move(piece.tallies));
  return error_;
}

absl::Status Committer::Commit(PositionedBatch last, bool patient) {
  RETURN_IF_ERROR(error_);
  if (spool_.empty()) {
    moves_ = std::move(last.moves);
    tallies_.push_back(std::move(last.tallies));
  } else {
    RETURN_IF_ERROR(Hold(std::exchange(last, {})));
  }
  const CallOptions only_notes = {
      .note = [this](const std::string& note) { intake_.work().Note(note); }};
  Work uncancelled(only_notes);
  Work& work = patient ? uncancelled : intake_.work();
  // The reply tells only of commits that have been made.
  v1::ChangeSummary change = intake_.reply().change();
  error_ = sessions_.Write(
      work, [&](Session& session) { return Store(session, std::move(last.batch), work, change); });
  RETURN_IF_ERROR(error_);
  AfterCommit(std::exchange(*intake_.reply().mutable_change(), change));
  return absl::OkStatus();
}

absl::Status Committer::Store(Session& session, Batch last, Work& work, v1::ChangeSummary& change) {
  const Meta before = session.meta();
  if (before.revision > 0 &&
      ((before.directed != 0) != plan_.destination.directed ||
       (before.weighting != v1::WEIGHTING_NONE) != plan_.destination.weighted)) {
    return absl::AbortedError("another ingest has created the database meanwhile (try again)");
  }
  StoredPositions store(session);
  if (request_.replace()) RETURN_IF_ERROR(store.Delete(0, INT64_MAX));
  RETURN_IF_ERROR(positions_.Write(std::exchange(moves_, {}), store));
  for (const SourceTallies& tallies : std::exchange(tallies_, {}))
    RETURN_IF_ERROR(RecordSources(session, tallies, {began_, request_.follow()}));
  // Later commits leave the settings to whoever has changed them since.
  if (change.commits() == 0 && plan_.to_keep)
    RETURN_IF_ERROR(WriteKeptInput(session, *plan_.to_keep));
  if (change.commits() == 0) RETURN_IF_ERROR(plan_.extras->Store(session));
  RETURN_IF_ERROR(WriteLeases(session, intake_.identities().TakeChanges()));
  RETURN_IF_ERROR(StoreUpdates(session, std::move(last), work, change));
  RETURN_IF_ERROR(FinishCommit(session, !defers_, work, change));
  return request_.replace() ? CheckReplacement(before, change) : absl::OkStatus();
}

// Those in the spool, or else `last` alone.
absl::Status Committer::StoreUpdates(Session& session, Batch last, Work& work,
                                     v1::ChangeSummary& change) {
  Work& call = intake_.work();
  const v1::Settings settings = change.commits() == 0 ? plan_.settings : v1::Settings();
  const size_t pieces = std::max<size_t>(1, spool_.size());
  const auto total = static_cast<double>(spool_.events());
  const auto next = [&]() -> absl::StatusOr<Batch> {
    if (spool_.empty()) return std::move(last);
    RETURN_IF_ERROR(work.Check());
    call.Report("storing", total - static_cast<double>(spool_.events()), total);
    return spool_.Pop();
  };
  RETURN_IF_ERROR(request_.replace() ? StoreDump(session, pieces, next, settings, call, change)
                                     : StorePieces(session, pieces, next, settings, work, change));
  // The estimate for a single piece covers its labels.
  return pieces > 1 && !defers_ ? AdmitRelabel(session.meta(), call) : absl::OkStatus();
}

// A dump that failed is often an empty file. An error here undoes the commit.
absl::Status Committer::CheckReplacement(const Meta& before, const v1::ChangeSummary& change) {
  const int64_t bad_lines = intake_.reply().bad_lines();
  if (change.nodes() == 0 && before.nodes > 0 && !request_.allow_empty()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the input has no edge", bad_lines > 0 ? " but " + Counted(bad_lines, "bad line") : "",
        Spelled(", so {replace=true} would empty the graph of its "), Counted(before.nodes, "node"),
        Spelled(" (give {allow_empty=true} if you mean that)")));
  }
  if (const auto note = NoteOnReplace(before, change)) intake_.Note(*note);
  return absl::OkStatus();
}

void Committer::AfterCommit(const v1::ChangeSummary& before) {
  const v1::ChangeSummary& change = intake_.reply().change();
  if (change.future_events() > before.future_events() && plan_.destination.cuts_by_time)
    intake_.Note(
        "some events are dated in the future; they are stored, but do not move the window");
  if (change.events_ahead() > before.events_ahead() && plan_.destination.cuts_by_time)
    intake_.Note(kNoteOnEventsAhead);
  if (!request_.follow()) return;
  if (change.labels_lag() && change.revision() != before.revision()) relabel_.NoteLag();
  if (request_.refresh() != v1::REFRESH_POLICY_ALWAYS || intake_.work().Cancelled()) return;
  const absl::Status refreshed = RefreshTables(sessions_, false, intake_.work()).status();
  if (!refreshed.ok() && !absl::IsCancelled(refreshed))
    intake_.Note(absl::StrCat("tables not refreshed: ", refreshed.message()));
}

// The updates are committed by now, so a failure is a note.
void Committer::NoteOnRelabel(const absl::Status& status) {
  if (!status.ok()) intake_.Note(absl::StrCat("labels not stored: ", status.message()));
}

void Committer::PollRelabel() { NoteOnRelabel(relabel_.Poll()); }

absl::Status Committer::FinishRelabel() {
  if (!defers_) return absl::OkStatus();
  NoteOnRelabel(relabel_.Finish());
  return sessions_.Read([&](Session& session) {
    DescribeGraph(session.meta(), *intake_.reply().mutable_change());
    return absl::OkStatus();
  });
}

}  // namespace roledb
