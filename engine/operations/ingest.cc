#include <chrono>
#include <thread>

#include "engine/base/text.h"
#include "engine/input/logs/log_set.h"
#include "engine/operations/ingest/plan.h"
#include "engine/operations/operations.h"
#include "engine/operations/refresh_after.h"
#include "engine/session/background_relabel.h"
#include "engine/session/guarded_files.h"
#include "engine/session/models.h"
#include "engine/session/refresh.h"
#include "engine/session/relabel.h"
#include "engine/session/replacement.h"
#include "engine/session/settings.h"
#include "engine/session/spool.h"
#include "engine/session/stored_positions.h"

namespace roledb {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr milliseconds kCommitDelay(1000);
constexpr milliseconds kPollInterval(50);
// A pipe that has kept us waiting this long in all is a live one, not a file being unpacked.
constexpr milliseconds kLivePipeWait(400);
constexpr size_t kFollowBatch = 200'000;
constexpr size_t kPipeBatch = 4'000'000;
// Each piece of a large commit may visit all of the file, so they must grow with it: to this much
// memory for each update so far.
constexpr double kPieceBytesPerUpdate = 40;

bool IsStream(const v1::Source& source) {
  if (source.source_case() != v1::Source::kPath) return false;
  return source.path() == "-" ||
         !StateOf(source.path()).value_or(FileState{.regular = true}).regular;
}

absl::Status CheckIngestRequest(const v1::IngestRequest& request) {
  const v1::InputOptions& input = request.input();
  if (request.replace() && (request.follow() || request.batch() > 0)) {
    return absl::InvalidArgumentError(
        "--replace makes one commit, so it goes with neither --follow nor --batch");
  }
  if (!v1::Format_IsValid(input.format())) return absl::InvalidArgumentError("unknown format");
  if (input.pattern().empty()
          ? input.format() == v1::FORMAT_PATTERN
          : input.format() != v1::FORMAT_UNSPECIFIED && input.format() != v1::FORMAT_PATTERN) {
    return absl::InvalidArgumentError("--pattern goes with the format `pattern`, and no other");
  }
  if (input.delimiter().size() > 1 || !IsUtf8(input.delimiter()) ||
      input.delimiter().find_first_of("\"\r\n") == 0) {
    return absl::InvalidArgumentError(
        "--delimiter: expected one ASCII character other than a quote, found " +
        Quoted(input.delimiter()));
  }
  return absl::OkStatus();
}

// One pass over the sources.
class Ingester {
 public:
  Ingester(Sessions& sessions, const v1::IngestRequest& request, Work& work, bool storing)
      : sessions_(sessions),
        request_(request),
        work_(work),
        storing_(storing),
        following_(request.follow() && storing),
        defers_(request.relabel() == v1::RELABEL_POLICY_UNSPECIFIED
                    ? following_
                    : request.relabel() == v1::RELABEL_POLICY_LATER),
        intake_(request, work, reply_),
        spool_(sessions.location()),
        relabel_(sessions) {}

  absl::StatusOr<v1::IngestReply> Run() && {
    RETURN_IF_ERROR(ReadSettings());
    const absl::Status status = following_ ? Follow() : ReadInOrder();
    // What a follower has read before an error is sound, and so is a stream that was told to stop.
    const bool stopped =
        absl::IsCancelled(status) && (following_ || (on_pipe_ && storing_ && !request_.replace()));
    if (!status.ok() && !stopped) {
      if (following_ && !commit_failed_ && Pending() > 0) RETURN_IF_ERROR(Commit());
      if (reply_.change().commits() == 0 || following_) return status;
      return absl::Status(status.code(),
                          absl::StrCat(status.message(), "; kept: ",
                                       Counted(reply_.change().commits(), "earlier commit")));
    }
    if (!following_) RETURN_IF_ERROR(CheckOutcome());
    if (reply_.change().commits() == 0 || Pending() > 0 || logs_->Moved())
      RETURN_IF_ERROR(Commit());
    if (following_ && defers_) RETURN_IF_ERROR(CatchUpAtStop());
    if (storing_)
      RETURN_IF_ERROR(
          sessions_.Read([&](Session& session) { return plan_.Review(session, intake_); }));
    return std::move(reply_);
  }

