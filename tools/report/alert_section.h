// The alerts at the top of a nightly report, as HTML with inline SVG.
#ifndef ROLEDB_TOOLS_REPORT_ALERT_SECTION_H_
#define ROLEDB_TOOLS_REPORT_ALERT_SECTION_H_

#include <string>

#include "roledb/v1/alerts.pb.h"

namespace roledb::report {

// The alerts have their details. The id of each alert and notice is that of an element.
std::string AlertSection(const v1::AlertsReply& reply);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_ALERT_SECTION_H_
