#include "tools/shell/commands/nightly_alerts.h"

#include <filesystem>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "engine/base/hash.h"
#include "engine/base/text.h"
#include "storage/descriptor.h"
#include "tools/report/drift_page.h"

namespace roledb::shell {
namespace {

constexpr int64_t kSecondsOfNight = 86'400;

// Such as "nightly-reports-5f0c21aa". The hash tells folders of one name apart.
std::string NewConsumerName(const std::filesystem::path& folder) {
  std::error_code error;
  const std::filesystem::path whole = std::filesystem::canonical(folder, error);
  std::string name = whole.filename().string().substr(0, 40);
  std::replace_if(
      name.begin(), name.end(), [](char c) { return !absl::ascii_isalnum(c); }, '-');
  return absl::StrFormat("nightly-%s-%08x", name, StableHash(whole.string()) >> 32);
}

void AddNotice(const std::string& until, const std::string& id, const std::string& text,
               v1::AlertsReply& alerts) {
  v1::AlertsReply::Notice& notice = *alerts.add_notices();
  notice.set_until(until);
  notice.set_id(id);
  notice.set_text(text);
}

}  // namespace

absl::StatusOr<NightlyAlerts> NightlyAlerts::ForFolder(Context& context,
                                                       const std::string& folder) {
  NightlyAlerts alerts;
  alerts.consumer_ =
      report::ConsumerOfIndex(storage::ReadFile(folder + "/index.html", 8192).value_or(""));
  if (!CheckName(alerts.consumer_).ok()) alerts.consumer_ = NewConsumerName(folder);
  v1::HealthRequest request;
  request.set_max_silence_seconds(kSecondsOfNight);
  ASSIGN_OR_RETURN(alerts.health_, context.database().Health(request, context.options()));
  for (const auto& consumer : alerts.health_.consumers())
    alerts.has_reported_ |= consumer.name() == alerts.consumer_;
  return alerts;
}

absl::StatusOr<v1::AlertsReply> NightlyAlerts::Collect(Context& context,
                                                       const v1::AlertPolicy& policy,
                                                       const ReportName& report,
                                                       Snapshots snapshots,
                                                       const std::string& since) {
  v1::FollowAlertsRequest request;
  request.set_consumer(consumer_);
  request.set_report(report.Text());
  *request.mutable_policy() = policy;
  request.set_details(true);
  // The first folder gets every alert there is. A further one does not repeat those of earlier
  // days.
  if (health_.has_last_report_micros()) request.set_since(since);
  ASSIGN_OR_RETURN(v1::FollowAlertsReply entries,
                   context.database().FollowAlerts(request, context.options()));
  acknowledgement_.set_consumer(consumer_);
  acknowledgement_.set_report(report.Text());
  acknowledgement_.set_sequence(entries.sequence());
  v1::AlertsReply alerts;
  alerts.mutable_alerts()->Swap(entries.mutable_alerts());
  // A rule may have been dropped since it held one back.
  absl::flat_hash_set<std::string> told;
  for (const v1::Alert& alert : alerts.alerts()) told.insert(alert.incident());
  for (v1::Alert& alert : *entries.mutable_held_back()) {
    if (!told.contains(alert.incident())) *alerts.add_held_back() = std::move(alert);
  }
  alerts.set_held_back_count(alerts.held_back_size());
  alerts.mutable_notices()->Swap(entries.mutable_notices());
  alerts.mutable_notes()->Swap(entries.mutable_notes());
  // The page's summary begins with the last notice.
  RETURN_IF_ERROR(NoticeSilence(context, report, snapshots, alerts));
  if (!silent_) NoticeSources(snapshots.back().name(), alerts);
  return alerts;
}

absl::Status NightlyAlerts::NoticeSilence(Context& context, const ReportName& report,
                                          Snapshots snapshots, v1::AlertsReply& alerts) {
  ASSIGN_OR_RETURN(const v1::StatsReply stats, context.database().Stats({}, context.options()));
  bool has_earlier_night = false;
  std::optional<ReportName> last_with_input;
  for (const v1::Snapshot& snapshot : snapshots) {
    const std::optional<ReportName> night = ReportName::Of(snapshot);
    if (!night || night->day >= report.day) continue;
    has_earlier_night = true;
    if (!last_with_input && snapshot.revision() >= stats.input_revision()) last_with_input = night;
  }
  const int64_t micros_silent = health_.checked_micros() - health_.last_input_micros();
  const bool is_stale =
      health_.has_last_input_micros() && micros_silent > kSecondsOfNight * 1'000'000;
  silent_ = has_earlier_night ? last_with_input.has_value() : is_stale || stats.events() == 0;
  if (!silent_) return absl::OkStatus();
  // Once the first silent night's snapshot has been pruned, only the wall clock knows how long it
  // is.
  const std::string since = is_stale
                                ? "for " + HumanSeconds(static_cast<double>(micros_silent) / 1e6)
                            : last_with_input ? "since the report of " + last_with_input->Text()
                                              : "yet";
  AddNotice(snapshots.back().name(), "silent-" + report.Text(),
            "the stream has stopped: nothing was ingested " + since, alerts);
  return absl::OkStatus();
}

// Only where other sources are sound. If all are old, someone is looking at history.
void NightlyAlerts::NoticeSources(const std::string& until, v1::AlertsReply& alerts) const {
  constexpr size_t kSourcesNamed = 3;
  std::vector<std::string> problems;
  size_t sound = 0;
  for (const v1::HealthReply::Source& source : health_.sources()) {
    if (!source.problem().empty())
      problems.push_back(absl::StrCat(source.name(), " ", source.problem()));
    sound += source.expected() && source.problem().empty() ? 1 : 0;
  }
  if (problems.empty() || sound == 0) return;
  const size_t named = std::min(kSourcesNamed, problems.size());
  AddNotice(
      until, "sources",
      "some input is missing: " +
          AndMore(absl::StrJoin(std::span(problems).first(named), "; "), named, problems.size()),
      alerts);
}

absl::Status NightlyAlerts::Acknowledge(Context& context) const {
  return context.database().AcknowledgeAlerts(acknowledgement_, context.options()).status();
}

}  // namespace roledb::shell
