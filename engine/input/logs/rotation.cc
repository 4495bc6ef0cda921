#include "engine/input/logs/rotation.h"

#include <glob.h>

#include <algorithm>
#include <filesystem>
#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"

namespace roledb {
namespace {

constexpr absl::string_view kSeparators = ".-_";

absl::string_view LastPart(absl::string_view path) { return path.substr(path.rfind('/') + 1); }

// A separator, and then a number or a date.
bool IsStamp(absl::string_view text) {
  return text.size() > 1 && absl::StrContains(kSeparators, text[0]) &&
         absl::ascii_isdigit(text[1]) &&
         text.find_first_not_of("0123456789.-_:TZ") == absl::string_view::npos;
}

}  // namespace

absl::string_view Uncompressed(absl::string_view path) {
  for (const absl::string_view ending : {".gz", ".zst", ".xz", ".bz2", ".zip"}) {
    if (absl::ConsumeSuffix(&path, ending)) break;
  }
  return path;
}

std::string BaseOf(absl::string_view path) {
  path = Uncompressed(path);
  for (size_t at = path.size() - LastPart(path).size() + 1; at < path.size(); ++at) {
    if (IsStamp(path.substr(at))) return std::string(path.substr(0, at));
  }
  return std::string(path);
}

absl::string_view StemOf(absl::string_view path) {
  const size_t dot = LastPart(path).rfind('.');
  if (dot != absl::string_view::npos) path.remove_suffix(LastPart(path).size() - dot);
  return path;
}

RotationMatch MatchRotation(absl::string_view path, absl::string_view base) {
  path = LastPart(path);
  base = LastPart(base);
  if (path == base) return RotationMatch::kNone;
  absl::string_view rest = Uncompressed(path);
  if (absl::ConsumePrefix(&rest, base)) {
    if (rest.empty() || IsStamp(rest)) return RotationMatch::kRotated;
    return absl::StrContains(kSeparators, rest[0]) ? RotationMatch::kPossible
                                                   : RotationMatch::kNone;
  }
  const absl::string_view stem = StemOf(base);
  if (!absl::ConsumePrefix(&rest, stem) || !absl::ConsumeSuffix(&rest, base.substr(stem.size())))
    return RotationMatch::kNone;
  const bool dated = std::count_if(rest.begin(), rest.end(), absl::ascii_isdigit) >= 8;
  if (IsStamp(rest)) return dated ? RotationMatch::kRotated : RotationMatch::kPossible;
  // Zeek puts a logger's name behind the times, as in conn.13:00:00-14:00:00-logger-1.log.
  const size_t stamp = rest.find_first_not_of(kSeparators);
  return dated && stamp > 0 && absl::ascii_isdigit(rest[stamp]) ? RotationMatch::kPossible
                                                                : RotationMatch::kNone;
}

void SortOldestFirst(std::vector<std::string>& paths) {
  const auto key = [](const std::string& path) {
    std::string base = BaseOf(path);
    const absl::string_view stamp = Uncompressed(path).substr(base.size());
    int number = 0;
    if (stamp.size() < 2 || stamp.size() > 5 || stamp[0] != '.' ||
        !absl::SimpleAtoi(stamp.substr(1), &number))
      number = 0;
    return std::tuple(std::move(base), stamp.empty(), -number, absl::string_view(path));
  };
  std::sort(paths.begin(), paths.end(),
            [&](const std::string& a, const std::string& b) { return key(a) < key(b); });
}

std::vector<std::string> ExpandGlob(const std::string& pattern) {
  std::error_code error;
  if (pattern.find_first_of("*?[") == std::string::npos || std::filesystem::exists(pattern, error))
    return {pattern};
  glob_t found = {};
  // NOLINTNEXTLINE(concurrency-mt-unsafe): only its expansion of ~ is.
  glob(pattern.c_str(), GLOB_NOSORT | GLOB_MARK, nullptr, &found);
  std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  std::erase_if(paths, [](const std::string& path) { return path.back() == '/'; });
  SortOldestFirst(paths);
  return paths;
}

}  // namespace roledb
