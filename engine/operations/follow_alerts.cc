#include <chrono>
#include <thread>

#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/operations/alert_search.h"
#include "engine/operations/alert_watch.h"
#include "engine/operations/operations.h"
#include "engine/session/history/consumers.h"

namespace roledb {
namespace {

constexpr std::chrono::milliseconds kLogPollInterval(100);
// While input arrives, a consumer's record says this often that it is still there.
constexpr absl::Duration kHeartbeat = absl::Seconds(30);
constexpr size_t kEntryBytesInPart = 512 << 10;

absl::Status CheckFollowRequest(const v1::FollowAlertsRequest& request) {
  RETURN_IF_ERROR(CheckPolicy(request.policy()));
  if (!request.consumer().empty())
    RETURN_IF_ERROR(Located(Spelled("{consumer}"), CheckName(request.consumer())));
  if (!request.report().empty() && request.consumer().empty())
    return absl::InvalidArgumentError(Spelled("{report} goes with {consumer}"));
  if (request.has_after() && (request.after() < 0 || !request.since().empty()))
    return absl::InvalidArgumentError(
        Spelled("{after}: expected a sequence number, and no {since}"));
  if (!(request.wait_seconds() >= 0))
    return absl::InvalidArgumentError(Spelled("{wait_seconds}: expected 0 or more"));
  return absl::OkStatus();
}

class AlertFollower {
 public:
  AlertFollower(Sessions& sessions, const v1::FollowAlertsRequest& request, AlertWatch& watch,
                Work& work)
      : sessions_(sessions), request_(request), watch_(watch), work_(work) {}

  absl::Status Run(const Sink<v1::FollowAlertsReply>& sink) {
    const auto start = std::chrono::steady_clock::now();
    RETURN_IF_ERROR(Begin());
    for (bool is_first = true;; is_first = false) {
      ASSIGN_OR_RETURN(v1::FollowAlertsReply part, NextPart());
      const bool has_entries =
          !part.alerts().empty() || !part.notices().empty() || !part.held_back().empty();
      const std::chrono::duration<double> waited = std::chrono::steady_clock::now() - start;
      const bool is_due =
          has_entries ||
          (request_.endless() ? is_first : waited.count() >= request_.wait_seconds());
      const bool is_last = is_due && at_end_ && !request_.endless();
      if (is_last || (is_first && request_.endless()))
        part.mutable_notes()->Assign(watch_.notes().begin(), watch_.notes().end());
      if (is_due) {
        part.set_periods_read(periods_read_ += watch_.TakePeriodsRead());
        RETURN_IF_ERROR(sink(part));
      }
      if (is_last) return absl::OkStatus();
      if (at_end_) RETURN_IF_ERROR(AwaitMore());
    }
  }

 private:
  bool has_consumer() const { return !request_.consumer().empty(); }

  // Brings the log up to date, and sets place_.
  absl::Status Begin() {
    std::optional<stored::Consumer> known;
    RETURN_IF_ERROR(sessions_.Read([&](Session& session) -> absl::Status {
      if (!has_consumer()) return absl::OkStatus();
      ASSIGN_OR_RETURN(known, ReadConsumer(session, request_.consumer()));
      if (!known || PolicyMarkOf(*known) == watch_.policy_mark()) return absl::OkStatus();
      ASSIGN_OR_RETURN(const PeriodSpan first, FirstUnjudged(session, PolicyMarkOf(*known)));
      new_policy_since_ = first.start;
      return absl::OkStatus();
    }));
    RETURN_IF_ERROR(watch_.CatchUp(sessions_, work_));
    if (known) {
      place_ = *known;
    } else {
      BeginTerm(request_.policy(), 0, {}, place_);
      RETURN_IF_ERROR(sessions_.Read([&](Session& session) { return FindStart(session); }));
    }
    if (has_consumer())
      RETURN_IF_ERROR(CheckIn(!known || PolicyMarkOf(*known) != watch_.policy_mark()));
    if (!request_.report().empty() && request_.report() == place_.report())
      place_.set_cursor(place_.cursor_before_report());
    if (request_.has_after()) place_.set_cursor(request_.after());
    place_.clear_report();
    place_.set_reports(!request_.report().empty());
    return absl::OkStatus();
  }

  // For a caller that has no cursor yet.
  absl::Status FindStart(Session& session) {
    if (request_.since().empty() && has_consumer()) return absl::OkStatus();
    ASSIGN_OR_RETURN(int64_t start, EndOfAlertLog(session));
    if (!request_.since().empty()) {
      ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
      ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
      ASSIGN_OR_RETURN(const size_t first, source.FirstAfter(request_.since()));
      if (first < source.periods().size()) {
        ASSIGN_OR_RETURN(start,
                         PlaceBeforePeriod(session, watch_.policy_mark(), source.periods()[first]));
      }
    }
    if (!request_.report().empty()) {
      // What has been logged since the last report into any folder is news, whatever its period.
      ASSIGN_OR_RETURN(const std::vector<NamedConsumer> consumers, ReadConsumers(session));
      std::optional<int64_t> reported;
      for (const auto& [name, other] : consumers) {
        if (!other.report().empty()) reported = std::max(reported.value_or(0), other.cursor());
      }
      start = std::min(start, reported.value_or(start));
    }
    place_.set_cursor(start);
    return absl::OkStatus();
  }

