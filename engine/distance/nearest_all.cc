#include "engine/distance/nearest_all.h"

#include "engine/base/limits.h"

namespace roledb {

absl::Status NearestForAll::Prepare() {
  // Searches share no work, and below depth 3 they need none: bounds leave few labels to solve.
  constexpr double kSecondsPerSearch = 500e-6;
  ASSIGN_OR_RETURN(const Cost cost, WholeTable::Estimate(source_, whole_.labeling, level_, work_));
  const bool cheap = cost.seconds < kSecondsPerSearch * static_cast<double>(classes_.size());
  if (work_.AdmitMemory(cost).ok() && (cheap || level_ > 2)) {
    ASSIGN_OR_RETURN(table_, WholeTable::Build(source_, whole_.labeling, level_, work_));
    for (size_t i = 0; i < classes_.size(); ++i) {
      const std::vector<NodeId>& members = classes_.members[i];
      const auto nodes = std::count_if(members.begin(), members.end(), [&](NodeId node) {
        return kind_ == kAnyKind || whole_.graph.KindOf(node) == kind_;
      });
      if (nodes > 0) all_.push_back({classes_.labels[i], nodes});
    }
    return absl::OkStatus();
  }
  index_ = MemoryMassIndex(whole_, level_, kind_);
  return WithAdvice(Admit(*index_, level_));
}

absl::Status NearestForAll::Search(size_t first, size_t end,
                                   std::vector<std::vector<NearLabel>>& found) {
  return WithAdvice(work_.TryParallelFor(end - first, [&](size_t i) -> absl::Status {
    NearestQuery query = query_;
    query.label = classes_.labels[first + i];
    NearestResult result;
    if (table_) {
      result = ScanNearest(
          source_.labels, all_, [&](LabelId other) { return table_->Overlap(query.label, other); },
          query);
    } else {
      ASSIGN_OR_RETURN(result, FindNearest(source_, level_, *index_, query, work_));
    }
    found[first + i] = std::move(result.labels);
    return absl::OkStatus();
  }));
}

// The heaviest label has the hardest search.
absl::Status NearestForAll::Admit(MassIndex& index, int level) {
  ASSIGN_OR_RETURN(const auto heaviest, index.Next(kMaxMass, false));
  if (heaviest.empty()) return absl::OkStatus();
  return AdmitNearest(source_, level, index, heaviest[0].label, work_);
}

absl::Status NearestForAll::WithAdvice(const absl::Status& status) {
  return NameDepthThatFits(status, "the largest search", level_, [&](int level) {
    return Admit(*MemoryMassIndex(whole_, level, kind_), level);
  });
}

}  // namespace roledb
