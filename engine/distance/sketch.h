// An upper bound on the overlap of two labels that looks two levels down, where OverlapBound looks
// one.
//
// Problem: most labels with much the same children's masses as a query are far from it all the
// same, and solving each to find that out is most of a search.
// Invariant: put the children of a child in order of mass, and add them up in bands of ranks. Two
// children overlap by at most the sum, over the bands, of the smaller total. Letting each band pick
// its own matching can only add to that, and within one band the best is in order of the totals, as
// in bounds.h. So a sketch holds each band's totals in falling order, and the bound is the sum of
// the minima of two sketches, place by place.
// Cost: 32 bytes for each neighbour, and one vector operation to compare them.
#ifndef ROLEDB_ENGINE_DISTANCE_SKETCH_H_
#define ROLEDB_ENGINE_DISTANCE_SKETCH_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/labels/label_store.h"

namespace roledb {

// One channel of a label.
struct SketchPart {
  static constexpr size_t kBands = 16;

  Channel channel = 0;
  size_t size = 0;  // Of `totals`: kBands for each child.
  // The largest total of every band, then the second largest, and so on.
  const int16_t* totals = nullptr;
  // What was cut off them to fit 15 bits. It overlaps with nothing but the other's excess.
  Mass excess = 0;
};

using Sketch = std::span<const SketchPart>;

// Makes and holds the sketches of some labels.
class Sketches {
 public:
  static bool ExistOn(int level) { return level >= 2; }
  static double Bytes(const Label& label) {
    return static_cast<double>(label.Degree() * SketchPart::kBands * sizeof(int16_t) +
                               label.parts.size() * sizeof(SketchPart));
  }

  // The labels are expanded, and so are their children.
  Sketches(const LabelStore& labels, std::span<const LabelId> ids);
  Sketches(const Sketches&) = delete;
  Sketches& operator=(const Sketches&) = delete;

  // Of ids[i].
  Sketch operator[](size_t i) const {
    return std::span(parts_).subspan(starts_[i], starts_[i + 1] - starts_[i]);
  }

 private:
  std::vector<int16_t> totals_;
  std::vector<SketchPart> parts_;
  std::vector<size_t> starts_;
};

Mass SketchBound(Sketch a, Sketch b);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SKETCH_H_
