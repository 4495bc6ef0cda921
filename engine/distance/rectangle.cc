#include "engine/distance/rectangle.h"

#include "engine/distance/on_demand.h"

namespace roledb {
namespace {

constexpr size_t kPartsSampled = 8;

std::vector<LabelId> DistinctAnchors(std::span<const LabelId> rows) {
  std::vector<LabelId> anchors(rows.begin(), rows.end());
  std::sort(anchors.begin(), anchors.end());
  anchors.erase(std::unique(anchors.begin(), anchors.end()), anchors.end());
  std::erase(anchors, kEmptyLabel);
  return anchors;
}

// Into how many parts rows of this cost are cut.
size_t PartsFor(const Cost& cost, int level, size_t rows, const Work& work) {
  return static_cast<size_t>(
      std::min(1.2 * cost.bytes / BytesForPart(level, work) + 1, static_cast<double>(rows)));
}

absl::StatusOr<Cost> PlanRows(LabelSource source, int level, std::span<const LabelId> rows,
                              std::span<const LabelId> columns, const Work& work) {
  return OnDemandOverlaps(source, level, DistinctAnchors(rows)).Plan(columns, work);
}

std::span<const LabelId> PartOf(std::span<const LabelId> rows, size_t part, size_t parts) {
  const size_t begin = rows.size() * part / parts;
  return rows.subspan(begin, rows.size() * (part + 1) / parts - begin);
}

// Cuts the rows as VisitPart will. Each part computes the levels below for itself, and up to
// `samples` of them stand for all.
absl::StatusOr<Cost> EstimateParts(LabelSource source, int level, std::span<const LabelId> rows,
                                   std::span<const LabelId> columns, size_t samples,
                                   const Work& work) {
  ASSIGN_OR_RETURN(const Cost whole, PlanRows(source, level, rows, columns, work));
  if (whole.bytes <= BytesForPart(level, work) || rows.size() < 2) return whole;
  const size_t parts = PartsFor(whole, level, rows.size(), work);
  const size_t taken = std::min(parts, samples);
  Cost sampled;
  size_t sampled_rows = 0;
  for (size_t i = 0; i < taken; ++i) {
    const std::span<const LabelId> part = PartOf(rows, (2 * i + 1) * parts / (2 * taken), parts);
    ASSIGN_OR_RETURN(const Cost cost,
                     EstimateParts(source, level, part, columns, samples / taken, work));
    sampled = Then(sampled, cost);
    sampled_rows += part.size();
  }
  const double scale = static_cast<double>(rows.size()) / static_cast<double>(sampled_rows);
  return Cost{std::max(whole.seconds, sampled.seconds * scale),
              std::max(sampled.bytes, BytesForPart(level, work))};
}

absl::Status VisitPart(LabelSource source, int level, std::span<const LabelId> rows, size_t first,
                       std::span<const LabelId> columns, Work& work, OverlapRow visit) {
  size_t parts = 0;
  {
    const std::vector<LabelId> anchors = DistinctAnchors(rows);
    OnDemandOverlaps on_demand(source, level, anchors);
    ASSIGN_OR_RETURN(const Cost cost, on_demand.Plan(columns, work));
    if (cost.bytes <= BytesForPart(level, work) || anchors.size() < 2) {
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
    parts = PartsFor(cost, level, rows.size(), work);
  }
  for (size_t part = 0; part < parts; ++part) {
    const std::span<const LabelId> some = PartOf(rows, part, parts);
    RETURN_IF_ERROR(VisitPart(source, level, some, first, columns, work, visit));
    first += some.size();
  }
  return absl::OkStatus();
}

}  // namespace

// From level 3 on, the parts need much the same costly cells below them, so they should be few.
double BytesForPart(int level, const Work& work) {
  return std::min(level < 3 ? 600e6 : 4e9, work.memory());
}

absl::Status VisitOverlaps(LabelSource source, int level, std::span<const LabelId> rows,
                           std::span<const LabelId> columns, Work& work, OverlapRow visit) {
  return VisitPart(source, level, rows, 0, columns, work, visit);
}

absl::StatusOr<Cost> EstimateOverlaps(LabelSource source, int level, std::span<const LabelId> rows,
                                      std::span<const LabelId> columns, const Work& work) {
  const auto heaviest = std::max_element(rows.begin(), rows.end(), [&](LabelId a, LabelId b) {
    return source.labels[a].mass < source.labels[b].mass;
  });
  if (heaviest == rows.end()) return Cost();
  ASSIGN_OR_RETURN(const Cost hardest, PlanRows(source, level, {&*heaviest, 1}, columns, work));
  if (hardest.bytes > work.memory()) return hardest;
  ASSIGN_OR_RETURN(const Cost all,
                   EstimateParts(source, level, rows, columns, kPartsSampled, work));
  return Cost{all.seconds, std::max(hardest.bytes, std::min(all.bytes, work.memory()))};
}

}  // namespace roledb
