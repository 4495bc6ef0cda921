#include <chrono>

#include "engine/base/text.h"
#include "engine/operations/ingest/commit_policy.h"
#include "engine/operations/ingest/committer.h"
#include "engine/operations/ingest/source_loop.h"
#include "engine/operations/operations.h"
#include "engine/operations/refresh_after.h"
#include "engine/session/commit/stored_positions.h"
#include "engine/session/guarded_files.h"

namespace roledb {
namespace {

using std::chrono::steady_clock;

absl::Status CheckIngestRequest(const v1::IngestRequest& request) {
  const v1::InputOptions& input = request.input();
  if (request.replace() && (request.follow() || request.batch() > 0)) {
    return absl::InvalidArgumentError(Spelled(
        "{replace=true} makes one commit, so it goes with neither {follow=true} nor {batch}"));
  }
  if (!v1::Format_IsValid(input.format())) return absl::InvalidArgumentError("unknown format");
  if (input.pattern().empty()
          ? input.format() == v1::FORMAT_PATTERN
          : input.format() != v1::FORMAT_UNSPECIFIED && input.format() != v1::FORMAT_PATTERN) {
    return absl::InvalidArgumentError(
        Spelled("{pattern} goes with the format `pattern`, and no other"));
  }
  if (input.delimiter().size() > 1 || !IsUtf8(input.delimiter()) ||
      input.delimiter().find_first_of("\"\r\n") == 0) {
    return absl::InvalidArgumentError(
        Spelled("{delimiter}: expected one ASCII character other than a quote, found ") +
        Quoted(input.delimiter()));
  }
  return absl::OkStatus();
}

// One pass over the sources: the source loop reads, the policy says when, and the committer stores.
class IngestPass {
 public:
  IngestPass(Sessions& sessions, const v1::IngestRequest& request, const IngestPlan& plan,
             std::span<const SavedPosition> positions, Intake& intake, bool storing)
      : request_(request),
        plan_(plan),
        intake_(intake),
        reply_(intake.reply()),
        storing_(storing),
        following_(request.follow() && storing),
        cuts_periods_(plan.cuts_periods && !request.replace()),
        sources_(request, intake, positions, following_),
        policy_(request, {storing, following_, cuts_periods_, intake.work().memory()},
                steady_clock::now()),
        committer_(sessions, request, plan, positions, intake),
        lease_files_(plan.extras->lease_files) {}

  absl::Status Run() {
    if (following_ && !lease_files_.empty()) intake_.on_new_bytes = [this] { PollLeases(); };
    absl::Status status = ReadAll();
    intake_.on_new_bytes = nullptr;
    // A stream that is told to stop has ended well.
    if (absl::IsCancelled(status) && storing_ && OnStream() && !request_.replace())
      status = absl::OkStatus();
    if (status.ok()) status = Finish();
    if (status.ok() || following_ || reply_.change().commits() == 0) return status;
    return Reworded(status, absl::StrCat(status.message(), "; kept: ",
                                         Counted(reply_.change().commits(), "earlier commit")));
  }

 private:
  bool OnStream() const { return following_ || sources_.on_pipe(); }
  size_t Pending() const { return committer_.updates_held() + intake_.pending(); }
  bool IsFirstLoad() const {
    return plan_.anew && !request_.replace() && reply_.change().commits() == 0 &&
           !plan_.destination.weighted && !plan_.destination.cuts_by_time &&
           plan_.settings.kind_rules().empty() && intake_.batch().is_plain();
  }

  absl::Status ReadAll() {
    while (true) {
      if (following_) PollLeases();
      const absl::StatusOr<Reader::State> state =
          sources_.Read(policy_.Limit(sources_.on_pipe()) - committer_.updates_held());
      // What a follower has read before an error is sound.
      if (!state.ok() && following_ && Pending() > 0) RETURN_IF_ERROR(Commit());
      if (!state.ok() || *state == Reader::State::kEnded) return state.status();
      RETURN_IF_ERROR(DoWhatIsDue());
      if (following_) committer_.PollRelabel();
      if (!following_) intake_.work().Report("lines read:", static_cast<double>(reply_.lines()), 0);
      RETURN_IF_ERROR(intake_.work().Check());
      if (*state != Reader::State::kWaiting) continue;
      if (following_) RETURN_IF_ERROR(WhenIdle());
      sources_.Wait();
    }
  }

