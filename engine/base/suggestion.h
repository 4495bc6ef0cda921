// Finds the name that a user most likely meant.
#ifndef ROLEDB_ENGINE_BASE_SUGGESTION_H_
#define ROLEDB_ENGINE_BASE_SUGGESTION_H_

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "engine/base/text.h"

namespace roledb {

class Suggestion {
 public:
  // One slip is forgiven for every four characters, two at most; letter case is always.
  explicit Suggestion(absl::string_view typed)
      : typed_(absl::AsciiStrToLower(typed.substr(0, 200))),
        limit_(std::min<size_t>(2, typed.size() / 4)) {}

  void Consider(absl::string_view name) {
    if (name.empty() || name.size() > typed_.size() + limit_ ||
        name.size() + limit_ < typed_.size()) {
      return;
    }
    const size_t edits = Edits(name);
    if (edits > limit_ || (edits == limit_ && !best_.empty() && !NodeIdLess(name, best_))) return;
    limit_ = edits;
    best_ = std::string(name);
  }

  // Ready to append to a message; empty if nothing was close.
  std::string Text() const {
    return best_.empty() ? "" : absl::StrCat(" (did you mean ", Quoted(best_), "?)");
  }

 private:
  // The Levenshtein distance, or anything above the limit.
  size_t Edits(absl::string_view name) {
    row_.resize(typed_.size() + 1);
    std::iota(row_.begin(), row_.end(), 0);
    for (const char letter : name) {
      size_t diagonal = row_[0]++;
      for (size_t j = 1; j < row_.size(); ++j) {
        const size_t swap = diagonal + (absl::ascii_tolower(letter) == typed_[j - 1] ? 0 : 1);
        diagonal = std::exchange(row_[j], std::min({swap, row_[j] + 1, row_[j - 1] + 1}));
      }
      if (*std::min_element(row_.begin(), row_.end()) > limit_) return limit_ + 1;
    }
    return row_.back();
  }

  std::string typed_;
  size_t limit_;
  std::string best_;
  std::vector<size_t> row_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_SUGGESTION_H_
