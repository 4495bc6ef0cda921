// Overlaps and optimal matchings of given pairs of labels, computed on demand.
#ifndef ROLEDB_ENGINE_DISTANCE_PAIRS_H_
#define ROLEDB_ENGINE_DISTANCE_PAIRS_H_

#include <span>
#include <utility>
#include <vector>

#include "engine/distance/stored_cells.h"
#include "engine/work.h"

namespace roledb {

using LabelPair = std::pair<LabelId, LabelId>;

// The overlap of each pair on `level`. RESOURCE_EXHAUSTED if one is past the limits of `work`.
absl::StatusOr<std::vector<Mass>> PairOverlaps(LabelSource source, int level,
                                               std::span<const LabelPair> pairs, Work& work);

// RESOURCE_EXHAUSTED exactly if PairOverlaps would be for this pair. Computes nothing.
absl::Status AdmitPair(LabelSource source, int level, LabelPair pair, Work& work);

// `count` children of one label, matched with as many of the other. The empty label stands in for
// the partner of those left over.
struct ChildMatch {
  int side = 0;
  LabelId a = kEmptyLabel;
  LabelId b = kEmptyLabel;
  uint32_t count = 0;
  Mass overlap = 0;  // Of one such pair.
};

// An optimal matching of the children of two labels on `level`, which is at least 1.
absl::StatusOr<std::vector<ChildMatch>> MatchChildren(LabelSource source, int level, LabelPair pair,
                                                      Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_PAIRS_H_