  // A server may be replacing its file just now, so a failure is a note.
  void PollLeases() {
    for (LeaseFile& file : lease_files_) {
      const absl::StatusOr<std::vector<Lease>> leases = file.ReadIfChanged(GuardedFiles(), true);
      if (leases.ok()) {
        intake_.identities().Add(*leases);
      } else {
        intake_.Note(absl::StrCat("the leases stay as they were: ", leases.status().message()));
      }
    }
  }

  absl::Status DoWhatIsDue() {
    const Backlog backlog = {Pending(),          intake_.BytesToCommit(), reply_.lines(),
                             sources_.on_pipe(), sources_.waited(),       IsFirstLoad()};
    switch (policy_.Decide(backlog, steady_clock::now(), [&] { return sources_.Moved(); })) {
      case CommitPolicy::Step::kSpool:
        return Spool();
      case CommitPolicy::Step::kCommit:
        return Commit();
      case CommitPolicy::Step::kReadOn:
        break;
    }
    return absl::OkStatus();
  }

  absl::Status Spool() {
    RETURN_IF_ERROR(intake_.Admit(0, 0));
    if (cuts_periods_) {
      intake_.Note(
          Spelled("the input is stored in pieces, to stay within {memory_bytes}; if it is not in "
                  "order of time, some events miss their snapshot"));
    }
    return committer_.Hold(sources_.Take());
  }

  absl::Status Commit() {
    PositionedBatch taken = sources_.Take();
    // A stream that is told to stop still waits for the write lock, and commits.
    if (storing_) RETURN_IF_ERROR(committer_.Commit(std::move(taken), OnStream()));
    for (const std::string& note : NotesOnChange(intake_.seen.weights, reply_.change()))
      intake_.Note(note);
    policy_.NoteCommit(reply_.lines(), steady_clock::now());
    return absl::OkStatus();
  }

  absl::Status WhenIdle() {
    if (reply_.unmatched_lines() > 0 && reply_.updates() == 0 && !sources_.resumed())
      intake_.Note(absl::StrCat("no line has matched ", PatternField(), " so far"));
    NoteWithoutEdge();
    NoteOnFilter();
    // The database is there for others to query before the first line is.
    return reply_.change().commits() == 0 || intake_.identities().has_changes() ? Commit()
                                                                                : absl::OkStatus();
  }

  absl::Status Finish() {
    NoteWithoutEdge();
    if (!following_) RETURN_IF_ERROR(CheckOutcome());
    NoteOnFilter();
    if (reply_.change().commits() == 0 || Pending() > 0 || committer_.holds_piece() ||
        sources_.Moved())
      RETURN_IF_ERROR(Commit());
    return following_ ? committer_.FinishRelabel() : absl::OkStatus();
  }

  std::string PatternField() const {
    return request_.input().pattern().empty() ? Spelled("{preset}") : Spelled("{pattern}");
  }

  void NoteWithoutEdge() {
    if (reply_.unset_lines() > 0)
      intake_.Note("records that hold no edge are passed over; the first is " +
                   intake_.seen.first_without_edge);
  }

  // A key may be rare, or mistyped.
  void NoteOnFilter() {
    if (intake_.filter() == nullptr) return;
    if (const absl::Status found = intake_.filter()->CheckColumnsSeen(true); !found.ok())
      intake_.Note(absl::StrCat(found.message(), " so far, so it counts as empty"));
  }

  absl::Status CheckOutcome() const {
    const bool nothing = reply_.updates() + reply_.bad_lines() + reply_.filtered_records() == 0 &&
                         !sources_.resumed();
    if (nothing && reply_.unset_lines() > 0) {
      return absl::InvalidArgumentError(
          absl::StrCat("no record holds an edge; ", intake_.seen.first_without_edge));
    }
    if (nothing && reply_.unmatched_lines() > 0) {
      return absl::InvalidArgumentError(absl::StrCat(PatternField(), " matched no line of the ",
                                                     reply_.unmatched_lines(), " that were read"));
    }
    return plan_.CheckNamesFound(intake_);
  }