 private:
  absl::Status ReadSettings() {
    std::vector<SavedPosition> positions;
    if (sessions_.Exists()) {
      RETURN_IF_ERROR(sessions_.Read([&](Session& session) -> absl::Status {
        ASSIGN_OR_RETURN(plan_, IngestPlan::Make(request_, &session));
        if (request_.replace() || request_.dry_run()) return absl::OkStatus();
        ASSIGN_OR_RETURN(positions, StoredPositions(session).Read(0, INT64_MAX));
        return absl::OkStatus();
      }));
    } else {
      ASSIGN_OR_RETURN(plan_, IngestPlan::Make(request_, nullptr));
    }
    intake_.Prepare(plan_.options, plan_.destination);
    for (const std::string& note : plan_.notes) intake_.Note(note);
    for (const v1::KindRule& rule : plan_.settings.kind_rules())
      RETURN_IF_ERROR(intake_.AddRule(rule));
    const bool from_start =
        request_.count_again() || (request_.from_start() && !intake_.counts_once());
    if (request_.from_start() && !from_start && !positions.empty())
      intake_.Note(
          "lines that were read before are passed over, as their weights would count twice "
          "(--count-again reads them, and --replace starts anew)");
    logs_ = std::make_unique<LogSet>(GuardedFiles(), intake_, std::move(positions), following_,
                                     from_start);
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<Reader>> OpenStream(const v1::Source& source) {
    if (source.source_case() != v1::Source::kPath)
      return Reader::Open(std::make_unique<RawBytes>(source.content()), "content", intake_);
    ASSIGN_OR_RETURN(std::unique_ptr<RawBytes> raw,
                     RawBytes::Open(GuardedFiles(), source.path(), false));
    return Reader::Open(std::move(raw), source.path() == "-" ? "stdin" : source.path(), intake_);
  }

  absl::Status ReadInOrder() {
    for (const v1::Source& source : request_.sources()) {
      const size_t pending = Pending();
      std::unique_ptr<Reader> stream;
      if (source.source_case() != v1::Source::kPath || IsStream(source)) {
        ASSIGN_OR_RETURN(stream, OpenStream(source));
      } else {
        RETURN_IF_ERROR(logs_->Scan({&source.path(), 1}));
      }
      on_pipe_ = stream != nullptr && stream->raw().is_pipe();
      for (Reader::State state = Reader::State::kBusy; state != Reader::State::kEnded;) {
        ASSIGN_OR_RETURN(state, stream != nullptr ? stream->Pump(Room()) : logs_->Pump(Room()));
        RETURN_IF_ERROR(AfterPump());
        if (state != Reader::State::kWaiting || stream == nullptr) continue;
        const Clock::time_point start = Clock::now();
        stream->raw().Wait().IgnoreError();
        waited_ += Clock::now() - start;
      }
      if (request_.replace() && storing_ && request_.sources_size() > 1 && source.has_path() &&
          Pending() == pending)
        intake_.Note(source.path() + " has no edge; the other inputs alone make the new graph");
    }
    return absl::OkStatus();
  }

  absl::Status Follow() {
    std::vector<std::string> patterns;
    std::vector<std::unique_ptr<Reader>> streams;
    for (const v1::Source& source : request_.sources()) {
      if (source.source_case() == v1::Source::kPath && !IsStream(source)) {
        patterns.push_back(source.path());
      } else {
        ASSIGN_OR_RETURN(streams.emplace_back(), OpenStream(source));
      }
    }
    for (bool busy = false; !patterns.empty() || !streams.empty();) {
      const Clock::time_point start = Clock::now();
      if (start >= next_scan_) {
        RETURN_IF_ERROR(logs_->Scan(patterns));
        // A glob over thousands of files must not take the whole core.
        next_scan_ =
            Clock::now() + std::max<Clock::duration>(kPollInterval, 10 * (Clock::now() - start));
      }
      ASSIGN_OR_RETURN(const Reader::State files, logs_->Pump(Room()));
      busy = files == Reader::State::kBusy;
      for (std::unique_ptr<Reader>& stream : streams) {
        ASSIGN_OR_RETURN(const Reader::State state, stream->Pump(Room()));
        busy |= state == Reader::State::kBusy;
        if (state == Reader::State::kEnded) stream.reset();
      }
      std::erase(streams, nullptr);
      RETURN_IF_ERROR(AfterPump());
      if (busy) continue;
      if (reply_.unmatched_lines() > 0 && reply_.updates() == 0 && !logs_->resumed())
        intake_.Note(absl::StrCat("no line has matched ", PatternFlag(), " so far"));
      NoteWithoutEdge();
      // The database is there for others to query before the first line is.
      if (reply_.change().commits() == 0) RETURN_IF_ERROR(Commit());
      streams.empty() ? std::this_thread::sleep_for(kPollInterval)
                      : streams[0]->raw().Wait().IgnoreError();
    }
    return absl::OkStatus();
  }

  size_t Limit() const {
    if (!storing_) return kFollowBatch;
    if (request_.batch() > 0) return request_.batch();
    if (following_) return kFollowBatch;
    return on_pipe_ && !request_.replace() ? kPipeBatch : SIZE_MAX;
  }

  size_t Pending() const { return spool_.events() + intake_.pending(); }
  // How far the batch in memory may grow.
  size_t Room() const { return Limit() - spool_.events(); }

  // Moves the batch to the spool once it is as large as a piece should be.
  absl::Status BoundMemory() {
    const bool cuts_periods = plan_.cuts_periods && !request_.replace();
    // Events are sorted into periods only within a piece, so those are as large as may be.
    const double usual =
        cuts_periods
            ? work_.memory()
            : std::max(kLeastPieceBytes, kPieceBytesPerUpdate * static_cast<double>(Pending()));
    if (intake_.BytesToCommit() < std::min(usual, work_.memory() / 2)) return absl::OkStatus();
    RETURN_IF_ERROR(intake_.Admit(0, 0));
    if (cuts_periods) {
      intake_.Note(
          "the input is stored in pieces, to stay within --memory; if it is not in order of time, "
          "some events miss their snapshot");
    }
    Batch batch = intake_.TakeBatch();
    RETURN_IF_ERROR(CheckTimes(batch));
    return spool_.Push(std::move(batch));
  }

  // The updates are committed by now, so a failure is a note.
  void NoteOnRelabel(const absl::Status& status) {
    if (!status.ok()) intake_.Note(absl::StrCat("labels not stored: ", status.message()));
  }

  absl::Status CatchUpAtStop() {
    NoteOnRelabel(relabel_.Finish());
    return sessions_.Read([&](Session& session) {
      DescribeGraph(session.meta(), *reply_.mutable_change());
      return absl::OkStatus();
    });
  }

  absl::Status AfterPump() {
    if (storing_) RETURN_IF_ERROR(BoundMemory());
    if (following_) NoteOnRelabel(relabel_.Poll());
    const Clock::time_point now = Clock::now();
    if (reply_.lines() == lines_committed_ && !following_) oldest_ = now;
    if (reply_.lines() == lines_committed_ && following_ && now - oldest_ >= kCommitDelay) {
      // A rotation moves positions without a line.
      if (logs_->Moved()) RETURN_IF_ERROR(Commit());
      oldest_ = now;
    }
    const bool live =
        following_ || (on_pipe_ && !request_.replace() &&
                       (request_.batch() > 0 || waited_ >= kLivePipeWait) && Pending() > 0);
    if (Pending() >= Limit() || (live && now - oldest_ >= kCommitDelay)) RETURN_IF_ERROR(Commit());
    if (!following_) work_.Report("lines read:", static_cast<double>(reply_.lines()), 0);
    return work_.Check();
  }

  absl::string_view PatternFlag() const {
    return request_.input().pattern().empty() ? "--preset" : "--pattern";
  }

  void NoteWithoutEdge() {
    if (reply_.unset_lines() > 0)
      intake_.Note("records that hold no edge are passed over; the first is " +
                   intake_.seen.first_without_edge);
  }

  absl::Status CheckOutcome() {
    const bool nothing = reply_.updates() + reply_.bad_lines() == 0 && !logs_->resumed();
    if (nothing && reply_.unset_lines() > 0) {
      return absl::InvalidArgumentError(
          absl::StrCat("no record holds an edge; ", intake_.seen.first_without_edge));
    }
    if (nothing && reply_.unmatched_lines() > 0) {
      return absl::InvalidArgumentError(absl::StrCat(PatternFlag(), " matched no line of the ",
                                                     reply_.unmatched_lines(), " that were read"));
    }
    NoteWithoutEdge();
    return plan_.CheckNamesFound(intake_);
  }

  absl::Status CheckTimes(const Batch& batch) {
    if (!plan_.destination.cuts_by_time || request_.input().time() == "none" ||
        !batch.has_untimed_edges())
      return absl::OkStatus();
    if (request_.settings().window_seconds() > 0 ||
        request_.settings().snapshot_every_seconds() > 0) {
      return absl::InvalidArgumentError(
          "--window and --snapshot-every need the time of each event (give --time, or `--time "
          "none`)");
    }
    intake_.Note(
        "these edges have no time, so they never expire and cut no snapshot (--time names the "
        "column)");
    return absl::OkStatus();
  }

  // A dump that failed is often an empty file. An error here undoes the commit.
  absl::Status CheckReplacement(const Meta& before) {
    if (reply_.change().nodes() == 0 && before.nodes > 0 && !request_.allow_empty()) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the input has no edge",
          reply_.bad_lines() > 0 ? " but " + Counted(reply_.bad_lines(), "bad line") : "",
          ", so --replace would empty the graph of its ", Counted(before.nodes, "node"),
          " (give --allow-empty if you mean that)"));
    }
    if (const auto note = NoteOnReplace(before, reply_.change())) intake_.Note(*note);
    return absl::OkStatus();
  }

  absl::Status Commit() {
    Batch batch = intake_.TakeBatch();
    commit_failed_ = true;
    RETURN_IF_ERROR(CheckTimes(batch));
    if (storing_) RETURN_IF_ERROR(Store(std::move(batch)));
    commit_failed_ = false;
    for (const std::string& note : NotesOnWeights(intake_.seen.weights, reply_.change()))
      intake_.Note(note);
    lines_committed_ = reply_.lines();
    oldest_ = Clock::now();
    return absl::OkStatus();
  }

  // Those in the spool, or else the batch.
  absl::Status StorePieces(Session& session, Batch batch, Work& work) {
    v1::ChangeSummary& change = *reply_.mutable_change();
    const v1::Settings settings = change.commits() == 0 ? plan_.settings : v1::Settings();
    const size_t pieces = std::max<size_t>(1, spool_.size());
    const auto total = static_cast<double>(spool_.events());
    const auto next = [&]() -> absl::StatusOr<Batch> {
      if (spool_.empty()) return std::move(batch);
      RETURN_IF_ERROR(work.Check());
      work_.Report("storing", total - static_cast<double>(spool_.events()), total);
      return spool_.Pop();
    };
    if (request_.replace())
      RETURN_IF_ERROR(StoreDump(session, pieces, next, settings, work_, change));
    for (size_t i = 0; i < pieces && !request_.replace(); ++i) {
      ASSIGN_OR_RETURN(Batch piece, next());
      RETURN_IF_ERROR(
          StoreBatch(session, std::move(piece), false, i == 0 ? settings : v1::Settings(), change));
    }
    // The estimate for a single piece covers its labels.
    return pieces > 1 && !defers_ ? AdmitRelabel(session.meta(), work_) : absl::OkStatus();
  }

  absl::Status Store(Batch batch) {
    // A stream that is told to stop still waits for its turn to commit.
    const CallOptions patient = {.note = [this](const std::string& note) { work_.Note(note); }};
    Work uncancelled(patient);
    v1::ChangeSummary& change = *reply_.mutable_change();
    const int64_t future = change.future_events();
    const int64_t revision = change.revision();
    Work& work = following_ || on_pipe_ ? uncancelled : work_;
    if (!spool_.empty()) RETURN_IF_ERROR(spool_.Push(std::exchange(batch, {})));
    RETURN_IF_ERROR(sessions_.Write(work, [&](Session& session) {
      const Meta before = session.meta();
      if (before.revision > 0 &&
          ((before.directed != 0) != plan_.destination.directed ||
           (before.weighting != v1::WEIGHTING_NONE) != plan_.destination.weighted)) {
        return absl::AbortedError("another ingest has created the database meanwhile (try again)");
      }
      StoredPositions positions(session);
      if (request_.replace()) RETURN_IF_ERROR(positions.Delete(0, INT64_MAX));
      RETURN_IF_ERROR(logs_->Save(positions));
      // Later commits leave the settings to whoever has changed them since.
      if (change.commits() == 0 && plan_.to_keep)
        RETURN_IF_ERROR(WriteKeptInput(session, *plan_.to_keep));
      RETURN_IF_ERROR(StorePieces(session, std::move(batch), work));
      RETURN_IF_ERROR(FinishCommit(session, !defers_, work, change));
      return request_.replace() ? CheckReplacement(before) : absl::OkStatus();
    }));
    if (following_ && change.labels_lag() && change.revision() != revision) relabel_.NoteLag();
    if (change.future_events() > future && plan_.destination.cuts_by_time) {
      intake_.Note(
          "some events are dated in the future; they are stored, but do not move the window");
    }
    if (following_ && request_.refresh() == v1::REFRESH_POLICY_ALWAYS && !work_.Cancelled()) {
      const absl::Status refreshed = RefreshTables(sessions_, false, work_).status();
      if (!refreshed.ok() && !absl::IsCancelled(refreshed))
        intake_.Note(absl::StrCat("tables not refreshed: ", refreshed.message()));
    }
    return absl::OkStatus();
  }

  Sessions& sessions_;
  const v1::IngestRequest& request_;
  Work& work_;
  const bool storing_;
  const bool following_;
  const bool defers_;
  v1::IngestReply reply_;
  IngestPlan plan_;
  Intake intake_;
  Spool spool_;
  BackgroundRelabel relabel_;
  std::unique_ptr<LogSet> logs_;
  bool on_pipe_ = false;
  bool commit_failed_ = false;
  int64_t lines_committed_ = 0;
  Clock::time_point oldest_ = Clock::now();  // No uncommitted line was read before this.
  Clock::time_point next_scan_;
  Clock::duration waited_ = {};
};

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::IngestRequest& request, Work& work,
                     v1::IngestReply& reply) {
  RETURN_IF_ERROR(CheckIngestRequest(request));
  // Files that commit in batches are read twice, so that a bad line is found before the first.
  if (request.batch() > 0 && !request.follow() && !request.dry_run() &&
      !request.input().skip_bad_lines() &&
      std::none_of(request.sources().begin(), request.sources().end(), IsStream)) {
    RETURN_IF_ERROR(Ingester(sessions, request, work, false).Run().status());
  }
  ASSIGN_OR_RETURN(reply, Ingester(sessions, request, work, !request.dry_run()).Run());
  if (request.dry_run() || work.Cancelled()) return absl::OkStatus();
  const bool unspecified = request.refresh() == v1::REFRESH_POLICY_UNSPECIFIED;
  RefreshAfter(sessions, unspecified ? v1::REFRESH_POLICY_AUTO : request.refresh(), work, reply);
  return absl::OkStatus();
}

}  // namespace roledb
