// The labels of one level in order of mass, which is where a nearest search starts.
#ifndef ROLEDB_ENGINE_DISTANCE_MASS_INDEX_H_
#define ROLEDB_ENGINE_DISTANCE_MASS_INDEX_H_

#include <memory>
#include <vector>

#include "engine/distance/degree_lists.h"
#include "engine/distance/outline.h"
#include "engine/labels/classes.h"

namespace roledb {

struct Candidate {
  LabelId label = kEmptyLabel;
  int64_t nodes = 0;  // At least this many hold it, and at least one.
};

struct MassEntry {
  Candidate candidate;
  Mass mass = 0;
  Sketch sketch;  // Empty unless the index keeps sketches.
};

// The held labels of one level, in order of mass.
class MassIndex {
 public:
  virtual ~MassIndex() = default;
  // All labels of the next few masses, up or down from `from` itself, nearest first. They are about
  // `size`, but those of one mass are never split. Empty at the end. If it keeps outlines, it
  // leaves out those that cannot pass `sieve`, but for the last.
  virtual absl::StatusOr<std::vector<MassEntry>> Next(Mass from, bool up, size_t size,
                                                      const Sieve* sieve) = 0;
  virtual bool keeps_sketches() const { return false; }
  virtual bool keeps_outlines() const { return false; }
  // Of the children of all its labels. Null unless it keeps them.
  virtual const DegreeLists* degree_lists() const { return nullptr; }
};

// Over the nodes of a graph in memory, or some of them. It may be used from several threads.
// It keeps the labels' sketches, and then their outlines and lists of degrees, as far as they fit
// in `sketch_bytes`. That pays over many searches.
std::unique_ptr<MassIndex> MemoryMassIndex(const LabeledGraph& whole, int level,
                                           const NodeFilter& filter = {}, double sketch_bytes = 0);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_MASS_INDEX_H_
