// The exact nearest labels of one label, without solving most of the others.
//
// Problem: the labels of the k nearest nodes, or all within a radius.
// Invariant: labels are met in order of their difference in mass, which bounds the distance from
// below. Each then waits under a tighter bound (bounds.h, sketch.h, outline.h), and is passed over
// only if that exceeds the k-th distance so far. A bound equal to it is solved, so no tie is lost.
// Cost: one bound for each label whose mass is within the k-th distance, and one pair for each
// whose bound is. At worst that is all of them. Source: optimal multi-step search (Seidl and
// Kriegel, SIGMOD 1998).
#ifndef ROLEDB_ENGINE_DISTANCE_NEAREST_H_
#define ROLEDB_ENGINE_DISTANCE_NEAREST_H_

#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include "engine/base/work.h"
#include "engine/distance/mass_index.h"
#include "engine/distance/metric.h"
#include "engine/distance/stored_cells.h"

namespace roledb {

struct NearestQuery {
  LabelId label = kEmptyLabel;
  // Whether one holder of `label` may be the node asked about. If it is not, the result has a node
  // to spare.
  bool own_node = true;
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
  // The labels whose distance took a solver, in the answer or not.
  std::vector<NearLabel> computed;
};

// A label of the index whose distance is known before the search starts.
struct KnownGap {
  Gap gap;
  Candidate candidate;
};

// RESOURCE_EXHAUSTED if the search passes the limits of `work`.
absl::StatusOr<NearestResult> FindNearest(LabelSource source, int level, MassIndex& index,
                                          const NearestQuery& query, Work& work,
                                          std::span<const KnownGap> known = {});

// RESOURCE_EXHAUSTED if the search for `label` looks set to pass the limits. Computes nothing.
absl::Status AdmitNearest(LabelSource source, int level, MassIndex& index, LabelId label,
                          Work& work);

// The same result from known overlaps: `overlap_of` has one for each of `all`.
NearestResult ScanNearest(const LabelStore& labels, std::span<const Candidate> all,
                          absl::FunctionRef<Mass(LabelId)> overlap_of, const NearestQuery& query);

struct NearNode {
  std::string node;
  Gap gap;
};

// The first `limit` nodes that hold a label, in id order.
using HoldersOf =
    absl::FunctionRef<absl::StatusOr<std::vector<std::string>>(LabelId, size_t limit)>;

// From the labels of a result to the first query.nodes nodes, leaving out `own`. Equally near nodes
// come in id order, which also settles a tie for the last place.
absl::StatusOr<std::vector<NearNode>> NearestNodes(std::span<const NearLabel> labels,
                                                   const NearestQuery& query, absl::string_view own,
                                                   HoldersOf holders_of);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_NEAREST_H_
