#include "engine/distance/nearest_all.h"

#include <algorithm>
#include <chrono>

#include "engine/base/limits.h"
#include "engine/base/long_work.h"
#include "engine/base/text.h"
#include "engine/distance/search_forecast.h"

namespace roledb {
namespace {

// Each of these may take this share of the memory budget.
constexpr double kShareForSketches = 0.25;
constexpr double kShareForResults = 0.02;
constexpr double kShareForKnownGaps = 0.05;

}  // namespace

absl::Status NearestForAll::Prepare(std::span<const size_t> wanted) {
  weights_.assign(classes_.size(), 1);
  total_weight_ = static_cast<double>(wanted.size());
  // No search is quicker than this, and from depth 3 on, bounds spare it little.
  constexpr double kSecondsPerSearch = 250e-6;
  ASSIGN_OR_RETURN(const Cost cost, WholeTable::Estimate(source_, whole_.labeling, level_, work_));
  const bool table_fits = work_.AdmitMemory(cost).ok();
  const bool cheap = cost.seconds < kSecondsPerSearch * static_cast<double>(classes_.size());
  const bool is_for_most = 4 * std::ssize(classes_) >= whole_.labeling.counts()[level_];
  if (table_fits && (cheap || (level_ > 2 && is_for_most))) return BuildTable();
  index_ = MemoryMassIndex(whole_, level_, among_.filter, work_.memory() * kShareForSketches);
  if (table_fits) {
    // How much the bounds spare depends on the graph. With many channels they are weak, and all the
    // searches may take a hundred times as long as the table.
    constexpr double kLargestShareOfOneSearch = 0.02;
    ASSIGN_OR_RETURN(const double seconds,
                     Forecast(wanted, cost.seconds * kLargestShareOfOneSearch));
    // Neither figure is exact, and searches take less memory.
    if (seconds > 2 * cost.seconds) return BuildTable();
  }
  RETURN_IF_ERROR(WithAdvice(Admit(*index_, level_)));
  if (!work_.takes_notes()) return absl::OkStatus();
  if (!table_fits)
    RETURN_IF_ERROR(
        Forecast(wanted, work_.options().time_limit_seconds * work_.threads()).status());
  Job job = QueryJob("search", level_, false);
  job.stage.clear();
  job.what = absl::StrCat("finding the nearest of ", Counted(std::ssize(wanted), "label"),
                          " at depth ", level_);
  work_.Announce(std::move(job), {total_weight_});
  constexpr double kSecondsWorthAdvice = 20;
  if (!table_fits && total_weight_ > std::max(kSecondsWorthAdvice, 2 * cost.seconds)) {
    work_.Note(absl::StrCat("a table of all pairs would be quicker, and needs ",
                            HumanBytes(cost.bytes), Spelled(" (raise {memory_bytes})")));
  }
  return absl::OkStatus();
}

absl::Status NearestForAll::BuildTable() {
  index_.reset();
  ASSIGN_OR_RETURN(table_, WholeTable::Build(source_, whole_.labeling, level_, work_));
  for (const LabelId label : among_.classes.labels) all_.push_back(CandidateOf(label));
  return absl::OkStatus();
}

absl::StatusOr<double> NearestForAll::Forecast(std::span<const size_t> wanted, double time_limit) {
  std::vector<size_t> order(wanted.begin(), wanted.end());
  SortByMass(order);
  // On one thread, as each search will run when all cores are busy.
  CallOptions alone = work_.options();
  alone.threads = 1;
  alone.time_limit_seconds = time_limit;
  Work trial(alone);
  const std::vector<double> seconds = ForecastSearches(order.size(), [&](size_t rank) {
    NearestQuery query = query_;
    query.label = classes_.labels[order[rank]];
    const auto start = std::chrono::steady_clock::now();
    // A failure is for the real search to report.
    const absl::Status status = FindNearest(source_, level_, *index_, query, trial).status();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    return std::max(taken.count(), absl::IsResourceExhausted(status) ? time_limit : 0);
  });
  RETURN_IF_ERROR(work_.Check());
  total_weight_ = 0;
  for (size_t rank = 0; rank < order.size(); ++rank) {
    weights_[order[rank]] = seconds[rank];
    total_weight_ += seconds[rank];
  }
  return total_weight_;
}

void NearestForAll::SortByMass(std::vector<size_t>& classes) const {
  const auto mass = [&](size_t of_class) { return source_.labels[classes_.labels[of_class]].mass; };
  std::stable_sort(classes.begin(), classes.end(),
                   [&](size_t a, size_t b) { return mass(a) > mass(b); });
}

size_t NearestForAll::BatchSize() const {
  constexpr size_t kSmallest = 256;
  if (table_) return kSmallest;
  const double each = (static_cast<double>(query_.nodes) + 1) * sizeof(NearLabel);
  return std::max(kSmallest, static_cast<size_t>(work_.memory() * kShareForResults / each));
}

absl::Status NearestForAll::Search(std::span<const size_t> wanted, size_t first, size_t end,
                                   std::vector<std::vector<NearLabel>>& found) {
  // Searches for like masses read the same sketches. The heaviest take longest, so they go first.
  std::vector<size_t> order(wanted.data() + first, wanted.data() + end);
  SortByMass(order);
  SharedResults shared;
  {
    const MutexLock lock(shared.mutex);
    shared.room = static_cast<int64_t>(work_.memory() * kShareForKnownGaps / sizeof(KnownGap));
    for (const size_t of_class : order) shared.to_unstarted[classes_.labels[of_class]];
  }
  return WithAdvice(work_.TryParallelFor(order.size(), [&](size_t i) -> absl::Status {
    ASSIGN_OR_RETURN(found[order[i]], SearchOne(order[i], shared));
    work_.Report("nearest", std::min(weight_done_ += weights_[order[i]], total_weight_),
                 total_weight_);
    return absl::OkStatus();
  }));
}

Candidate NearestForAll::CandidateOf(LabelId label) const {
  const uint32_t of_class = among_.classes.of_label[label];
  return {label, of_class == Classes::kNone ? 0 : std::ssize(among_.classes.members[of_class])};
}

absl::StatusOr<std::vector<NearLabel>> NearestForAll::SearchOne(size_t of_class,
                                                                SharedResults& shared) {
  NearestQuery query = query_;
  query.label = classes_.labels[of_class];
  if (table_) {
    const auto overlap = [&](LabelId other) { return table_->Overlap(query.label, other); };
    return ScanNearest(source_.labels, all_, overlap, query).labels;
  }
  std::vector<KnownGap> known;
  {
    const MutexLock lock(shared.mutex);
    known = std::move(shared.to_unstarted.extract(query.label).mapped());
    shared.room += std::ssize(known);
  }
  ASSIGN_OR_RETURN(NearestResult result,
                   FindNearest(source_, level_, *index_, query, work_, known));
  const Candidate own = CandidateOf(query.label);
  const MutexLock lock(shared.mutex);
  for (const NearLabel& other : result.computed) {
    const auto inbox = shared.to_unstarted.find(other.label);
    if (own.nodes == 0 || shared.room <= 0 || inbox == shared.to_unstarted.end()) continue;
    inbox->second.push_back({other.gap, own});
    --shared.room;
  }
  return std::move(result.labels);
}

// The heaviest label has the hardest search.
absl::Status NearestForAll::Admit(MassIndex& index, int level) {
  ASSIGN_OR_RETURN(const auto heaviest, index.Next(kMaxMass, false, 1, nullptr));
  if (heaviest.empty()) return absl::OkStatus();
  return AdmitNearest(source_, level, index, heaviest[0].candidate.label, work_);
}

absl::Status NearestForAll::WithAdvice(const absl::Status& status) {
  return NameDepthThatFits(status, "the largest search", level_, [&](int level) {
    return Admit(*MemoryMassIndex(whole_, level, among_.filter), level);
  });
}

}  // namespace roledb
