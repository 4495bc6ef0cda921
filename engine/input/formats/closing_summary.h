// Tells the rows of a table from the summary below them.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_CLOSING_SUMMARY_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_CLOSING_SUMMARY_H_

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace roledb {

// The lines with which nfdump and SQL shells end a table.
class ClosingSummary {
 public:
  // Quickly, for a line that has not been split.
  bool MayHold(absl::string_view line) const {
    return inside_ || Starts(line) || absl::StrContains(line, "Summary");
  }

  bool is_inside() const { return inside_; }

  // Sees each line in turn. A row has `width` cells, and at least `needed`.
  bool Holds(absl::string_view line, std::span<const absl::string_view> cells, size_t width,
             size_t needed) {
    // A spreadsheet pads nfdump's "Summary", its names and its figures to the width of the table.
    if (std::exchange(figures_follow_, false)) return true;
    const auto count = [&](absl::string_view cell) {
      return std::count(cells.begin(), cells.end(), cell);
    };
    if (inside_ && count("flows") > 0) return figures_follow_ = true;
    if (count("Summary") == 1 && count("") + 1 == std::ssize(cells)) return inside_ = true;
    if (cells.size() == width) return inside_ = false;
    inside_ |= Starts(line) && (cells.size() < needed || absl::StartsWith(line, "Summary:"));
    return inside_;
  }

 private:
  static bool Starts(absl::string_view line) {
    line = absl::StripAsciiWhitespace(line);
    return absl::StartsWithIgnoreCase(line, "summary") ||
           absl::StartsWithIgnoreCase(line, "total") ||
           absl::StartsWithIgnoreCase(line, "no matching flows") ||
           (absl::StartsWith(line, "(") && absl::StrContains(line, " row") &&
            absl::EndsWith(line, ")"));
  }

  bool inside_ = false;
  bool figures_follow_ = false;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_CLOSING_SUMMARY_H_
