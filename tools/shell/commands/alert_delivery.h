// The part of `roledb alerts` that reads the log of alerts, and prints them or hands them on.
#ifndef ROLEDB_TOOLS_SHELL_COMMANDS_ALERT_DELIVERY_H_
#define ROLEDB_TOOLS_SHELL_COMMANDS_ALERT_DELIVERY_H_

#include <string>

#include "tools/shell/command.h"

namespace roledb::shell {

class AlertDelivery {
 public:
  void Declare(Arguments& arguments);
  // Whether any of its options was given.
  bool wanted() const {
    return follow_ || log_ || !consumer_.empty() || !command_.empty() || !forgotten_.empty();
  }
  // `asked` has the options that it shares with a plain `alerts`.
  absl::Status Check(const v1::AlertsRequest& asked) const;
  absl::Status Run(Context& context, const v1::AlertsRequest& asked);
  bool delivered_any() const { return delivered_ > 0; }

 private:
  absl::Status Deliver(Context& context, const v1::FollowAlertsReply& part);
  static absl::Status Print(Context& context, const v1::Alert& alert);
  absl::Status HandOver(const v1::Alert& alert) const;
  absl::Status Acknowledge(Context& context, int64_t sequence) const;

  bool follow_ = false;
  bool log_ = false;
  std::string consumer_;
  std::string command_;
  std::optional<int64_t> timeout_seconds_;
  std::string forgotten_;
  int64_t delivered_ = 0;
  bool has_begun_ = false;
};

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_COMMANDS_ALERT_DELIVERY_H_
