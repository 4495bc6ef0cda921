#include "tools/shell/commands/alert_delivery.h"

#include <chrono>
#include <thread>

#include "engine/base/text.h"
#include "tools/report/alert_text.h"
#include "tools/shell/console.h"
#include "tools/shell/subprocess.h"

namespace roledb::shell {
namespace {

constexpr int64_t kUsualCommandSeconds = 30;
constexpr int64_t kLongestCommandSeconds = 86'400;
constexpr std::chrono::seconds kFirstPause(1);
constexpr std::chrono::seconds kLongestPause(60);
constexpr std::chrono::seconds kGraceOfAcknowledgement(2);

Arguments::Setter NonEmptyInto(std::string* target) {
  return [target](const std::string& text) {
    *target = text;
    return text.empty() ? UsageError("expected a value, found \"\"") : absl::OkStatus();
  };
}

// CANCELLED if a signal comes first.
absl::Status Pause(std::chrono::seconds length) {
  for (const auto end = std::chrono::steady_clock::now() + length; CaughtSignal() == 0;) {
    if (std::chrono::steady_clock::now() >= end) return absl::OkStatus();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  return absl::CancelledError("interrupted");
}

// An aligned table would hold its rows back until it knows their widths.
bool PrintsSentences(Context& context) {
  return context.format().empty() && context.output().is_terminal();
}
bool PrintsJson(const Context& context) { return context.json() || context.format() == "jsonl"; }

}  // namespace

void AlertDelivery::Declare(Arguments& arguments) {
  arguments.Section("Delivery, from the log of alerts");
  arguments.Flag("--follow", "Give each alert as it arises, until Ctrl-C or SIGTERM",
                 [this] { follow_ = true; });
  arguments.Option("--consumer", "NAME",
                   "Give what this consumer has not had yet, and remember how far it got",
                   NonEmptyInto(&consumer_));
  arguments.Option("--exec", "COMMAND",
                   "Run it for each alert, with JSON on its input, until it succeeds",
                   NonEmptyInto(&command_));
  arguments.Span("--exec-timeout", "Kill the command and try again after this long (default: 30s)",
                 [this](int64_t seconds) { timeout_seconds_ = seconds; });
  arguments.Flag("--log", "Begin with all that the log still holds", [this] { log_ = true; });
  arguments.Option("--forget", "NAME", "Delete a consumer", NonEmptyInto(&forgotten_));
}

absl::Status AlertDelivery::Check(const v1::AlertsRequest& asked) const {
  if (!forgotten_.empty() && (follow_ || log_ || !consumer_.empty() || !command_.empty()))
    return UsageError("--forget goes with no other option of delivery");
  if (!command_.empty() && !follow_ && !log_ && consumer_.empty())
    return UsageError("--exec goes with --follow, --consumer or --log");
  if (timeout_seconds_ &&
      (command_.empty() || *timeout_seconds_ == 0 || *timeout_seconds_ > kLongestCommandSeconds))
    return UsageError("--exec-timeout goes with --exec, and is from 1s to 1d");
  if (log_ && (!consumer_.empty() || !asked.since().empty()))
    return UsageError("--log goes with neither --consumer nor --since");
  return absl::OkStatus();
}

absl::Status AlertDelivery::Run(Context& context, const v1::AlertsRequest& asked) {
  if (!forgotten_.empty()) {
    v1::AcknowledgeAlertsRequest request;
    request.set_consumer(forgotten_);
    request.set_forget(true);
    return context.database().AcknowledgeAlerts(request, context.options()).status();
  }
  // Such a file appears only when the command ends, so a kill would lose what had been
  // acknowledged.
  if (!context.output_path().empty() && context.output_path() != "-" &&
      (follow_ || !consumer_.empty()))
    return UsageError(
        "--follow and --consumer write to standard output (append it to a file with >>)");
  v1::FollowAlertsRequest request;
  request.set_consumer(consumer_);
  request.set_since(asked.since());
  *request.mutable_policy() = asked.policy();
  request.set_endless(follow_);
  if (log_ || (asked.all() && consumer_.empty())) request.set_after(0);
  const auto follow = [&] {
    return context.database().FollowAlerts(request, context.options(),
                                           [&](const v1::FollowAlertsReply& part) {
                                             RETURN_IF_ERROR(Deliver(context, part));
                                             request.clear_since();
                                             request.set_after(part.sequence());
                                             return absl::OkStatus();
                                           });
  };
  absl::Status status = follow();
  // Another program has the file for now. A follower goes on from where it was.
  while (follow_ && absl::IsUnavailable(status)) {
    Say(absl::StrCat(status.message(), "; trying again"));
    status = Pause(kFirstPause);
    if (status.ok()) status = follow();
  }
  return follow_ && absl::IsCancelled(status) ? absl::OkStatus() : status;
}

absl::Status AlertDelivery::Deliver(Context& context, const v1::FollowAlertsReply& part) {
  if (!std::exchange(has_begun_, true)) {
    if (command_.empty() && !PrintsJson(context) && !PrintsSentences(context)) {
      RETURN_IF_ERROR(report::WriteLoggedAlertHeader(context.table()));
      RETURN_IF_ERROR(context.Flush());
    }
    if (follow_) Say("following the alerts of " + Printable(context.name()));
  }
  for (const auto& notice : part.notices()) Say(report::NoticeLine(notice));
  for (const std::string& note : part.notes()) Say("note: " + note);
  int64_t acknowledged = 0;
  for (const v1::Alert& alert : part.alerts()) {
    if (CaughtSignal() != 0) return absl::CancelledError("interrupted");
    RETURN_IF_ERROR(command_.empty() ? Print(context, alert) : HandOver(alert));
    ++delivered_;
    RETURN_IF_ERROR(Acknowledge(context, acknowledged = alert.sequence()));
  }
  const bool has_more = !part.notices().empty() && part.sequence() > acknowledged;
  return has_more ? Acknowledge(context, part.sequence()) : absl::OkStatus();
}

absl::Status AlertDelivery::Print(Context& context, const v1::Alert& alert) {
  if (PrintsJson(context)) {
    RETURN_IF_ERROR(context.PrintJson(alert));
  } else if (PrintsSentences(context)) {
    RETURN_IF_ERROR(context.PrintLine(report::LoggedAlertLine(alert)));
  } else {
    RETURN_IF_ERROR(report::WriteLoggedAlertRow(alert, context.table()));
  }
  return context.Flush();
}

absl::Status AlertDelivery::HandOver(const v1::Alert& alert) const {
  const std::string line = ToJson(alert) + "\n";
  for (std::chrono::seconds pause = kFirstPause;; pause = std::min(2 * pause, kLongestPause)) {
    absl::Status status = RunWithInput(
        command_, line, absl::Seconds(timeout_seconds_.value_or(kUsualCommandSeconds)));
    if (status.ok()) return status;
    if (CaughtSignal() == 0) {
      Say(absl::StrCat("the command ", status.message(), " on alert ", alert.id(),
                       "; trying again in ", pause.count(), " s"));
    }
    RETURN_IF_ERROR(Pause(pause));
  }
}

absl::Status AlertDelivery::Acknowledge(Context& context, int64_t sequence) const {
  if (consumer_.empty()) return absl::OkStatus();
  v1::AcknowledgeAlertsRequest request;
  request.set_consumer(consumer_);
  request.set_sequence(sequence);
  // A signal does not cancel it at once, or what has just been delivered would be delivered again.
  const auto deadline = std::chrono::steady_clock::now() + kGraceOfAcknowledgement;
  const CallOptions options = {.cancelled = [deadline] {
    return CaughtSignal() != 0 && std::chrono::steady_clock::now() > deadline;
  }};
  return context.database().AcknowledgeAlerts(request, options).status();
}

}  // namespace roledb::shell
