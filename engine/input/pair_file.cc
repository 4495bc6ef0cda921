#include "engine/input/pair_file.h"

#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "engine/text.h"

namespace roledb {

absl::StatusOr<std::vector<TextPair>> ReadPairFile(const std::string& path, PairFile /*kind*/) {
  std::ifstream in(path == "-" ? "/dev/stdin" : path);
  std::vector<TextPair> pairs;
  int64_t number = 0;
  for (std::string line; std::getline(in, line);) {
    ++number;
    const std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
    if (words.empty() || words[0][0] == '#') continue;
    if (words.size() < 2) {
      return absl::InvalidArgumentError(
          absl::StrCat(path, ":", number, ": expected 2 columns, found 1"));
    }
    pairs.push_back({words[0], words[1], number});
  }
  if (!in.eof()) return absl::ErrnoToStatus(errno, "cannot read " + path);
  return pairs;
}

absl::Status WithLineOfNode(const absl::Status& status, const std::string& path,
                            std::span<const TextPair> pairs) {
  if (!absl::IsNotFound(status)) return status;
  for (const TextPair& pair : pairs) {
    for (const std::string* node : {&pair.first, &pair.second}) {
      if (absl::StartsWith(status.message(), "no node " + Quoted(*node))) {
        return Located(absl::StrCat(path == "-" ? "stdin" : path, ":", pair.line), status);
      }
    }
  }
  return status;
}

}  // namespace roledb
