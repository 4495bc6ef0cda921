// The alerts at the top of a nightly report, as HTML with inline SVG.
#ifndef ROLEDB_TOOLS_REPORT_ALERT_SECTION_H_
#define ROLEDB_TOOLS_REPORT_ALERT_SECTION_H_

#include <string>

#include "roledb/v1/alerts.pb.h"
#include "roledb/v1/drift.pb.h"

namespace roledb::report {

// The alerts have their details. The id of each alert and notice is that of an element.
// `drift` has the roles of their nodes, and `database` is the path for the commands that it offers.
std::string AlertSection(const v1::AlertsReply& reply, const v1::DriftReply& drift,
                         const std::string& database);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_ALERT_SECTION_H_
