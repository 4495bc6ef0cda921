#include "tools/report/alert_text.h"

#include "absl/strings/ascii.h"
#include "engine/base/status.h"
#include "engine/base/text.h"

namespace roledb::report {

absl::Status WriteAlertRows(const v1::AlertsReply& reply, Table& table) {
  RETURN_IF_ERROR(
      table.Header({"node", "until", "reason", "severity", "related", "affected", "text"}));
  for (const v1::Alert& alert : reply.alerts()) {
    table.Text(alert.node()).Text(alert.until()).Text(alert.reason()).Text(Exact(alert.severity()));
    RETURN_IF_ERROR(
        table.Text(alert.related()).Integer(alert.affected()).Text(alert.text()).EndRow());
  }
  return absl::OkStatus();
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
  return absl::StrCat(text, Counted(reply.alerts_size(), "alert"),
                      reply.alerts_size() > 1 ? ", led by " : ": ", worst->node(), ", which ",
                      worst->text(), ".");
}

}  // namespace roledb::report
