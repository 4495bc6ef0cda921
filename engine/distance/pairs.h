// Overlaps and optimal matchings of given pairs of labels, computed on demand.
//
// A pair is read from a stored table if it is there. Otherwise the children that both labels have
// cancel, and only the rest are compared: the cost is one rectangle of those on each level below.
#ifndef ROLEDB_ENGINE_DISTANCE_PAIRS_H_
#define ROLEDB_ENGINE_DISTANCE_PAIRS_H_

#include <span>
#include <utility>
#include <vector>

#include "engine/base/work.h"
#include "engine/distance/stored_cells.h"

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
  Channel channel = 0;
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
