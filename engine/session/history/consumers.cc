#include "engine/session/history/consumers.h"

#include "absl/time/clock.h"
#include "engine/session/history/alert_log.h"
#include "engine/session/models.h"
#include "storage/rows/side_rows.h"

namespace roledb {
namespace {

constexpr absl::string_view kConsumerModel = "consumer";
constexpr absl::Duration kReportsAbandoned = absl::Hours(90 * 24);

// Terms are kept until their entries have been delivered, and at least this many.
constexpr int kTermsKept = 8;

// The last report may be written again.
int64_t SettledCursor(const stored::Consumer& consumer) {
  return consumer.report().empty() ? consumer.cursor() : consumer.cursor_before_report();
}

bool IsOfTerm(const stored::Consumer::Term& term, const storage::AlertRow& row) {
  const PeriodSpan since = {.start = MomentOf(term.since())};
  return row.policy == term.policy() && (!term.has_ended_at() || row.sequence <= term.ended_at()) &&
         (row.sequence > term.began_at() || since.BeginsBy({row.period, row.since_snapshot}));
}

// Most alerts are found under every policy, and the consumer wants each of them once.
absl::StatusOr<bool> IsOfEarlierTerm(Session& session, const stored::Consumer& consumer,
                                     const storage::AlertRow& row) {
  bool found = false;
  for (const stored::Consumer::Term& term : consumer.terms()) {
    if (found || IsOfTerm(term, row)) break;
    RETURN_IF_ERROR(storage::ScanIncident(
        session.sql(), row.incident, term.policy(), [&](const storage::AlertRow& earlier) {
          const bool is_held = row.type == storage::AlertRow::kHeldBack;
          found |= earlier.id == row.id && IsOfTerm(term, earlier) &&
                   (is_held || earlier.type != storage::AlertRow::kHeldBack);
          return absl::OkStatus();
        }));
  }
  return found;
}

}  // namespace

absl::StatusOr<std::optional<stored::Consumer>> ReadConsumer(Session& session,
                                                             const std::string& name) {
  return ReadRecord<stored::Consumer>(session, kConsumerModel, name);
}

absl::StatusOr<std::vector<NamedConsumer>> ReadConsumers(Session& session) {
  return ReadRecords<stored::Consumer>(session, kConsumerModel);
}

absl::Status WriteConsumer(Session& session, const std::string& name,
                           const stored::Consumer& consumer) {
  return storage::PutModel(session.sql(), kConsumerModel, name, consumer.SerializeAsString());
}

absl::Status DeleteConsumer(Session& session, const std::string& name) {
  return storage::DeleteModel(session.sql(), kConsumerModel, name);
}

absl::Status ForgetAbandonedReports(Session& session) {
  ASSIGN_OR_RETURN(const std::vector<NamedConsumer> consumers, ReadConsumers(session));
  for (const auto& [name, consumer] : consumers) {
    const absl::Time last = absl::FromUnixMicros(std::max(consumer.seen(), consumer.delivered()));
    if (consumer.reports() && absl::Now() - last > kReportsAbandoned)
      RETURN_IF_ERROR(DeleteConsumer(session, name));
  }
  return absl::OkStatus();
}

bool MayAwait(const stored::Consumer& consumer, const storage::AlertRow& row) {
  return row.sequence > SettledCursor(consumer) &&
         (row.type != storage::AlertRow::kHeldBack || consumer.reports()) &&
         std::any_of(consumer.terms().begin(), consumer.terms().end(),
                     [&](const stored::Consumer::Term& term) { return IsOfTerm(term, row); });
}

int64_t PolicyMarkOf(const stored::Consumer& consumer) {
  return consumer.terms().empty() ? 0 : consumer.terms().rbegin()->policy();
}

void BeginTerm(const v1::AlertPolicy& policy, int64_t end_of_log, const Moment& since,
               stored::Consumer& consumer) {
  auto& terms = *consumer.mutable_terms();
  while (terms.size() >= kTermsKept && terms[0].ended_at() <= SettledCursor(consumer))
    terms.erase(terms.begin());
  if (!terms.empty()) terms.rbegin()->set_ended_at(end_of_log);
  stored::Consumer::Term& term = *terms.Add();
  term.set_policy(PolicyMark(policy));
  term.set_began_at(end_of_log);
  *term.mutable_since() = StoredMoment(since);
  consumer.set_policy(policy.SerializeAsString());
}

absl::StatusOr<v1::FollowAlertsReply> ReadEntriesOf(Session& session,
                                                    const stored::Consumer& consumer,
                                                    size_t bytes) {
  v1::FollowAlertsReply reply;
  ASSIGN_OR_RETURN(const int64_t end, EndOfAlertLog(session));
  reply.set_sequence(std::max(end, consumer.cursor()));
  size_t taken = 0;
  const absl::Status scanned = storage::ScanAlertsAfter(
      session.sql(), consumer.cursor(), [&](const storage::AlertRow& row) -> absl::Status {
        if (row.type == storage::AlertRow::kReportedBefore || !MayAwait(consumer, row))
          return absl::OkStatus();
        if (taken > bytes) {
          reply.set_sequence(row.sequence - 1);
          return absl::OutOfRangeError("the reply is full");
        }
        ASSIGN_OR_RETURN(const bool is_repeat, IsOfEarlierTerm(session, consumer, row));
        if (is_repeat) return absl::OkStatus();
        taken += row.entry.size();
        return AddEntry(session, row, reply);
      });
  if (!absl::IsOutOfRange(scanned)) RETURN_IF_ERROR(scanned);
  return reply;
}

}  // namespace roledb
