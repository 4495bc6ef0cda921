// A sketch cut down to a few dozen numbers, to pass over most labels without reading their
// sketches.
//
// Invariant: each number is the sum of some places of the sketch, the same ones for every label.
// The smaller of two sums is at least the sum of the places' minima, so the minima of two outlines
// add up to at least the SketchBound. They are rounded, for which Sift allows. Cost: two operations
// for each number, on a vector of labels at once.
#ifndef ROLEDB_ENGINE_DISTANCE_OUTLINE_H_
#define ROLEDB_ENGINE_DISTANCE_OUTLINE_H_

#include <vector>

#include "engine/distance/sketch.h"

namespace roledb {

// It has no zeros at its end.
using Outline = std::vector<float>;
Outline OutlineOf(Sketch sketch);

// What a label must have in common with a query to be of interest: an overlap of at least `share`
// of their two masses, less `slack`.
struct Sieve {
  Outline outline;  // The query's.
  Mass mass = 0;
  double share = 0;
  double slack = 0;
};

// Those of a list of labels.
class Outlines {
 public:
  static double Bytes(size_t labels);

  // With room for that many.
  explicit Outlines(size_t labels);

  void Add(Sketch sketch, Mass mass);
  // The places from `first` up to `end` whose labels may pass, ascending.
  std::vector<uint32_t> Sift(const Sieve& sieve, size_t first, size_t end) const;

 private:
  size_t size_ = 0;
  std::vector<float> groups_;  // InterleavedLists, whose sizes are the masses.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_OUTLINE_H_
