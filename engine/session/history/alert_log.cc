#include "engine/session/history/alert_log.h"

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "engine/base/hash.h"
#include "engine/session/history/consumers.h"
#include "engine/session/models.h"
#include "storage/rows/side_rows.h"
#include "storage/rows/snapshot_rows.h"

namespace roledb {
namespace {

using storage::AlertRow;

constexpr absl::string_view kJudgedModel = "judged";
constexpr absl::string_view kAtMigration = "migration";
constexpr absl::string_view kEvidenceModel = "evidence";
constexpr int kEdgesSent = 8;

std::string EvidenceName(const std::string& incident, int64_t policy) {
  return absl::StrCat(incident, "/", policy);
}

template <typename Message>
absl::StatusOr<Message> ParseEntry(Session& session, const AlertRow& row) {
  if (Message entry; entry.ParseFromString(row.entry)) return entry;
  return session.sql().Damaged("an entry in the log of alerts cannot be parsed");
}

// All that the entries of one incident have said.
struct Told {
  int entries = 0;
  bool held_back = false;
  double severity = 0;
  absl::flat_hash_set<std::string> reasons;

  bool IsOutdoneBy(const v1::Alert& alert) const {
    return alert.severity() >= 2 * severity ||
           std::any_of(alert.reasons().begin(), alert.reasons().end(),
                       [&](const std::string& reason) { return !reasons.contains(reason); });
  }
};

// Whether none of the edges that an entry told of is still behind the alert, as when a rule has
// allowed them since. That entry must not set the bar for what the node does next.
bool IsAboutOtherEdges(const v1::Alert& entry, const v1::Alert& alert) {
  const auto is_behind = [&](const v1::AlertEdge& told) {
    return std::any_of(alert.edges().begin(), alert.edges().end(), [&](const v1::AlertEdge& edge) {
      return edge.peer() == told.peer() && edge.kind() == told.kind() &&
             edge.direction() == told.direction();
    });
  };
  return !entry.edges().empty() && !alert.edges().empty() &&
         std::none_of(entry.edges().begin(), entry.edges().end(), is_behind);
}

absl::StatusOr<Told> ToldOf(Session& session, int64_t policy, const v1::Alert& found) {
  Told told;
  RETURN_IF_ERROR(storage::ScanIncident(
      session.sql(), found.incident(), policy, [&](const AlertRow& row) -> absl::Status {
        if (row.type == AlertRow::kHeldBack) {
          told.held_back = true;
          return absl::OkStatus();
        }
        ASSIGN_OR_RETURN(const v1::Alert alert, ParseEntry<v1::Alert>(session, row));
        ++told.entries;
        if (IsAboutOtherEdges(alert, found)) return absl::OkStatus();
        told.severity = std::max(told.severity, alert.severity());
        told.reasons.insert(alert.reasons().begin(), alert.reasons().end());
        return absl::OkStatus();
      }));
  return told;
}

// It depends on what the alert says, so that a SIEM that is fed under two policies, or from a
// restored backup, drops only true repeats.
std::string IdOfWorse(const v1::Alert& alert) {
  return absl::StrFormat("%016x", StableHash(absl::StrCat(alert.severity(), " ", alert.text()),
                                             StableHash(alert.incident())));
}

absl::Status AddNewEntries(Session& session, int64_t policy, const PeriodFindings& findings,
                           std::vector<AlertRow>& rows) {
  const auto add = [&](AlertRow::Type type, const std::string& id, const std::string& incident,
                       std::string entry) {
    rows.push_back({0, policy, findings.reported_before ? AlertRow::kReportedBefore : type, id,
                    incident, findings.start.time, findings.start.snapshot, std::move(entry)});
  };
  for (const v1::AlertsReply::Notice& notice : findings.found.notices()) {
    bool is_told = false;
    RETURN_IF_ERROR(storage::ScanIncident(session.sql(), notice.id(), policy, [&](const AlertRow&) {
      is_told = true;
      return absl::OkStatus();
    }));
    if (!is_told) add(AlertRow::kNotice, notice.id(), notice.id(), notice.SerializeAsString());
  }
  absl::flat_hash_set<std::string> incidents;
  for (const v1::Alert& found : findings.found.alerts()) {
    ASSIGN_OR_RETURN(const Told told, ToldOf(session, policy, found));
    // A watched node that two others have hit is listed twice, the more severe first.
    if (!incidents.insert(found.incident()).second ||
        (told.entries > 0 && !told.IsOutdoneBy(found)))
      continue;
    v1::Alert alert = found;
    KeepFirstEdges(alert);
    alert.set_late(findings.late);
    alert.set_worse(told.entries > 0);
    if (alert.worse()) alert.set_id(IdOfWorse(alert));
    alert.set_logged_micros(absl::ToUnixMicros(absl::Now()));
    add(AlertRow::kAlert, alert.id(), alert.incident(), alert.SerializeAsString());
  }
  for (v1::Alert alert : findings.found.held_back()) {
    ASSIGN_OR_RETURN(const Told told, ToldOf(session, policy, alert));
    if (findings.reported_before || told.held_back || told.entries > 0) continue;
    DropEdgesAndDetails(alert);
    add(AlertRow::kHeldBack, alert.id(), alert.incident(), alert.SerializeAsString());
  }
  return absl::OkStatus();
}

absl::Status WriteEvidence(Session& session, int64_t policy, const PeriodFindings& findings) {
  for (const v1::Alert& alert : findings.found.alerts()) {
    if (!alert.has_details()) continue;
    // Another watch may have been quicker, and have seen more.
    ASSIGN_OR_RETURN(const auto kept, ReadEvidence(session, policy, alert.incident()));
    if (kept && kept->revision() > findings.basis.revision()) continue;
    stored::Evidence evidence = findings.basis;
    evidence.set_alert(alert.SerializeAsString());
    RETURN_IF_ERROR(storage::PutModel(session.sql(), kEvidenceModel,
                                      EvidenceName(alert.incident(), policy),
                                      evidence.SerializeAsString()));
  }
  return absl::OkStatus();
}

}  // namespace

int64_t PolicyMark(const v1::AlertPolicy& policy) {
  return policy.ByteSizeLong() == 0
             ? 0
             : static_cast<int64_t>(StableHash(policy.SerializeAsString()) | 1);
}

stored::Moment StoredMoment(const Moment& moment) {
  stored::Moment message;
  if (moment.time != kNoTime) message.set_time(moment.time);
  message.set_snapshot(moment.snapshot);
  return message;
}

Moment MomentOf(const stored::Moment& moment) {
  return {moment.has_time() ? moment.time() : kNoTime, moment.snapshot()};
}

absl::StatusOr<std::optional<stored::Judged>> ReadJudged(Session& session, int64_t policy) {
  return ReadRecord<stored::Judged>(session, kJudgedModel, absl::StrCat(policy));
}

absl::StatusOr<std::optional<stored::Judged>> ReadJudgedAtMigration(Session& session) {
  return ReadRecord<stored::Judged>(session, kJudgedModel, kAtMigration);
}

absl::Status WriteJudged(Session& session, int64_t policy, const stored::Judged& judged) {
  ASSIGN_OR_RETURN(const std::optional<stored::Judged> kept, ReadJudged(session, policy));
  if (kept && kept->revision() > judged.revision()) return absl::OkStatus();
  return storage::PutModel(session.sql(), kJudgedModel, absl::StrCat(policy),
                           judged.SerializeAsString());
}

absl::Status WriteJudgedAtMigration(storage::Connection& sql, const stored::Judged& judged) {
  return storage::PutModel(sql, kJudgedModel, kAtMigration, judged.SerializeAsString());
}

absl::StatusOr<std::vector<AlertRow>> NewEntries(Session& session, int64_t policy,
                                                 std::span<const PeriodFindings> findings) {
  std::vector<AlertRow> rows;
  for (const PeriodFindings& of_period : findings)
    RETURN_IF_ERROR(AddNewEntries(session, policy, of_period, rows));
  return rows;
}

absl::StatusOr<PeriodFindings> FindingsOf(Session& session, const StoredPeriods& source,
                                          size_t period, v1::AlertsReply found) {
  PeriodFindings findings = {.start = source.periods()[period].start, .found = std::move(found)};
  // Most periods have no alert, and a long history has many periods.
  if (findings.found.alerts().empty()) return findings;
  ASSIGN_OR_RETURN(const uint64_t digest, DigestOfAlertPolicy(session));
  findings.changed_at = source.RevisionBefore(period + 1);
  findings.basis.set_revision(session.meta().revision);
  findings.basis.set_policy_digest(digest);
  return findings;
}

void DropEdgesAndDetails(v1::Alert& alert) {
  alert.clear_details();
  alert.clear_edges();
}

void KeepFirstEdges(v1::Alert& alert) {
  if (alert.edges_size() > kEdgesSent)
    alert.mutable_edges()->DeleteSubrange(kEdgesSent, alert.edges_size() - kEdgesSent);
}

absl::StatusOr<std::optional<stored::Evidence>> ReadEvidence(Session& session, int64_t policy,
                                                             const std::string& incident) {
  return ReadRecord<stored::Evidence>(session, kEvidenceModel, EvidenceName(incident, policy));
}

absl::StatusOr<bool> HasNewEvidence(Session& session, int64_t policy,
                                    std::span<const PeriodFindings> findings) {
  for (const PeriodFindings& of_period : findings) {
    for (const v1::Alert& alert : of_period.found.alerts()) {
      if (!alert.has_details()) continue;
      ASSIGN_OR_RETURN(const auto kept, ReadEvidence(session, policy, alert.incident()));
      if (!kept || kept->revision() < of_period.changed_at ||
          kept->policy_digest() != of_period.basis.policy_digest())
        return true;
    }
  }
  return false;
}

absl::Status AppendToAlertLog(Session& session, int64_t policy,
                              std::span<const PeriodFindings> findings) {
  ROLEDB_ASSERT(session.file().InWrite());
  // One at a time, since the same period may come as it was reported before, and as it is now.
  for (const PeriodFindings& of_period : findings) {
    ASSIGN_OR_RETURN(const std::vector<AlertRow> rows,
                     NewEntries(session, policy, {&of_period, 1}));
    for (const AlertRow& row : rows) RETURN_IF_ERROR(storage::AddAlertRow(session.sql(), row));
    RETURN_IF_ERROR(WriteEvidence(session, policy, of_period));
  }
  return absl::OkStatus();
}

absl::Status KeepListedAlerts(Session& session, int64_t policy,
                              std::span<const PeriodFindings> findings) {
  ROLEDB_ASSERT(session.file().InWrite());
  // A watched node that two others have hit has two rows.
  absl::flat_hash_map<std::string, std::vector<int64_t>> listed_before;
  RETURN_IF_ERROR(storage::ScanAllAlerts(session.sql(), [&](const AlertRow& row) {
    if (row.type == AlertRow::kListed && row.policy == policy)
      listed_before[row.id].push_back(row.sequence);
    return absl::OkStatus();
  }));
  for (const PeriodFindings& of_period : findings) {
    for (v1::Alert alert : of_period.found.alerts()) {
      for (const int64_t sequence : std::exchange(listed_before[alert.id()], {}))
        RETURN_IF_ERROR(storage::DeleteAlertRow(session.sql(), sequence));
      DropEdgesAndDetails(alert);
      RETURN_IF_ERROR(storage::AddAlertRow(
          session.sql(),
          {0, policy, AlertRow::kListed, alert.id(), alert.incident(), of_period.start.time,
           of_period.start.snapshot, alert.SerializeAsString()}));
    }
    RETURN_IF_ERROR(WriteEvidence(session, policy, of_period));
  }
  return absl::OkStatus();
}

absl::Status AddEntry(Session& session, const AlertRow& row, v1::FollowAlertsReply& reply) {
  if (row.type == AlertRow::kNotice) {
    ASSIGN_OR_RETURN(*reply.add_notices(), ParseEntry<v1::AlertsReply::Notice>(session, row));
    return absl::OkStatus();
  }
  v1::Alert& alert = row.type == AlertRow::kHeldBack ? *reply.add_held_back() : *reply.add_alerts();
  ASSIGN_OR_RETURN(alert, ParseEntry<v1::Alert>(session, row));
  alert.set_sequence(row.sequence);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<LoggedAlert>> ReadLoggedAlerts(Session& session) {
  std::vector<LoggedAlert> all;
  RETURN_IF_ERROR(storage::ScanAllAlerts(session.sql(), [&](const AlertRow& row) -> absl::Status {
    const bool is_only_listed = row.type == AlertRow::kListed;
    if (row.type != AlertRow::kAlert && !is_only_listed) return absl::OkStatus();
    ASSIGN_OR_RETURN(v1::Alert alert, ParseEntry<v1::Alert>(session, row));
    DropEdgesAndDetails(alert);
    if (!is_only_listed) alert.set_sequence(row.sequence);
    all.push_back({std::move(alert), row.policy, {row.period, row.since_snapshot}, is_only_listed});
    return absl::OkStatus();
  }));
  return all;
}

absl::StatusOr<int64_t> EndOfAlertLog(Session& session) {
  return storage::LastAlertSequence(session.sql());
}

absl::StatusOr<int64_t> PlaceBeforePeriod(Session& session, int64_t policy,
                                          const PeriodSpan& span) {
  ASSIGN_OR_RETURN(int64_t place, EndOfAlertLog(session));
  RETURN_IF_ERROR(storage::ScanAlertsAfter(session.sql(), 0, [&](const AlertRow& row) {
    if (row.policy == policy && span.BeginsBy({row.period, row.since_snapshot}))
      place = std::min(place, row.sequence - 1);
    return absl::OkStatus();
  }));
  return place;
}

absl::Status PruneAlertLog(Session& session) {
  RETURN_IF_ERROR(ForgetAbandonedReports(session));
  ASSIGN_OR_RETURN(const std::vector<NamedConsumer> consumers, ReadConsumers(session));
  ASSIGN_OR_RETURN(const auto snapshots, storage::ReadSnapshots(session.sql()));
  absl::flat_hash_set<int64_t> kept;
  for (const storage::SnapshotRow& snapshot : snapshots) kept.insert(snapshot.id);
  std::vector<AlertRow> outdated;
  absl::flat_hash_set<std::string> evidence_kept;
  RETURN_IF_ERROR(storage::ScanAllAlerts(session.sql(), [&](const AlertRow& row) {
    const bool has_period = row.period != kNoTime ? row.period >= session.meta().periods_from
                                                  : kept.contains(row.since_snapshot);
    const auto awaits = [&](const NamedConsumer& consumer) {
      return row.type != AlertRow::kListed && MayAwait(consumer.second, row);
    };
    if (!has_period && std::none_of(consumers.begin(), consumers.end(), awaits)) {
      outdated.push_back(
          {.sequence = row.sequence, .policy = row.policy, .incident = row.incident});
    } else {
      evidence_kept.insert(EvidenceName(row.incident, row.policy));
    }
    return absl::OkStatus();
  }));
  for (const AlertRow& row : outdated) {
    RETURN_IF_ERROR(storage::DeleteAlertRow(session.sql(), row.sequence));
    if (const std::string name = EvidenceName(row.incident, row.policy);
        !evidence_kept.contains(name))
      RETURN_IF_ERROR(storage::DeleteModel(session.sql(), kEvidenceModel, name));
  }
  return absl::OkStatus();
}

}  // namespace roledb
