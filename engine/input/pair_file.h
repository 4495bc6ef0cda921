// Small side files of two columns, such as pairs of nodes, or nodes and their classes.
#ifndef ROLEDB_ENGINE_INPUT_PAIR_FILE_H_
#define ROLEDB_ENGINE_INPUT_PAIR_FILE_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "storage/status.h"

namespace roledb {

enum class PairFile { kNodePairs, kNodeValues };

struct TextPair {
  std::string first;
  std::string second;
  int64_t line = 0;
};

// "-" is standard input.
absl::StatusOr<std::vector<TextPair>> ReadPairFile(const std::string& path, PairFile kind);

// If `status` is about an unknown node, puts the place where `pairs` name it in front.
absl::Status WithLineOfNode(const absl::Status& status, const std::string& path,
                            std::span<const TextPair> pairs);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_PAIR_FILE_H_
