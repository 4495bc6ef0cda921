// Which snapshots the nightly job compares, judges by and keeps. See docs/drift.md.

#ifndef ROLEDB_TOOLS_SHELL_COMMANDS_NIGHTS_H_
#define ROLEDB_TOOLS_SHELL_COMMANDS_NIGHTS_H_

#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "absl/strings/string_view.h"
#include "absl/time/civil_time.h"
#include "roledb/v1/drift.pb.h"

namespace roledb::shell {

// A report is named by its date in UTC, and a later one of that day by the date, a dot and a count.
struct ReportName {
  absl::CivilDay day;
  int count = 1;

  static std::optional<ReportName> Parse(absl::string_view text);
  // Of a snapshot that the nightly job took.
  static std::optional<ReportName> Of(const v1::Snapshot& snapshot);
  std::string Text() const;
  std::string SnapshotName() const;
  bool operator<(const ReportName& other) const {
    return std::tie(day, count) < std::tie(other.day, other.count);
  }
};

// Oldest first. A result is a place among them.
using Snapshots = std::span<const v1::Snapshot>;

// The snapshot that is about a day of event time before the last; or the one before the last, if
// they have no event time. Nothing if all are younger.
std::optional<size_t> NightBefore(Snapshots snapshots);

// Where each of up to `count` nights that end with the last snapshot starts, oldest first.
std::vector<size_t> NightsBefore(Snapshots snapshots, size_t count);

// The oldest snapshot that it takes to look back `days` days and `window_seconds` from the last.
// Without event time, each automatic snapshot counts as a day.
size_t OldestInReach(Snapshots snapshots, int days, int64_t window_seconds);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_COMMANDS_NIGHTS_H_
