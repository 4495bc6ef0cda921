// What a nightly report has to say about alerts, and about the input that they depend on.
//
// Each folder of reports is a consumer of the log of alerts. Its cursor moves once a report has
// been written, so a job that is killed repeats alerts and loses none.
#ifndef ROLEDB_TOOLS_SHELL_COMMANDS_NIGHTLY_ALERTS_H_
#define ROLEDB_TOOLS_SHELL_COMMANDS_NIGHTLY_ALERTS_H_

#include <string>

#include "tools/shell/command.h"
#include "tools/shell/commands/nights.h"

namespace roledb::shell {

class NightlyAlerts {
 public:
  static absl::StatusOr<NightlyAlerts> ForFolder(Context& context, const std::string& folder);

  const std::string& consumer() const { return consumer_; }
  // Whether the folder has had a report from this database's log.
  bool has_reported() const { return has_reported_; }

  // The entries that no earlier report has had, and notices about input that has stopped. The last
  // of `snapshots` is tonight's, and `since` is the one that its drift is measured from.
  absl::StatusOr<v1::AlertsReply> Collect(Context& context, const v1::AlertPolicy& policy,
                                          const ReportName& report, Snapshots snapshots,
                                          const std::string& since);
  // Whether Collect found that nothing has been ingested since an earlier day's report.
  bool silent() const { return silent_; }
  // Comes once the report is on disk.
  absl::Status Acknowledge(Context& context) const;

 private:
  absl::Status NoticeSilence(Context& context, const ReportName& report, Snapshots snapshots,
                             v1::AlertsReply& alerts);
  void NoticeSources(const std::string& until, v1::AlertsReply& alerts) const;

  std::string consumer_;
  v1::HealthReply health_;
  bool has_reported_ = false;
  bool silent_ = false;
  v1::AcknowledgeAlertsRequest acknowledgement_;
};

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_COMMANDS_NIGHTLY_ALERTS_H_
