// The evidence of one alert in words, for a terminal and for a page.
#ifndef ROLEDB_TOOLS_REPORT_EVIDENCE_TEXT_H_
#define ROLEDB_TOOLS_REPORT_EVIDENCE_TEXT_H_

#include <string>
#include <vector>

#include "roledb/v1/alerts.pb.h"
#include "tools/report/table.h"

namespace roledb::report {

using AlertEdges = google::protobuf::RepeatedPtrField<v1::AlertEdge>;

// "10.0.0.50 (payroll)", or the id alone.
std::string WithName(const std::string& node, const std::string& name);
// With commas between thousands, and few decimals.
std::string Figure(double amount);

// Such as "never in 20 periods", and "none of 112".
std::string UsualForNode(const v1::Alert& alert, const v1::AlertEdge& edge);
std::string UsualForPeers(const v1::Alert& alert, const v1::AlertEdge& edge);
// Such as "2026-03-24 02:10:05 to 02:31:40", in UTC. Empty for an edge without times.
std::string WhenText(const v1::AlertEdge& edge);
// A sentence that gives the same for all of the alert's edges, or nothing.
std::string WhenSentence(const v1::Alert& alert, const AlertEdges& edges);
// One about the edges that reached its node just before, or nothing.
std::string ArrivalsSentence(const v1::Alert& alert);
// A sentence about the node's role and its nearest peers.
std::string RoleSentence(const v1::Alert& alert);
// The periods of the alerts that it repeats, and then its own.
std::string DatesOf(const v1::Alert& alert);

// As a shell reads them back, and with nothing hidden from whoever pastes them. `database` is a
// path. The first is empty if the alert has no rules.
std::string AllowCommand(const v1::Alert& alert, const std::string& database);
std::string ExplainCommand(const v1::Alert& alert, const std::string& database);
// Each is a sentence, and the command that it leads up to.
std::vector<std::pair<std::string, std::string>> WaysToSettle(const v1::Alert& alert,
                                                              const AlertEdges& edges,
                                                              const std::string& database);

// An aligned table leaves out the columns that would be empty.
absl::Status WriteEdgeRows(const v1::ExplainAlertReply& reply, Table& table);
// The lines that go above those rows, and below them.
std::vector<std::string> LinesAboveEdges(const v1::ExplainAlertReply& reply);
std::vector<std::string> LinesBelowEdges(const v1::ExplainAlertReply& reply,
                                         const std::string& database);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_EVIDENCE_TEXT_H_
