// Alerts as rows and sentences.
#ifndef ROLEDB_TOOLS_REPORT_ALERT_TEXT_H_
#define ROLEDB_TOOLS_REPORT_ALERT_TEXT_H_

#include <string>
#include <vector>

#include "roledb/v1/alerts.pb.h"
#include "tools/report/table.h"

namespace roledb::report {

// Whether `alert` repeats `earlier`, and so can stand for it.
bool Repeats(const v1::Alert& alert, const v1::Alert& earlier);
// The reply's alerts, but for those that a later one repeats.
std::vector<const v1::Alert*> WithoutRepeated(const v1::AlertsReply& reply);

// An aligned table has one row for an alert that recurs. `with_held_back` adds the rows of those
// that are held back, and a column for the rules.
absl::Status WriteAlertRows(const v1::AlertsReply& reply, bool with_held_back, Table& table);
// Such as "3 alerts, led by pc-042, which contacted 29 nodes; usually 2 to 3."
std::string AlertSentence(const v1::AlertsReply& reply);
std::string NoticeLine(const v1::AlertsReply::Notice& notice);

// For entries of the log of alerts: rows with two more columns, or a sentence for a terminal.
absl::Status WriteLoggedAlertHeader(Table& table);
absl::Status WriteLoggedAlertRow(const v1::Alert& alert, Table& table);
std::string LoggedAlertLine(const v1::Alert& alert);
// Keeps the last entry of each incident, with the marks of its first. One that arose and grew worse
// within the same report is no news twice.
v1::AlertsReply LatestOfEachIncident(v1::AlertsReply reply);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_ALERT_TEXT_H_