  // Stores the consumer, its policy and that it is there. Without `must`, it writes only if there
  // has been input since the last time, and that was a while ago.
  absl::Status CheckIn(bool must) {
    int64_t revision = 0;
    RETURN_IF_ERROR(sessions_.Read([&](Session& session) {
      revision = session.meta().revision;
      return absl::OkStatus();
    }));
    const absl::Time now = absl::Now();
    if (!must && (revision == place_.seen_revision() ||
                  now - absl::FromUnixMicros(place_.seen()) < kHeartbeat))
      return absl::OkStatus();
    place_.set_seen(absl::ToUnixMicros(now));
    place_.set_seen_revision(revision);
    return sessions_.Write(work_, [&](Session& session) -> absl::Status {
      ASSIGN_OR_RETURN(const std::optional<stored::Consumer> kept,
                       ReadConsumer(session, request_.consumer()));
      // Someone has forgotten it meanwhile, and its place here may be past what it has delivered.
      if (!kept && !must) return absl::OkStatus();
      stored::Consumer consumer = kept.value_or(place_);
      if (PolicyMarkOf(consumer) != watch_.policy_mark()) {
        ASSIGN_OR_RETURN(const int64_t end, EndOfAlertLog(session));
        BeginTerm(request_.policy(), end, new_policy_since_, consumer);
      }
      consumer.set_reports(!request_.report().empty());
      consumer.set_seen(place_.seen());
      consumer.set_seen_revision(revision);
      if (must) place_ = consumer;
      return WriteConsumer(session, request_.consumer(), consumer);
    });
  }

  absl::StatusOr<v1::FollowAlertsReply> NextPart() {
    v1::FollowAlertsReply part;
    RETURN_IF_ERROR(sessions_.Read([&](Session& session) -> absl::Status {
      ASSIGN_OR_RETURN(part, ReadEntriesOf(session, place_, kEntryBytesInPart));
      ASSIGN_OR_RETURN(const int64_t end, EndOfAlertLog(session));
      if (end < std::exchange(end_seen_, end)) {
        return absl::FailedPreconditionError(
            absl::StrCat("the log of alerts in ", session.name(),
                         " has gone back, as when a backup is restored (start again)"));
      }
      at_end_ = part.sequence() >= end;
      RETURN_IF_ERROR(AddNamesToAlerts(session, *part.mutable_held_back()));
      return AddNamesToAlerts(session, *part.mutable_alerts());
    }));
    place_.set_cursor(part.sequence());
    if (request_.details()) return part;
    for (v1::Alert& alert : *part.mutable_alerts()) alert.clear_details();
    return part;
  }

  absl::Status AwaitMore() {
    std::this_thread::sleep_for(kLogPollInterval);
    RETURN_IF_ERROR(work_.Check());
    if (!watch_.IsRested()) return absl::OkStatus();
    RETURN_IF_ERROR(watch_.CatchUp(sessions_, work_));
    return has_consumer() ? CheckIn(false) : absl::OkStatus();
  }

  Sessions& sessions_;
  const v1::FollowAlertsRequest& request_;
  AlertWatch& watch_;
  Work& work_;
  // Whose entries it reads. Its cursor is this call's own, and runs ahead of the stored one.
  stored::Consumer place_;
  // If the consumer comes with another policy: the first period that its former one has not judged.
  Moment new_policy_since_;
  bool at_end_ = false;
  int64_t end_seen_ = 0;
  int periods_read_ = 0;
};

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::FollowAlertsRequest& request, Work& work,
                     const Sink<v1::FollowAlertsReply>& sink) {
  RETURN_IF_ERROR(CheckFollowRequest(request));
  // The limit is for queries about single nodes.
  work.LimitTime(0);
  // A caller that waits will ask again, and its watch is kept for that.
  const bool returns = request.endless() || request.wait_seconds() > 0;
  std::shared_ptr<AlertWatch> watch;
  if (returns) {
    const std::any kept = sessions.TakeKept();
    if (const auto* own = std::any_cast<std::shared_ptr<AlertWatch>>(&kept)) watch = *own;
  }
  if (watch == nullptr || watch->policy_mark() != PolicyMark(request.policy()))
    watch = std::make_shared<AlertWatch>(request.policy(), returns);
  absl::Status status = AlertFollower(sessions, request, *watch, work).Run(sink);
  if (returns && status.ok()) sessions.Keep(std::move(watch));
  return status;
}

}  // namespace roledb