  const v1::IngestRequest& request_;
  const IngestPlan& plan_;
  Intake& intake_;
  v1::IngestReply& reply_;
  const bool storing_;
  const bool following_;
  const bool cuts_periods_;
  SourceLoop sources_;
  CommitPolicy policy_;
  Committer committer_;
  std::vector<LeaseFile> lease_files_;
};

absl::StatusOr<v1::IngestReply> RunPass(Sessions& sessions, const v1::IngestRequest& request,
                                        const IngestExtras& extras, Work& work, bool storing) {
  IngestPlan plan;
  std::vector<SavedPosition> positions;
  if (sessions.Exists()) {
    RETURN_IF_ERROR(sessions.Read([&](Session& session) -> absl::Status {
      ASSIGN_OR_RETURN(plan, IngestPlan::Make(request, extras, &session));
      if (request.replace() || request.dry_run()) return absl::OkStatus();
      ASSIGN_OR_RETURN(positions, StoredPositions(session).Read(0, INT64_MAX));
      return absl::OkStatus();
    }));
  } else {
    ASSIGN_OR_RETURN(plan, IngestPlan::Make(request, extras, nullptr));
  }
  v1::IngestReply reply;
  Intake intake(request, work, reply);
  RETURN_IF_ERROR(intake.Prepare(plan.options, plan.destination));
  intake.identities().Add(plan.stored_leases);
  intake.identities().TakeChanges();
  intake.identities().Add(extras.leases);
  for (const std::string& note : plan.notes) intake.Note(note);
  for (const v1::KindRule& rule : plan.settings.kind_rules()) RETURN_IF_ERROR(intake.AddRule(rule));
  RETURN_IF_ERROR(IngestPass(sessions, request, plan, positions, intake, storing).Run());
  if (storing)
    RETURN_IF_ERROR(sessions.Read([&](Session& session) { return plan.Review(session, intake); }));
  return reply;
}

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::IngestRequest& given, Work& work,
                     v1::IngestReply& reply) {
  bool is_new = true;
  if ((!given.like().empty() || !given.names().empty()) && sessions.Exists()) {
    RETURN_IF_ERROR(sessions.Read([&](Session& session) {
      is_new = session.meta().revision == 0;
      return absl::OkStatus();
    }));
  }
  // Its first commit would fix a new database's settings, before the user has chosen them.
  if (is_new && given.sources().empty() && !given.names().empty() && given.like().empty()) {
    return absl::FailedPreconditionError(
        absl::StrCat("there is no database ", Printable(sessions.location().path),
                     " yet (give the names with its first edges, or after them)"));
  }
  // A request may hold a large content, so only one that is to change is copied.
  v1::IngestRequest completed = given.like().empty() ? v1::IngestRequest() : given;
  ASSIGN_OR_RETURN(const IngestExtras extras, IngestExtras::Read(given, is_new, completed));
  const v1::IngestRequest& request = given.like().empty() ? given : completed;
  RETURN_IF_ERROR(CheckIngestRequest(request));
  // Files that commit in batches are read twice, so that a bad line is found before the first.
  if (request.batch() > 0 && !request.follow() && !request.dry_run() &&
      !request.input().skip_bad_lines() &&
      std::none_of(request.sources().begin(), request.sources().end(), IsPipe)) {
    RETURN_IF_ERROR(RunPass(sessions, request, extras, work, false).status());
  }
  ASSIGN_OR_RETURN(reply, RunPass(sessions, request, extras, work, !request.dry_run()));
  if (request.dry_run() || work.Cancelled()) return absl::OkStatus();
  const bool unspecified = request.refresh() == v1::REFRESH_POLICY_UNSPECIFIED;
  RefreshAfter(sessions, unspecified ? v1::REFRESH_POLICY_AUTO : request.refresh(), work, reply);
  return absl::OkStatus();
}

}  // namespace roledb
