#include "engine/distance/rectangle.h"

#include "engine/distance/on_demand.h"

namespace roledb {
namespace {

constexpr double kRectangleBytes = 600 << 20;

std::vector<LabelId> DistinctAnchors(std::span<const LabelId> rows) {
  std::vector<LabelId> anchors(rows.begin(), rows.end());
  std::sort(anchors.begin(), anchors.end());
  anchors.erase(std::unique(anchors.begin(), anchors.end()), anchors.end());
  std::erase(anchors, kEmptyLabel);
  return anchors;
}

absl::Status VisitPart(LabelSource source, int level, std::span<const LabelId> rows, size_t first,
                       std::span<const LabelId> columns, Work& work, OverlapRow visit) {
  size_t parts = 0;
  {
    const std::vector<LabelId> anchors = DistinctAnchors(rows);
    OnDemandOverlaps on_demand(source, level, anchors);
    ASSIGN_OR_RETURN(const Cost cost, on_demand.Plan(columns, work));
    const double budget = std::min(kRectangleBytes, work.memory());
    if (cost.bytes <= budget || anchors.size() < 2) {
      RETURN_IF_ERROR(work.AdmitMemory(cost));
      RETURN_IF_ERROR(on_demand.Fill(work));
      std::vector<int32_t> places;
      for (const LabelId column : columns) places.push_back(on_demand.ColumnOf(column));
      return work.ParallelFor(rows.size(), [&](size_t i) {
        const int32_t row = rows[i] == kEmptyLabel ? 0 : on_demand.RowOf(rows[i]);
        std::vector<Mass> overlaps(columns.size());
        for (size_t j = 0; j < places.size(); ++j)
          overlaps[j] = on_demand.matrix().At(row, places[j]);
        visit(first + i, overlaps);
      });
    }
    parts = static_cast<size_t>(
        std::min(1.2 * cost.bytes / budget + 1, static_cast<double>(rows.size())));
  }
  for (size_t part = 0; part < parts; ++part) {
    const size_t begin = rows.size() * part / parts;
    const size_t end = rows.size() * (part + 1) / parts;
    RETURN_IF_ERROR(VisitPart(source, level, rows.subspan(begin, end - begin), first + begin,
                              columns, work, visit));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status VisitOverlaps(LabelSource source, int level, std::span<const LabelId> rows,
                           std::span<const LabelId> columns, Work& work, OverlapRow visit) {
  return VisitPart(source, level, rows, 0, columns, work, visit);
}

absl::Status AdmitOverlaps(LabelSource source, int level, std::span<const LabelId> rows,
                           std::span<const LabelId> columns, Work& work) {
  const auto heaviest = std::max_element(rows.begin(), rows.end(), [&](LabelId a, LabelId b) {
    return source.labels[a].mass < source.labels[b].mass;
  });
  if (heaviest == rows.end()) return absl::OkStatus();
  OnDemandOverlaps on_demand(source, level, DistinctAnchors({&*heaviest, 1}));
  ASSIGN_OR_RETURN(const Cost cost, on_demand.Plan(columns, work));
  return work.AdmitMemory(cost);
}

}  // namespace roledb
