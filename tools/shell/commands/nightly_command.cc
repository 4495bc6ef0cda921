// nightly.

#include <fcntl.h>
#include <google/protobuf/util/json_util.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "storage/descriptor.h"
#include "tools/report/alert_text.h"
#include "tools/report/drift_page.h"
#include "tools/report/drift_text.h"
#include "tools/report/evidence_text.h"
#include "tools/shell/command.h"
#include "tools/shell/commands/display_names.h"
#include "tools/shell/commands/nightly_alerts.h"
#include "tools/shell/commands/nights.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

namespace fs = std::filesystem;

constexpr uint32_t kNightsOfHistory = 28;

// "3 reports (a to c)"
std::string CountedRange(const std::vector<std::string>& names, absl::string_view noun) {
  return absl::StrCat(Counted(std::ssize(names), noun), " (", Printable(names.front()),
                      names.size() > 1 ? " to " + Printable(names.back()) : "", ")");
}

class Nightly : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.Text("--out", "DIR", &folder_, "Where the reports and their index go");
    arguments.Count("--keep", 1, "How many reports, and days of snapshots, to keep (default: 30)",
                    [this](int n) { keep_ = n; });
    arguments.Option(
        "--date", "YYYY-MM-DD", "The report's date (default: today, in UTC)",
        [this](const std::string& text) {
          return absl::ParseCivilTime(text, &day_) && ReportName::Parse(text)
                     ? absl::OkStatus()
                     : UsageError("expected a date such as 2026-01-31, found " + Quoted(text));
        });
    DeclareDrift(arguments, &request_, &fail_on_alert_);
    arguments.Flag("--fail-on-silence",
                   "Exit with status 4 if nothing was ingested since the last night",
                   [this] { fail_on_silence_ = true; });
    arguments.Flag("--held-back",
                   "List the alerts that the policy held back, and not only count them",
                   [this] { lists_held_back_ = true; });
    DeclareAlertPolicy(arguments, &policy_);
  }

  absl::Status Check() override {
    return folder_.empty() ? UsageError("--out is required") : absl::OkStatus();
  }

  absl::Status Run(Context& context) override {
    std::error_code error;
    fs::create_directories(folder_, error);
    const int folder = open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const absl::Cleanup unlock = [folder] { close(folder); };
    // Two runs for one folder take turns.
    if (folder < 0 || access(folder_.c_str(), W_OK) != 0 || flock(folder, LOCK_EX) != 0) {
      return absl::ErrnoToStatus(error ? error.value() : errno, "cannot write to " + folder_);
    }
    ASSIGN_OR_RETURN(alerts_, NightlyAlerts::ForFolder(context, folder_));
    RETURN_IF_ERROR(TakeSnapshot(context));
    ChooseIntervals();
    RETURN_IF_ERROR(WriteReport(context));
    ASSIGN_OR_RETURN(const std::vector<ReportName> kept, WriteIndex(context));
    RETURN_IF_ERROR(alerts_.Acknowledge(context));
    return PruneSnapshots(context, kept);
  }

 private:
  std::string PathOf(const ReportName& stem, absl::string_view ending = ".html") const {
    return fs::path(folder_) / absl::StrCat(stem.Text(), ending);
  }

  bool HasReport(const v1::Snapshot& snapshot) const {
    const std::optional<ReportName> stem = ReportName::Of(snapshot);
    std::error_code error;
    return stem && fs::exists(PathOf(*stem), error);
  }

  // A second run of the day repeats the first if nothing has changed. But it cannot repeat a report
  // whose alerts did not come from the log, such as one of release 2.
  absl::Status TakeSnapshot(Context& context) {
    ASSIGN_OR_RETURN(const auto list, context.database().ListSnapshots({}, context.options()));
    snapshots_.assign(list.snapshots().begin(), list.snapshots().end());
    stem_ = {day_, 0};
    for (const v1::Snapshot& snapshot : snapshots_) {
      if (const std::optional<ReportName> stem = ReportName::Of(snapshot);
          stem && stem->day == day_)
        stem_ = std::max(stem_, *stem);
    }
    if (stem_.count > 0 && snapshots_.back().changes() == 0 &&
        snapshots_.back().name() == stem_.SnapshotName() &&
        (alerts_.has_reported() || !HasReport(snapshots_.back())))
      return absl::OkStatus();
    ++stem_.count;
    v1::CreateSnapshotRequest create;
    create.set_name(stem_.SnapshotName());
    create.set_automatic(true);
    ASSIGN_OR_RETURN(const auto reply,
                     context.database().CreateSnapshot(create, context.options()));
    snapshots_.push_back(reply.snapshot());
    return absl::OkStatus();
  }

  // Sets the snapshots of request_.
  void ChooseIntervals() {
    request_.set_to_snapshot(snapshots_.back().name());
    if (snapshots_.size() == 1) return;
    size_t from = NightBefore(snapshots_).value_or(0);
    // Reports follow on from each other, so that a night which failed is covered, and none twice.
    for (size_t place = 0; place + 1 < snapshots_.size(); ++place) {
      if (HasReport(snapshots_[place])) from = place;
    }
    request_.set_from_snapshot(snapshots_[from].name());
    const size_t wanted = request_.has_nights() ? request_.nights() : kNightsOfHistory;
    const std::vector<size_t> history = NightsBefore(Snapshots(snapshots_).first(from + 1), wanted);
    request_.set_nights(history.size());
    for (const size_t place : history) request_.add_history_snapshots(snapshots_[place].name());
    oldest_used_ = history.size() < wanted ? 0 : history.empty() ? from : history.front();
  }

  absl::Status WriteReport(Context& context) {
    ASSIGN_OR_RETURN(v1::AlertsReply entries, alerts_.Collect(context, policy_, stem_, snapshots_,
                                                              request_.from_snapshot()));
    // The file for a SIEM never has them.
    google::protobuf::RepeatedPtrField<v1::Alert> held_back;
    held_back.Swap(entries.mutable_held_back());
    if (std::error_code absent; entries.alerts().empty()) {
      fs::remove(PathOf(stem_, ".jsonl"), absent);
    } else {
      RETURN_IF_ERROR(report::WriteFile(PathOf(stem_, ".jsonl"), AlertLines(entries)));
    }
    v1::AlertsReply alerts = report::LatestOfEachIncident(entries);
    if (lists_held_back_) alerts.mutable_held_back()->Swap(&held_back);
    v1::DriftReply reply;
    reply.set_to_snapshot(request_.to_snapshot());
    const bool first = request_.from_snapshot().empty();
    if (!first) {
      request_.set_inventory_changes(true);
      request_.set_inventory_roles(true);
      for (const v1::Alert& alert : alerts.alerts()) request_.add_roles_of(alert.node());
      request_.set_causes_only(true);
      request_.set_overview(true);
      request_.set_details(kDetailedNodes);
      ASSIGN_OR_RETURN(reply, context.database().Drift(request_, context.options()));
    }
    RETURN_IF_ERROR(report::WriteFile(PathOf(stem_, ".json"), ToJson(reply) + "\n"));
    ASSIGN_OR_RETURN(const v1::DriftReply named, WithDisplayNames(context, reply));
    const std::string path = context.database().path();
    RETURN_IF_ERROR(report::WriteFile(
        PathOf(stem_), first ? report::FirstPage(alerts, snapshots_.back(), context.name(), path)
                             : report::NightlyPage(alerts, named, context.name(), path)));
    if (fail_on_alert_ && !alerts.alerts().empty()) context.exit_status = kAlertStatus;
    if (fail_on_silence_ && alerts_.silent()) context.exit_status = kUnhealthyStatus;
    if (context.json()) return context.PrintJson(reply);
    if (!first || !alerts.alerts().empty() || !alerts.notices().empty() ||
        alerts.held_back_count() > 0)
      Say(Printable(report::AlertSentence(alerts)));
    for (const v1::Alert& alert : alerts.held_back())
      Say(Printable(absl::StrCat("held back: ", report::WithName(alert.node(), alert.node_name()),
                                 " ", alert.text())));
    SayWhatRecurs(alerts, context);
    Say(first ? "First snapshot; there is nothing to compare it with yet."
              : "Drift: " + Printable(report::DriftSentence(named)));
    for (const std::string& note : alerts.notes()) Say("note: " + note);
    return context.PrintLine(PathOf(stem_));
  }

  // Also deletes the oldest reports, once the index has stopped naming them. Returns the others.
  absl::StatusOr<std::vector<ReportName>> WriteIndex(Context& context) const {
    std::vector<ReportName> stems;
    std::error_code error;
    for (fs::directory_iterator file(folder_, error), end; !error && file != end;
         file.increment(error)) {
      if (const auto stem = ReportName::Parse(file->path().stem().string());
          stem && file->path().extension() == ".html")
        stems.push_back(*stem);
    }
    std::sort(stems.rbegin(), stems.rend());
    std::vector<report::IndexEntry> entries;
    std::vector<ReportName> kept;
    std::vector<std::string> expired;
    for (const ReportName& stem : stems) {
      const std::string start = storage::ReadFile(PathOf(stem), 8192).value_or("");
      // A page with such a name may still be someone else's.
      if (!absl::StrContains(start, "<title>Role drift in ")) continue;
      if (std::ssize(kept) < keep_ || stem.Text() == stem_.Text()) {
        entries.push_back({stem.Text(), start});
        kept.push_back(stem);
      } else {
        expired.insert(expired.begin(), stem.Text());
      }
    }
    RETURN_IF_ERROR(
        report::WriteFile(fs::path(folder_) / "index.html",
                          report::IndexPage(entries, context.name(), alerts_.consumer())));
    for (const std::string& name : expired) {
      for (const char* ending : {".json", ".jsonl", ".html"})
        fs::remove(fs::path(folder_) / (name + ending), error);
    }
    if (!expired.empty()) Say("pruned " + CountedRange(expired, "report"));
    return kept;
  }

  // The two that each report compares.
  absl::flat_hash_set<std::string> SnapshotsOf(std::span<const ReportName> reports) const {
    absl::flat_hash_set<std::string> names;
    google::protobuf::util::JsonParseOptions lenient;
    lenient.ignore_unknown_fields = true;
    for (const ReportName& stem : reports) {
      names.insert(stem.SnapshotName());
      const std::string json = storage::ReadFile(PathOf(stem, ".json")).value_or("");
      if (v1::DriftReply reply;
          google::protobuf::util::JsonStringToMessage(json, &reply, lenient).ok())
        names.insert(reply.from_snapshot());
    }
    return names;
  }

  absl::Status PruneSnapshots(Context& context, std::span<const ReportName> reports) const {
    ASSIGN_OR_RETURN(const v1::StatsReply stats, context.database().Stats({}, context.options()));
    const size_t end =
        std::min(oldest_used_, OldestInReach(snapshots_, keep_, stats.window_seconds()));
    if (end == 0) return absl::OkStatus();
    const absl::flat_hash_set<std::string> needed = SnapshotsOf(reports);
    v1::DeleteSnapshotsRequest prune;
    for (const v1::Snapshot& snapshot : Snapshots(snapshots_).first(end)) {
      if (snapshot.automatic() && !needed.contains(snapshot.name()))
        prune.add_names(snapshot.name());
    }
    if (prune.names().empty()) return absl::OkStatus();
    const auto pruned = context.database().DeleteSnapshots(prune, context.options());
    // Someone else has deleted one of them meanwhile. The next run prunes the rest.
    if (absl::IsNotFound(pruned.status())) return absl::OkStatus();
    RETURN_IF_ERROR(pruned.status());
    Say("pruned " + CountedRange({pruned->deleted().begin(), pruned->deleted().end()}, "snapshot"));
    return absl::OkStatus();
  }

  std::string folder_;
  int keep_ = 30;
  absl::CivilDay day_ = absl::ToCivilDay(absl::Now(), absl::UTCTimeZone());
  bool fail_on_alert_ = false;
  bool fail_on_silence_ = false;
  bool lists_held_back_ = false;
  NightlyAlerts alerts_;
  v1::DriftRequest request_;
  v1::AlertPolicy policy_;
  ReportName stem_;
  std::vector<v1::Snapshot> snapshots_;  // The last is tonight's.
  size_t oldest_used_ = 0;               // By tonight's report and its history.
};

}  // namespace

std::vector<CommandInfo> NightlyCommands() {
  return {{"nightly",
           "Snapshot, write the night's alerts and drift as a report, prune",
           {"--out reports", "--out reports --keep 60 --fail-on-alert --fail-on-silence"},
           Make<Nightly>}};
}

}  // namespace roledb::shell
