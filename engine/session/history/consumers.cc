#include "engine/session/history/consumers.h"

#include "absl/time/clock.h"
#include "engine/session/history/alert_log.h"
#include "engine/session/models.h"
#include "storage/rows/side_rows.h"

namespace roledb {
namespace {

constexpr absl::string_view kConsumerModel = "consumer";
constexpr absl::Duration kReportsAbandoned = absl::Hours(90 * 24);

// A consumer that changes its policy still gets what was logged for it before.
bool IsOfFormerPolicy(const stored::Consumer& consumer, const storage::AlertRow& row) {
  return row.policy == consumer.former_policy() && row.sequence <= consumer.changed_at();
}

// Both policies find most alerts, and the consumer wants each of them once.
absl::StatusOr<bool> WasLoggedUnderFormerPolicy(Session& session, const stored::Consumer& consumer,
                                                const storage::AlertRow& row) {
  bool found = false;
  if (consumer.changed_at() == 0 || row.policy == consumer.former_policy()) return found;
  RETURN_IF_ERROR(storage::ScanIncident(
      session.sql(), row.incident, consumer.former_policy(), [&](const storage::AlertRow& earlier) {
        found |= earlier.id == row.id && IsOfFormerPolicy(consumer, earlier);
        return absl::OkStatus();
      }));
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
  const int64_t cursor =
      consumer.report().empty() ? consumer.cursor() : consumer.cursor_before_report();
  return row.sequence > cursor &&
         (row.policy == consumer.policy() || IsOfFormerPolicy(consumer, row));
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
        ASSIGN_OR_RETURN(const bool is_repeat, WasLoggedUnderFormerPolicy(session, consumer, row));
        if (is_repeat) return absl::OkStatus();
        taken += row.entry.size();
        return AddEntry(session, row, reply);
      });
  if (!absl::IsOutOfRange(scanned)) RETURN_IF_ERROR(scanned);
  return reply;
}

}  // namespace roledb
