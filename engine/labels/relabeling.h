// Brings stored labels up to date with a graph, reading only what lies around its changes.
//
// Problem: given the labels of one graph and the nodes that differ in another, find the labels that
// moved, on every level. A label that both graphs have must keep its key.
// Invariant: as in Labeling, a label on level i can move only if its node was touched or a
// neighbour moved on level i - 1. Two nodes get one key only if their signatures are equal: a mass
// and a hash just say which to compare, and a stored label's signature is that of one of its
// holders in the earlier graph.
// Cost: one pass over the edges of each revisited node, and a step of refinement for those whose
// mass and hash are not theirs alone.
#ifndef ROLEDB_ENGINE_LABELS_RELABELING_H_
#define ROLEDB_ENGINE_LABELS_RELABELING_H_

#include <memory>
#include <vector>

#include "engine/base/work.h"
#include "engine/graph/link_pages.h"
#include "engine/labels/default_depth.h"
#include "engine/labels/holder_index.h"
#include "engine/labels/labeling.h"

namespace roledb {

struct LevelLabels {
  LabelPages pages;
  HolderIndex holders;
};

// Where a relabelling finds the stored levels, and leaves the new ones.
class LevelStore {
 public:
  virtual ~LevelStore() = default;
  // Empty for a level that is not stored.
  virtual std::unique_ptr<LevelLabels> Open(int level) = 0;
  // Gets each level that is kept, in order, as soon as it is no longer needed.
  virtual absl::Status Keep(int level, std::unique_ptr<LevelLabels> labels) = 0;
  // The key for a new label whose first holder is `node`, or 0 for the next one.
  virtual int64_t KeyFor(NodeId /*node*/, int /*level*/) const { return 0; }
};

// What describes the labels of a graph as a whole.
struct LabelSummary {
  int64_t depth = 0;            // As Labeling::depth.
  std::vector<int64_t> counts;  // As Labeling::counts.
  int64_t next_key = 1;
  LogMasses log_masses = {};  // 0 for a level that is not kept.
  // Set by the caller, if it lowers `depth` to the default: what that was.
  int64_t paper_depth = 0;
};

struct Relabeled {
  LabelSummary summary;
  int64_t nodes_visited = 0;
  int64_t labels_created = 0;
  int64_t labels_collected = 0;
};

struct GraphStep {
  PagedGraph& before;
  PagedGraph& after;
  NodeId limit = 0;           // Of the numbers in both.
  std::vector<size_t> pages;  // Those that may differ, ascending.
};

// `stored` is of the earlier graph. Keeps the levels that Labeling::Update would.
absl::StatusOr<Relabeled> Relabel(const GraphStep& step, const LabelSummary& stored,
                                  DepthSetting setting, LevelStore& levels, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_RELABELING_H_
