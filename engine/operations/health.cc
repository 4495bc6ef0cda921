#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/operations/operations.h"
#include "engine/session/history/consumers.h"
#include "engine/session/history/source_records.h"
#include "engine/session/history/stored_periods.h"
#include "engine/session/settings.h"

namespace roledb {
namespace {

constexpr int64_t kUsualMaxSilence = 15 * 60L;
// A nightly job, with time for it to run.
constexpr int64_t kUsualMaxReportAge = 26 * 3600L;
// By event time, sources may be this far apart, as each may write only once a day.
constexpr Time kLagOfCurrentSource = kDay;
// A consumer's record may be half a minute old while it is there.
constexpr Time kLeastAbsence = 90 * kSecond;
// Among a source's recent lines, so many bad ones are a problem if they are also this share.
constexpr double kManyBadLines = 10;
constexpr double kLargeBadShare = 0.1;

std::string SpanText(Time span) { return HumanSeconds(static_cast<double>(span) / kSecond); }

// 0 is no limit.
absl::StatusOr<Time> LimitOf(int64_t seconds) {
  ASSIGN_OR_RETURN(const Time span, SpanOf(seconds));
  return span == 0 ? kLatestTime : span;
}

class HealthCheck {
 public:
  HealthCheck(Session& session, Time max_silence, Time max_report_age, v1::HealthReply& reply)
      : session_(session),
        max_silence_(max_silence),
        max_report_age_(max_report_age),
        present_(TimeOf(session.meta())),
        reply_(reply) {}

  absl::Status Run() {
    const Meta& meta = session_.meta();
    reply_.set_checked_micros(now_);
    if (present_ != kNoTime) reply_.set_time_micros(present_);
    reply_.set_lag_commits(meta.lag_commits);
    reply_.set_lag_changes(meta.lag_changes);
    CheckInput();
    RETURN_IF_ERROR(CheckSources());
    ASSIGN_OR_RETURN(const std::vector<NamedConsumer> consumers, ReadConsumers(session_));
    for (const auto& [name, consumer] : consumers) RETURN_IF_ERROR(CheckConsumer(name, consumer));
    CheckReports(consumers);
    ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session_));
    ASSIGN_OR_RETURN(const StoredPeriods periods, StoredPeriods::Read(session_, snapshots));
    reply_.set_events_ahead(periods.ahead().events);
    reply_.set_ok(reply_.problems().empty());
    return absl::OkStatus();
  }

 private:
  // Lists the problem, if there is one, and returns it.
  std::string Raise(absl::string_view subject, std::string problem) {
    if (!problem.empty()) reply_.add_problems(absl::StrCat(subject, " ", problem));
    return problem;
  }

  void CheckInput() {
    const Time last = session_.meta().input_time;
    if (last != kNoTime) reply_.set_last_input_micros(last);
    if (max_silence_ == kLatestTime || (last != kNoTime && now_ - last <= max_silence_)) return;
    reply_.set_input_problem(Raise(
        "the database", last != kNoTime ? "has had no event for " + SpanText(now_ - last)
                        : session_.meta().events > 0 ? "has had no event since it was upgraded"
                                                     : "has had no event yet"));
  }

  // How far a source's events are behind those of the others.
  Time LagOf(const stored::SourceRecord& record) const {
    return record.has_last_event() && present_ != kNoTime ? present_ - record.last_event() : 0;
  }

  absl::Status CheckSources() {
    ASSIGN_OR_RETURN(const std::vector<NamedSource> records, ReadSourceRecords(session_));
    ASSIGN_OR_RETURN(auto bytes_behind, CountBytesBehind(session_));
    Time last_ingest = kNoTime;
    Time current_since = kLatestTime;  // The first event of any source that is current.
    for (const auto& [name, record] : records) {
      last_ingest = std::max(last_ingest, record.ingest_began());
      if (record.has_last_read() && record.last_read() <= present_)
        front_ = std::max(front_, record.last_read());
      if (record.has_first_event() && LagOf(record) <= kLagOfCurrentSource)
        current_since = std::min(current_since, record.first_event());
    }
    for (const auto& [name, record] : records) {
      v1::HealthReply::Source& source = *reply_.add_sources();
      source.set_name(name);
      // Monday's file is not silent, if the current ones all began after it had ended. But one that
      // still grows has a wrong clock, or the others have.
      const bool is_succeeded = LagOf(record) > kLagOfCurrentSource &&
                                record.last_event() <= current_since &&
                                now_ - record.grew() > std::min(max_silence_, kDay);
      source.set_expected(!record.retired() && !is_succeeded &&
                          (record.recurs() || record.ingest_began() == last_ingest));
      source.set_last_line_micros(record.last_line());
      if (record.has_last_event()) source.set_last_event_micros(record.last_event());
      source.set_bytes_behind(bytes_behind[name]);
      source.set_lines(record.lines());
      source.set_bad_lines(record.bad_lines());
      reply_.set_bad_lines(reply_.bad_lines() + record.bad_lines());
      if (source.expected())
        source.set_problem(Raise(name, ProblemOf(record, source.bytes_behind())));
    }
    return absl::OkStatus();
  }

