// nightly.

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "engine/text.h"
#include "tools/report/drift_page.h"
#include "tools/report/drift_text.h"
#include "tools/shell/command.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

namespace fs = std::filesystem;

constexpr absl::string_view kNightlyPrefix = "nightly-";
constexpr uint32_t kNightlyRoles = 6;

// A report is named by its date in UTC, and a later one of that day by the date, a dot and a count.
struct Stem {
  absl::CivilDay day;
  int count = 1;

  static std::optional<Stem> Parse(absl::string_view text) {
    Stem stem;
    const bool parsed = absl::ParseCivilTime(text.substr(0, 10), &stem.day) &&
                        (text.size() <= 10 || absl::SimpleAtoi(text.substr(11), &stem.count));
    return parsed && stem.Text() == text ? std::optional(stem) : std::nullopt;
  }
  std::string Text() const {
    return absl::StrCat(absl::FormatCivilTime(day), count > 1 ? absl::StrCat(".", count) : "");
  }
  bool operator<(const Stem& other) const {
    return std::tie(day, count) < std::tie(other.day, other.count);
  }
};

std::optional<Stem> StemOf(const v1::Snapshot& snapshot) {
  absl::string_view name = snapshot.name();
  return absl::ConsumePrefix(&name, kNightlyPrefix) ? Stem::Parse(name) : std::nullopt;
}

