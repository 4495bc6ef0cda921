// Overlaps on demand: a few fixed labels, the anchors, against any others on their level.
//
// The overlaps of two sets of labels need those of their children, and so on down. Plan walks down
// and lists what is neither stored nor known from an earlier call; Fill computes it bottom up, one
// rectangle a level. The cost is therefore known before any of it is paid.
#ifndef ROLEDB_ENGINE_DISTANCE_PANEL_H_
#define ROLEDB_ENGINE_DISTANCE_PANEL_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/distance/bags.h"
#include "engine/distance/grid.h"
#include "engine/distance/stored_cells.h"
#include "engine/work.h"

namespace roledb {

class Panel {
 public:
  // `anchors` are distinct and on `level`. With `wide`, grid() has 64-bit cells in any case.
  Panel(LabelSource source, int level, std::vector<LabelId> anchors, bool wide = false);

  // Makes `others` the next columns. The cost's bytes include the columns held already. Follow it
  // with Fill or Clear.
  absl::StatusOr<Cost> Plan(std::span<const LabelId> others, const Work& work);
  absl::Status Fill(Work& work);
  // Forgets all columns.
  void Clear();

  // Anchor i has row i + 1.
  const Grid& grid() const { return grid_; }
  int32_t RowOf(LabelId anchor) const { return rows_.at(anchor); }
  int32_t ColumnOf(LabelId other) const { return other == kEmptyLabel ? 0 : columns_.at(other); }
  Mass Overlap(size_t anchor, LabelId other) const { return grid_.At(anchor + 1, ColumnOf(other)); }

 private:
  absl::Status FindAnchorSlots();
  absl::Status PrepareAnchors();
  absl::Status ReadStored();
  absl::Status Compute(std::span<const size_t> anchors, std::span<const LabelId> others,
                       Work& work);

  LabelSource source_;
  int level_;
  std::vector<LabelId> anchors_;
  std::vector<int64_t> anchor_slots_;
  std::vector<size_t> unstored_anchors_;
  absl::flat_hash_map<LabelId, int32_t> rows_;
  absl::flat_hash_map<LabelId, int32_t> columns_;
  Grid grid_;

  // Made when the first cell has to be computed.
  SideBags anchor_bags_;
  std::unique_ptr<Panel> below_;

  // From Plan, in the order of their columns.
  std::vector<LabelId> unstored_;
  std::vector<LabelId> stored_;
};

// The distinct children of expanded labels.
std::vector<LabelId> ChildrenOf(const LabelStore& labels, std::span<const LabelId> ids);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_PANEL_H_
