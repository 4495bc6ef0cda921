// The exact nearest labels of one label, without solving most of the others.
//
// Labels are met in order of their difference in mass, which bounds the distance from below. Each
// then waits in a queue under the tighter OverlapBound, and is solved only if that bound does not
// exceed the k-th distance so far. A bound equal to it is solved too, so no tie is lost.
#ifndef ROLEDB_ENGINE_DISTANCE_NEAREST_H_
#define ROLEDB_ENGINE_DISTANCE_NEAREST_H_

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "engine/distance/metric.h"
#include "engine/distance/stored_cells.h"
#include "engine/work.h"

namespace roledb {

struct Candidate {
  LabelId label = kEmptyLabel;
  int64_t nodes = 0;  // At least this many hold it, and at least one.
};

// The held labels of one level, in order of mass and then key.
class MassIndex {
 public:
  virtual ~MassIndex() = default;
  // The next few labels above or below (mass, key), nearest first. Empty at the end.
  virtual absl::StatusOr<std::vector<Candidate>> Next(Mass mass, int64_t key, bool up) = 0;
};

struct NearestQuery {
  LabelId label = kEmptyLabel;
  bool own_node = true;  // Whether one holder of `label` is the node asked about.
  int64_t nodes = std::numeric_limits<int64_t>::max();
  bool relative = false;
  uint64_t radius = std::numeric_limits<uint64_t>::max();
  double relative_radius = 1;

  bool Reaches(const Gap& gap) const {
    return gap.distance <= radius && (relative_radius >= 1 || gap.Relative() <= relative_radius);
  }
};

struct NearLabel {
  LabelId label = kEmptyLabel;
  Gap gap;
};

struct NearestResult {
  // Ascending. Holds every label within the radius that is no farther than the k-th node.
  std::vector<NearLabel> labels;
  int64_t labels_solved = 0;
};

// RESOURCE_EXHAUSTED if the search passes the limits of `work`.
absl::StatusOr<NearestResult> FindNearest(LabelSource source, int level, MassIndex& index,
                                          const NearestQuery& query, Work& work);

// RESOURCE_EXHAUSTED if the search for `label` looks set to pass the limits. Computes nothing.
absl::Status AdmitNearest(LabelSource source, int level, MassIndex& index, LabelId label,
                          Work& work);

// The same result from known overlaps: `overlap_of` has one for each of `all`.
NearestResult ScanNearest(const LabelStore& labels, std::span<const Candidate> all,
                          absl::FunctionRef<Mass(LabelId)> overlap_of, const NearestQuery& query);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_NEAREST_H_
