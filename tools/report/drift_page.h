// The pages of a drift report. Each is one file that needs no network.

#ifndef ROLEDB_TOOLS_REPORT_DRIFT_PAGE_H_
#define ROLEDB_TOOLS_REPORT_DRIFT_PAGE_H_

#include <string>
#include <vector>

#include "roledb/v1/alerts.pb.h"
#include "roledb/v1/drift.pb.h"

namespace roledb::report {

// `name` is the database's.
std::string DriftPage(const v1::DriftReply& reply, const std::string& name);
// The same below the alerts, which make the summary. The commands that it offers have the `path`.
std::string NightlyPage(const v1::AlertsReply& alerts, const v1::DriftReply& reply,
                        const std::string& name, const std::string& path);
// For the night that has no earlier snapshot to compare with.
std::string FirstPage(const v1::AlertsReply& alerts, const v1::Snapshot& snapshot,
                      const std::string& name, const std::string& path);

struct IndexEntry {
  std::string stem;  // Of the report's file name.
  std::string page;  // The start of that file.
};
// Lists the reports in the order given, each with its summary. It also records the name under which
// they consume the log of alerts, so that the name moves with their folder.
std::string IndexPage(const std::vector<IndexEntry>& reports, const std::string& name,
                      const std::string& consumer);
// That name, or "" if the page has none.
std::string ConsumerOfIndex(absl::string_view page);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_DRIFT_PAGE_H_
