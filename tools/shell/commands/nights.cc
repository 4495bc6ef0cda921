#include "tools/shell/commands/nights.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"

namespace roledb::shell {
namespace {

constexpr absl::string_view kNightlyPrefix = "nightly-";
constexpr absl::Duration kNight = absl::Hours(24);
// Jobs do not start on the minute, and logs fall quiet before midnight.
constexpr absl::Duration kShortestNight = absl::Hours(18);

// Nothing if event time cannot tell: one of them has none, or a replacement has set it back.
std::optional<absl::Duration> TimeBetween(const v1::Snapshot& earlier, const v1::Snapshot& later) {
  if (!earlier.has_time_micros() || !later.has_time_micros() ||
      earlier.time_micros() > later.time_micros())
    return std::nullopt;
  return absl::Microseconds(later.time_micros() - earlier.time_micros());
}

}  // namespace

std::optional<ReportName> ReportName::Parse(absl::string_view text) {
  ReportName stem;
  const bool parsed = absl::ParseCivilTime(text.substr(0, 10), &stem.day) &&
                      (text.size() <= 10 || absl::SimpleAtoi(text.substr(11), &stem.count));
  return parsed && stem.Text() == text ? std::optional(stem) : std::nullopt;
}

std::optional<ReportName> ReportName::Of(const v1::Snapshot& snapshot) {
  absl::string_view name = snapshot.name();
  return absl::ConsumePrefix(&name, kNightlyPrefix) ? Parse(name) : std::nullopt;
}

std::string ReportName::Text() const {
  return absl::StrCat(absl::FormatCivilTime(day), count > 1 ? absl::StrCat(".", count) : "");
}

std::string ReportName::SnapshotName() const { return absl::StrCat(kNightlyPrefix, Text()); }

std::optional<size_t> NightBefore(Snapshots snapshots) {
  const v1::Snapshot& last = snapshots.back();
  const std::optional<ReportName> last_stem = ReportName::Of(last);
  std::optional<size_t> younger;  // The oldest that is a little less than a day old.
  absl::Duration shortfall;
  for (size_t place = snapshots.size() - 1; place-- > 0;) {
    const std::optional<absl::Duration> age = TimeBetween(snapshots[place], last);
    if (!age) return younger.value_or(place);
    if (*age >= kNight) return younger && shortfall < *age - kNight ? younger : place;
    // A night passes on a quiet day too, when event time stands still.
    const std::optional<ReportName> stem = ReportName::Of(snapshots[place]);
    if (stem && last_stem && stem->day < last_stem->day) return place;
    if (*age < kShortestNight) continue;
    younger = place;
    shortfall = kNight - *age;
  }
  return younger;
}

std::vector<size_t> NightsBefore(Snapshots snapshots, size_t count) {
  std::vector<size_t> starts;
  while (starts.size() < count) {
    const std::optional<size_t> start = NightBefore(snapshots);
    if (!start) break;
    starts.push_back(*start);
    snapshots = snapshots.first(*start + 1);
  }
  std::reverse(starts.begin(), starts.end());
  return starts;
}

size_t OldestInReach(Snapshots snapshots, int days, int64_t window_seconds) {
  const absl::Duration reach = std::max(days * kNight, absl::Seconds(window_seconds));
  int untimed = 0;
  for (size_t place = snapshots.size() - 1; place-- > 0;) {
    const std::optional<absl::Duration> age = TimeBetween(snapshots[place], snapshots.back());
    if (age ? *age >= reach : snapshots[place].automatic() && ++untimed == days) return place;
  }
  return 0;
}

}  // namespace roledb::shell