class Nightly : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.Text("--out", "DIR", &folder_, "Where the reports and their index go");
    arguments.Count("--keep", 1, "How many reports and automatic snapshots to keep (default: 30)",
                    [this](int n) { keep_ = n; });
    arguments.Option(
        "--date", "YYYY-MM-DD", "The report's date (default: today, in UTC)",
        [this](const std::string& text) {
          return absl::ParseCivilTime(text, &day_) && Stem::Parse(text)
                     ? absl::OkStatus()
                     : UsageError("expected a date such as 2026-01-31, found " + Quoted(text));
        });
    DeclareDrift(arguments, &request_, &fail_on_alert_);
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
    RETURN_IF_ERROR(TakeSnapshot(context));
    RETURN_IF_ERROR(WriteReport(context));
    v1::DeleteSnapshotsRequest prune;
    prune.set_keep(keep_ + 1);
    prune.set_only_automatic(true);
    RETURN_IF_ERROR(context.database().DeleteSnapshots(prune, context.options()).status());
    return WriteIndex(context);
  }

 private:
  std::string PathOf(const Stem& stem, absl::string_view ending = ".html") const {
    return fs::path(folder_) / absl::StrCat(stem.Text(), ending);
  }

  bool HasReport(const v1::Snapshot& snapshot) const {
    const std::optional<Stem> stem = StemOf(snapshot);
    std::error_code error;
    return stem && fs::exists(PathOf(*stem), error);
  }

  // Sets the snapshots of request_. A second run of the day repeats the first if nothing has
  // changed.
  absl::Status TakeSnapshot(Context& context) {
    ASSIGN_OR_RETURN(const auto list, context.database().ListSnapshots({}, context.options()));
    std::vector<v1::Snapshot> earlier(list.snapshots().begin(), list.snapshots().end());
    stem_ = {day_, 0};
    for (const v1::Snapshot& snapshot : earlier) {
      if (const std::optional<Stem> stem = StemOf(snapshot); stem && stem->day == day_)
        stem_ = std::max(stem_, *stem);
    }
    if (!earlier.empty() && earlier.back().changes() == 0 && stem_.count > 0 &&
        earlier.back().name() == absl::StrCat(kNightlyPrefix, stem_.Text())) {
      tonight_ = earlier.back();
      earlier.pop_back();
    } else {
      ++stem_.count;
      v1::CreateSnapshotRequest create;
      create.set_name(absl::StrCat(kNightlyPrefix, stem_.Text()));
      create.set_automatic(true);
      ASSIGN_OR_RETURN(const auto reply,
                       context.database().CreateSnapshot(create, context.options()));
      tonight_ = reply.snapshot();
    }
    request_.set_to_snapshot(tonight_.name());
    // From the last night that has a report, so that a night which failed is covered too.
    const auto reported =
        std::find_if(earlier.rbegin(), earlier.rend(),
                     [&](const v1::Snapshot& snapshot) { return HasReport(snapshot); });
    if (!earlier.empty())
      request_.set_from_snapshot((reported != earlier.rend() ? *reported : earlier.back()).name());
    return absl::OkStatus();
  }

  // Stored roles keep their numbers from one report to the next.
  absl::Status StoreRoles(Context& context) const {
    ASSIGN_OR_RETURN(const v1::StatsReply stats, context.database().Stats({}, context.options()));
    if (stats.roles() > 0) return absl::OkStatus();
    v1::RolesRequest roles;
    roles.set_k(kNightlyRoles);
    roles.mutable_depth()->set_level(request_.has_depth() ? request_.depth() : 2);
    return context.database().Roles(roles, context.options(),
                                    [](const v1::RolesReply&) { return absl::OkStatus(); });
  }

  absl::Status WriteReport(Context& context) {
    v1::DriftReply reply;
    reply.set_to_snapshot(tonight_.name());
    const bool first = request_.from_snapshot().empty();
    if (!first) {
      RETURN_IF_ERROR(StoreRoles(context));
      request_.set_causes_only(true);
      request_.set_overview(true);
      request_.set_details(kDetailedNodes);
      ASSIGN_OR_RETURN(reply, context.database().Drift(request_, context.options()));
    }
    RETURN_IF_ERROR(report::WriteFile(PathOf(stem_, ".json"), ToJson(reply) + "\n"));
    RETURN_IF_ERROR(
        report::WriteFile(PathOf(stem_), first ? report::FirstPage(tonight_, context.name())
                                               : report::DriftPage(reply, context.name())));
    if (fail_on_alert_ && reply.alerts() > 0) context.exit_status = kAlertStatus;
    if (context.json()) return context.PrintJson(reply);
    Say(first ? "First snapshot; there is nothing to compare it with yet."
              : Printable(report::DriftSentence(reply)));
    return context.PrintLine(PathOf(stem_));
  }

  // Also deletes the oldest reports, once the index has stopped naming them.
  absl::Status WriteIndex(Context& context) const {
    std::vector<Stem> stems;
    std::error_code error;
    for (fs::directory_iterator file(folder_, error), end; !error && file != end;
         file.increment(error)) {
      if (const auto stem = Stem::Parse(file->path().stem().string());
          stem && file->path().extension() == ".html")
        stems.push_back(*stem);
    }
    std::sort(stems.rbegin(), stems.rend());
    std::vector<report::IndexEntry> entries;
    std::vector<Stem> expired;
    for (const Stem& stem : stems) {
      std::string start(8192, '\0');
      std::ifstream(PathOf(stem)).read(start.data(), std::ssize(start));
      // A page with such a name may still be someone else's.
      if (!absl::StrContains(start, "<title>Role drift in ")) continue;
      std::ssize(entries) < keep_ || stem.Text() == stem_.Text()
          ? entries.push_back({stem.Text(), start})
          : expired.push_back(stem);
    }
    RETURN_IF_ERROR(report::WriteFile(fs::path(folder_) / "index.html",
                                      report::IndexPage(entries, context.name())));
    for (const Stem& stem : expired) {
      for (const char* ending : {".json", ".html"}) fs::remove(PathOf(stem, ending), error);
    }
    return absl::OkStatus();
  }

  std::string folder_;
  int keep_ = 30;
  absl::CivilDay day_ = absl::ToCivilDay(absl::Now(), absl::UTCTimeZone());
  bool fail_on_alert_ = false;
  v1::DriftRequest request_;
  Stem stem_;
  v1::Snapshot tonight_;
};

}  // namespace

std::vector<CommandInfo> NightlyCommands() {
  return {{"nightly",
           "Snapshot, compare with the night before, write the report, prune",
           {"--out reports", "--out reports --keep 60 --fail-on-alert"},
           Make<Nightly>}};
}

}  // namespace roledb::shell
