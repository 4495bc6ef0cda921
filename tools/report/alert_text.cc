#include "tools/report/alert_text.h"

#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "engine/base/status.h"
#include "engine/base/text.h"

namespace roledb::report {
namespace {

std::vector<absl::string_view> AlertColumns() {
  return {"node", "until", "reason", "severity", "related", "affected", "text"};
}

Table& AlertCells(const v1::Alert& alert, Table& table) {
  table.Text(alert.node()).Text(alert.until()).Text(alert.reason()).Text(Exact(alert.severity()));
  return table.Text(alert.related()).Integer(alert.affected()).Text(alert.text());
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

}  // namespace

absl::Status WriteAlertRows(const v1::AlertsReply& reply, Table& table) {
  RETURN_IF_ERROR(table.Header(AlertColumns()));
  for (const v1::Alert& alert : reply.alerts()) RETURN_IF_ERROR(AlertCells(alert, table).EndRow());
  return absl::OkStatus();
}

absl::Status WriteLoggedAlertHeader(Table& table) {
  std::vector<absl::string_view> columns = AlertColumns();
  columns.insert(columns.end(), {"id", "incident", "marks"});
  return table.Header(columns);
}

absl::Status WriteLoggedAlertRow(const v1::Alert& alert, Table& table) {
  return AlertCells(alert, table)
      .Text(alert.id())
      .Text(alert.incident())
      .Text(MarksOf(alert))
      .EndRow();
}

std::string LoggedAlertLine(const v1::Alert& alert) {
  const std::string marks = MarksOf(alert);
  return Printable(absl::StrFormat("%s  %s %s (%s, severity %.1f, until %s%s%s)",
                                   IsoTime(alert.logged_micros() / 1'000'000 * 1'000'000),
                                   alert.node(), alert.text(), alert.reason(), alert.severity(),
                                   alert.until(), marks.empty() ? "" : ", ", marks));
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
  if (worst == reply.alerts().end()) return text + "No alerts.";
  return absl::StrCat(text, Counted(reply.alerts_size(), "alert"), CountOfMarks(reply),
                      reply.alerts_size() > 1 ? ", led by " : ": ", worst->node(), ", which ",
                      worst->text(), ".");
}

}  // namespace roledb::report
