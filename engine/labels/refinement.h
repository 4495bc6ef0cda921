// The step of colour refinement (Weisfeiler and Leman, 1968), written once.
//
// Problem: given the colour of each of a node's neighbours, describe the node so that two nodes get
// equal descriptions exactly if each channel holds the same multiset of colours at both.
// Invariant: a Signature has one spelling. It lists no empty channel, its channels ascend, and
// within each the colours are distinct and in ColourOrder.
// Cost: one sort of the neighbours.
//
// Labeling takes this step with labels for colours, and StableDepth with bare class numbers.
#ifndef ROLEDB_ENGINE_LABELS_REFINEMENT_H_
#define ROLEDB_ENGINE_LABELS_REFINEMENT_H_

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "engine/graph/graph.h"

namespace roledb {

// A mass or an overlap.
using Mass = int64_t;
inline constexpr Mass kMaxMass = std::numeric_limits<Mass>::max();

// A label's place in one LabelStore, or another colour's number.
using LabelId = uint32_t;
inline constexpr LabelId kEmptyLabel = 0;  // On every level.
inline constexpr LabelId kNoLabel = std::numeric_limits<LabelId>::max();

// `count` neighbours of one colour.
struct Child {
  LabelId label = kEmptyLabel;
  uint32_t count = 0;
  bool operator==(const Child&) const = default;
};

struct Signature {
  struct Part {
    Channel channel = 0;
    uint32_t degree = 0;
    uint32_t end = 0;  // In `children`. The part starts where the one before it ends.
    bool operator==(const Part&) const = default;
  };

  absl::InlinedVector<Part, 2> parts;
  std::vector<Child> children;

  // `part` is an element of `parts`.
  std::span<const Child> ChildrenOf(const Part& part) const {
    const uint32_t begin = &part == parts.data() ? 0 : (&part - 1)->end;
    return std::span(children).subspan(begin, part.end - begin);
  }
  std::span<const Child> ChildrenIn(Channel channel) const {
    for (const Part& part : parts) {
      if (part.channel == channel) return ChildrenOf(part);
    }
    return {};
  }
  uint32_t DegreeIn(Channel channel) const {
    for (const Part& part : parts) {
      if (part.channel == channel) return part.degree;
    }
    return 0;
  }
  uint32_t Degree() const {
    uint32_t degree = 0;
    for (const Part& part : parts) degree += part.degree;
    return degree;
  }

  // Adds neighbours, which must come in the signature's order. Those of the colour kNoLabel are
  // counted but not listed.
  void Append(Channel channel, Child child) {
    if (parts.empty() || parts.back().channel != channel) {
      parts.push_back({channel});
    } else if (child.label != kNoLabel && children.back().label == child.label) {
      children.back().count += child.count;
      parts.back().degree += child.count;
      return;
    }
    if (child.label != kNoLabel) children.push_back(child);
    parts.back().degree += child.count;
    parts.back().end = children.size();
  }

  uint64_t Hash() const;
  bool operator==(const Signature&) const = default;
};

// Calls visit(x, y) with the parts of `a` and `b` for each channel that either has, and null for
// one that it lacks.
template <typename Visit>
void ForEachChannel(const Signature& a, const Signature& b, Visit visit) {
  const Signature::Part* x = a.parts.begin();
  const Signature::Part* y = b.parts.begin();
  while (x != a.parts.end() || y != b.parts.end()) {
    const bool in_a = x != a.parts.end() && (y == b.parts.end() || x->channel <= y->channel);
    const bool in_b = y != b.parts.end() && (x == a.parts.end() || y->channel <= x->channel);
    visit(in_a ? x++ : nullptr, in_b ? y++ : nullptr);
  }
}

struct Colour {
  Mass mass = 0;
  int64_t key = 0;  // Differs between any two colours.
  LabelId id = kNoLabel;
};

// Below level 0 all nodes are alike, and each has mass 1.
inline constexpr Colour kNoColour = {.mass = 1};

// Heaviest first, as the solvers and the bounds want, and then by key.
inline bool ColourOrder(const Colour& a, const Colour& b) {
  return a.mass != b.mass ? a.mass > b.mass : a.key < b.key;
}

// Makes one signature after another, and keeps its memory between them.
class Refiner {
 public:
  // In any order.
  void Add(Channel channel, const Colour& colour, uint32_t count = 1) {
    if (!entries_.empty() && entries_.back().id == colour.id &&
        entries_.back().channel == channel) {
      entries_.back().count += count;
    } else {
      entries_.push_back({colour.mass, colour.key, colour.id, channel, count});
    }
  }

  // Sets `signature` to what was added since the last call. Returns the sum of those masses, or
  // kTooHeavy if that passes 63 bits.
  Mass Finish(Signature& signature);
  static constexpr Mass kTooHeavy = -1;

 private:
  struct Entry {
    Mass mass;
    int64_t key;
    LabelId id;
    Channel channel;
    uint32_t count;
  };

  std::vector<Entry> entries_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_REFINEMENT_H_
