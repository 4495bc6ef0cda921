// Overlaps on level 2 of a plain graph, for many searches that each solve a few dozen pairs.
//
// On level 1, the overlap is the sum of the minima of two lists of degrees. OnDemandOverlaps lays
// out the lists that it needs in each round of each search, which takes longer than comparing them.
// Here all of them are laid out once.
#ifndef ROLEDB_ENGINE_DISTANCE_DEGREE_LISTS_H_
#define ROLEDB_ENGINE_DISTANCE_DEGREE_LISTS_H_

#include <memory>
#include <span>
#include <vector>

#include "engine/base/work.h"
#include "engine/distance/solvers/minima.h"
#include "engine/labels/label_store.h"

namespace roledb {

// The neighbours' degrees, in falling order, of each label on level 1.
class DegreeLists {
 public:
  // For the children of `ids`. Null unless those have a closed form, with degrees of 15 bits, and
  // their lists fit in `bytes`.
  static std::unique_ptr<DegreeLists> Make(const LabelStore& labels, int level,
                                           std::span<const LabelId> ids, double bytes);

  std::span<const MinimaBlock> operator[](LabelId label) const {
    return std::span(blocks_).subspan(places_[label].first, places_[label].count);
  }

 private:
  struct Place {
    uint32_t first = 0;
    uint32_t count = 0;
  };

  std::vector<MinimaBlock> blocks_;
  std::vector<Place> places_;  // By label.
};

// The overlaps of one label with others.
class ListedOverlaps {
 public:
  // Whether the label has few enough children for the matrix, which then takes at most 2 MB.
  static bool Suits(const Label& label);

  ListedOverlaps(const LabelStore& labels, const DegreeLists& lists, LabelId anchor);
  ListedOverlaps(const ListedOverlaps&) = delete;
  ListedOverlaps& operator=(const ListedOverlaps&) = delete;
  ~ListedOverlaps();

  // `other` suits. It may return kGivenUp if the overlap is below `least`.
  Mass With(LabelId other, Mass least, Work& work);

 private:
  struct Memory;

  // What the last such object on this thread has left for the next, if anything.
  static std::unique_ptr<Memory>& SpareMemory();

  void UnnumberRows();
  void ForgetRows();
  // The matrix's row for a child of another label. It is computed when it is first asked for.
  int32_t RowOf(LabelId child);

  const LabelStore& labels_;
  const DegreeLists& lists_;
  std::span<const Child> children_;  // The anchor's, which are the columns.
  std::unique_ptr<Memory> memory_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_DEGREE_LISTS_H_
