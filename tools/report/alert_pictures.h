// The pictures of one alert, as SVG for a page that has the style of alert_section.cc.
#ifndef ROLEDB_TOOLS_REPORT_ALERT_PICTURES_H_
#define ROLEDB_TOOLS_REPORT_ALERT_PICTURES_H_

#include <string>

#include "roledb/v1/alerts.pb.h"

namespace roledb::report {

// The node against its peers, period by period.
std::string PeerChart(const v1::Alert& alert);
// The node with a line for each edge, as thick as its events. So a flood is one broad line, a sweep
// is a fan, and a single contact is one thin line beside the usual ones.
std::string EdgeFan(const v1::Alert& alert);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_ALERT_PICTURES_H_
