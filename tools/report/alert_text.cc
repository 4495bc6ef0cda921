#include "tools/report/alert_text.h"

#include <map>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "engine/base/status.h"
#include "engine/base/text.h"
#include "tools/report/evidence_text.h"

namespace roledb::report {
namespace {

std::vector<absl::string_view> AlertColumns() {
  return {"node", "until", "reason", "severity", "related", "affected", "text", "id", "name"};
}

Table& AlertCells(const v1::Alert& alert, Table& table) {
  table.Text(alert.node()).Text(alert.until()).Text(alert.reason()).Text(Exact(alert.severity()));
  return table.Text(alert.related())
      .Integer(alert.affected())
      .Text(alert.text())
      .Text(alert.id())
      .Text(alert.node_name());
}

std::string MarksOf(const v1::Alert& alert) {
  return absl::StrCat(alert.late() ? "late" : "", alert.late() && alert.worse() ? " and " : "",
                      alert.worse() ? "worse" : "");
}

// Such as " (1 late, 2 grown worse)", or "".
std::string CountOfMarks(const v1::AlertsReply& reply) {
  const auto count = [&](bool (v1::Alert::*mark)() const) {
    return std::count_if(reply.alerts().begin(), reply.alerts().end(), std::mem_fn(mark));
  };
  std::vector<std::string> parts;
  if (const auto late = count(&v1::Alert::late); late > 0)
    parts.push_back(absl::StrCat(late, " late"));
  if (const auto worse = count(&v1::Alert::worse); worse > 0)
    parts.push_back(absl::StrCat(worse, " grown worse"));
  return parts.empty() ? "" : absl::StrCat(" (", absl::StrJoin(parts, ", "), ")");
}

// For people: with the id first, since the text may run past the edge of a terminal.
absl::Status WriteAlignedAlerts(const v1::AlertsReply& reply, Table& table) {
  RETURN_IF_ERROR(table.Header({"id", "node", "until", "reason", "severity", "text"}));
  std::vector<const v1::Alert*> alerts = WithoutRepeated(reply);
  alerts.insert(alerts.end(), reply.held_back().pointer_begin(), reply.held_back().pointer_end());
  for (const v1::Alert* alert : alerts) {
    const std::string remark = !alert->held_by().empty()
                                   ? "held back by " + absl::StrJoin(alert->held_by(), "; ")
                               : !alert->repeats().empty() ? "recurs: " + DatesOf(*alert)
                                                           : "";
    table.Text(alert->id()).Text(WithName(alert->node(), alert->node_name())).Text(alert->until());
    table.Text(alert->reason()).Text(Exact(alert->severity()));
    RETURN_IF_ERROR(
        table.Text(alert->text() + (remark.empty() ? "" : " [" + remark + "]")).EndRow());
  }
  return absl::OkStatus();
}

}  // namespace

bool Repeats(const v1::Alert& alert, const v1::Alert& earlier) {
  return std::any_of(
      alert.repeats().begin(), alert.repeats().end(),
      [&](const v1::Alert::Link& link) { return link.incident() == earlier.incident(); });
}

std::vector<const v1::Alert*> WithoutRepeated(const v1::AlertsReply& reply) {
  absl::flat_hash_set<std::string> repeated;
  for (const v1::Alert& alert : reply.alerts()) {
    for (const v1::Alert::Link& link : alert.repeats()) repeated.insert(link.incident());
  }
  std::vector<const v1::Alert*> alerts;
  for (const v1::Alert& alert : reply.alerts()) {
    // One in a chain is never a mere repeat.
    if (!repeated.contains(alert.incident()) || !alert.follows().empty() ||
        !alert.leads_to().empty())
      alerts.push_back(&alert);
  }
  return alerts;
}

absl::Status WriteAlertRows(const v1::AlertsReply& reply, bool with_held_back, Table& table) {
  if (table.aligned()) return WriteAlignedAlerts(reply, table);
  std::vector<absl::string_view> columns = AlertColumns();
  if (with_held_back) columns.emplace_back("held_by");
  RETURN_IF_ERROR(table.Header(columns));
  for (const auto* alerts : {&reply.alerts(), &reply.held_back()}) {
    for (const v1::Alert& alert : *alerts) {
      AlertCells(alert, table);
      if (with_held_back) table.Text(absl::StrJoin(alert.held_by(), "; "));
      RETURN_IF_ERROR(table.EndRow());
    }
  }
  return absl::OkStatus();
}

absl::Status WriteLoggedAlertHeader(Table& table) {
  std::vector<absl::string_view> columns = AlertColumns();
  columns.insert(columns.end(), {"incident", "marks"});
  return table.Header(columns);
}

absl::Status WriteLoggedAlertRow(const v1::Alert& alert, Table& table) {
  return AlertCells(alert, table).Text(alert.incident()).Text(MarksOf(alert)).EndRow();
}

std::string LoggedAlertLine(const v1::Alert& alert) {
  const std::string marks = MarksOf(alert);
  return Printable(absl::StrFormat("%s  %s %s (%s, severity %.1f, until %s%s%s, id %s)",
                                   IsoTime(alert.logged_micros() / 1'000'000 * 1'000'000),
                                   WithName(alert.node(), alert.node_name()), alert.text(),
                                   alert.reason(), alert.severity(), alert.until(),
                                   marks.empty() ? "" : ", ", marks, alert.id()));
}

std::string NoticeLine(const v1::AlertsReply::Notice& notice) {
  return Printable(absl::StrCat("until ", notice.until(), ": ", notice.text()));
}

v1::AlertsReply LatestOfEachIncident(v1::AlertsReply reply) {
  google::protobuf::RepeatedPtrField<v1::Alert> all;
  all.Swap(reply.mutable_alerts());
  std::map<std::string, v1::Alert*> by_incident;
  for (v1::Alert& alert : all) {
    v1::Alert*& kept = by_incident[alert.incident()];
    if (kept == nullptr) {
      kept = reply.add_alerts();
    } else {
      alert.set_worse(kept->worse());
      alert.set_late(kept->late());
    }
    *kept = std::move(alert);
  }
  return reply;
}

std::string AlertSentence(const v1::AlertsReply& reply) {
  std::string text;
  if (!reply.notices().empty()) {
    text = reply.notices().rbegin()->text() + ". ";
    text[0] = absl::ascii_toupper(text[0]);
  }
  const auto worst = std::max_element(
      reply.alerts().begin(), reply.alerts().end(),
      [](const v1::Alert& a, const v1::Alert& b) { return a.severity() < b.severity(); });
  const std::string held_back =
      reply.held_back_count() == 0
          ? ""
          : absl::StrCat(" The policy held back ", Counted(reply.held_back_count(), "alert"), ".");
  if (worst == reply.alerts().end()) return absl::StrCat(text, "No alerts.", held_back);
  return absl::StrCat(text, Counted(reply.alerts_size(), "alert"), CountOfMarks(reply),
                      reply.alerts_size() > 1 ? ", led by " : ": ",
                      WithName(worst->node(), worst->node_name()), ", which ", worst->text(), ".",
                      held_back);
}

}  // namespace roledb::report
