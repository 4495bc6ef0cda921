// The names that logs get when they are rotated.

#ifndef ROLEDB_ENGINE_INPUT_LOGS_ROTATION_H_
#define ROLEDB_ENGINE_INPUT_LOGS_ROTATION_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace roledb {

// The path without the marks of rotation: app.log for app.log.2.gz and for app.log-20260101.
std::string BaseOf(absl::string_view path);

// The path without the ending of a compression that we read.
absl::string_view Uncompressed(absl::string_view path);

// The path without the ending of its last part. Every name that MatchRotation accepts for a base
// starts with the base's stem.
absl::string_view StemOf(absl::string_view path);

enum class RotationMatch {
  kNone,
  // Such as app.log.old or app.1.log, which may as well be another log.
  kPossible,
  // Such as app.log.1 or app-2026-01-01.log.gz.
  kRotated,
};

// Whether the file at `path` may once have been at `base`. Only their last parts count.
RotationMatch MatchRotation(absl::string_view path, absl::string_view base);

// By name, except that rotated files come before their base, the oldest first.
void SortOldestFirst(std::vector<std::string>& paths);

// The matches of a glob, oldest first; or `pattern` itself if it is none, or is a file's name.
std::vector<std::string> ExpandGlob(const std::string& pattern);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_ROTATION_H_
