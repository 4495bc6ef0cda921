// Alerts as rows and sentences.
#ifndef ROLEDB_TOOLS_REPORT_ALERT_TEXT_H_
#define ROLEDB_TOOLS_REPORT_ALERT_TEXT_H_

#include <string>

#include "roledb/v1/alerts.pb.h"
#include "tools/report/table.h"

namespace roledb::report {

absl::Status WriteAlertRows(const v1::AlertsReply& reply, Table& table);
// Such as "3 alerts, led by pc-042, which contacted 29 nodes; usually 2 to 3."
std::string AlertSentence(const v1::AlertsReply& reply);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_ALERT_TEXT_H_
