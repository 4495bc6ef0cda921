// Small side files of two columns, such as pairs of nodes, or nodes and their classes. They may be
// spelled in any way that a table of edges may, and a header picks the columns of a wider one.

#ifndef ROLEDB_ENGINE_INPUT_PAIR_FILE_H_
#define ROLEDB_ENGINE_INPUT_PAIR_FILE_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/base/status.h"
#include "engine/input/text/files.h"

namespace roledb {

struct PairFile {
  struct Pair {
    std::string first;
    std::string second;
    int64_t line = 0;
  };

  std::string name;
  std::vector<Pair> pairs;
  bool may_have_header = false;

  // Drops the first pair if it looks like a header and names no node.
  absl::Status DropHeader(absl::FunctionRef<absl::StatusOr<bool>(const std::string&)> is_node);
  // If `status` is about an unknown node, puts the place where the file names it in front.
  absl::Status Locate(const absl::Status& status) const;
};

enum class PairsOf { kNodes, kNodeAndClass };

// "-" is standard input.
absl::StatusOr<PairFile> ReadPairFile(const Files& files, const std::string& path, PairsOf content);
// Nodes and their kinds, without the header. Each node stands once, and all are valid.
absl::StatusOr<PairFile> ReadKindFile(const Files& files, const std::string& path);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_PAIR_FILE_H_