  std::string ProblemOf(const stored::SourceRecord& record, int64_t bytes_behind) const {
    const std::string unread = HumanBytes(static_cast<double>(bytes_behind));
    if (!record.fault().empty()) return "cannot be read: " + record.fault();
    if (const Time silence = now_ - record.last_line(); silence > max_silence_) {
      if (bytes_behind > 0)
        return absl::StrCat("has not been read for ", SpanText(silence), ", and has ", unread,
                            " waiting");
      return "has given no line for " + SpanText(silence);
    }
    if (record.behind_since() != 0 && bytes_behind > 0 &&
        now_ - record.behind_since() > max_silence_)
      return absl::StrCat("has been behind for ", SpanText(now_ - record.behind_since()),
                          ", now by ", unread);
    if (record.has_last_read() && present_ != kNoTime && record.last_read() > present_)
      return absl::StrCat("has its last line dated ", SpanText(record.last_read() - present_),
                          " ahead of the stream, where it raises no alert");
    if (record.has_last_event() && front_ != kNoTime &&
        front_ - record.last_event() > std::max(max_silence_, kLagOfCurrentSource))
      return absl::StrCat("has no event from the last ", SpanText(front_ - record.last_event()),
                          " of the other sources");
    if (record.recent_bad_lines() >= kManyBadLines &&
        record.recent_bad_lines() > kLargeBadShare * record.recent_lines()) {
      return absl::StrCat("has ",
                          std::lround(100 * record.recent_bad_lines() / record.recent_lines()),
                          "% bad lines among its latest");
    }
    return "";
  }

  absl::Status CheckConsumer(const std::string& name, const stored::Consumer& record) {
    ASSIGN_OR_RETURN(const v1::FollowAlertsReply waiting, ReadEntriesOf(session_, record));
    v1::HealthReply::Consumer& consumer = *reply_.add_consumers();
    consumer.set_name(name);
    consumer.set_backlog(waiting.alerts_size());
    if (!waiting.alerts().empty()) consumer.set_oldest_micros(waiting.alerts(0).logged_micros());
    consumer.set_seen_micros(std::max(record.seen(), record.delivered()));
    consumer.set_reports(record.reports());
    if (record.reports()) return absl::OkStatus();
    const Time absence = now_ - consumer.seen_micros();
    std::string problem;
    if (consumer.has_oldest_micros() && now_ - consumer.oldest_micros() > max_silence_) {
      problem = absl::StrCat("has had ", Counted(consumer.backlog(), "alert"),
                             " waiting for up to ", SpanText(now_ - consumer.oldest_micros()));
    } else if (session_.meta().input_revision > record.seen_revision() &&
               absence > std::max(max_silence_, kLeastAbsence)) {
      // While nobody asks, nothing is judged, and so no backlog shows.
      problem = absl::StrCat("has not asked for alerts for ", SpanText(absence),
                             ", though there has been input");
    }
    consumer.set_problem(Raise("the consumer " + Quoted(name), std::move(problem)));
    return absl::OkStatus();
  }

  void CheckReports(std::span<const NamedConsumer> consumers) {
    for (const auto& [name, consumer] : consumers) {
      if (consumer.report().empty() || consumer.delivered() < reply_.last_report_micros()) continue;
      reply_.set_last_report(consumer.report());
      reply_.set_last_report_micros(consumer.delivered());
    }
    const Time age = now_ - reply_.last_report_micros();
    if (reply_.has_last_report_micros() && age > max_report_age_)
      reply_.set_report_problem(
          Raise("the last report", absl::StrCat("is ", SpanText(age), " old")));
  }

  Session& session_;
  const Time max_silence_;
  const Time max_report_age_;
  const Time now_ = absl::ToUnixMicros(absl::Now());
  const Time present_;
  // The latest time that a source is at now. One wrong date can move the present, but not this.
  Time front_ = kNoTime;
  v1::HealthReply& reply_;
};

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::HealthRequest& request, Work& work,
                     v1::HealthReply& reply) {
  ASSIGN_OR_RETURN(const Time max_silence,
                   LimitOf(request.has_max_silence_seconds() ? request.max_silence_seconds()
                                                             : kUsualMaxSilence));
  ASSIGN_OR_RETURN(const Time max_report_age,
                   LimitOf(request.has_max_report_age_seconds() ? request.max_report_age_seconds()
                                                                : kUsualMaxReportAge));
  if (!request.retire().empty()) {
    RETURN_IF_ERROR(sessions.Write(work, [&](Session& session) {
      for (const std::string& name : request.retire()) RETURN_IF_ERROR(RetireSource(session, name));
      return absl::OkStatus();
    }));
  }
  return sessions.Read([&](Session& session) {
    return HealthCheck(session, max_silence, max_report_age, reply).Run();
  });
}

}  // namespace roledb
