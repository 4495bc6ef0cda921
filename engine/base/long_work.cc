#include "engine/base/long_work.h"

#include <cmath>

#include "engine/base/limits.h"

namespace roledb {

absl::StatusOr<std::optional<int>> DeepestQuickLevel(int most, const Cost& instead_of,
                                                     CostAt cost_at, const Work& work) {
  double seconds = 60;
  if (work.AdmitMemory(instead_of).ok())
    seconds = std::min(seconds, work.SecondsFor(instead_of) / 4);
  // From below, as the estimates of large work are slow themselves.
  std::optional<int> deepest;
  for (int level = 0; level <= most; ++level) {
    ASSIGN_OR_RETURN(const Cost cost, cost_at(level));
    if (work.AdmitMemory(cost).ok() && work.SecondsFor(cost) <= seconds) {
      deepest = level;
    } else if (deepest) {
      break;
    }
  }
  return deepest;
}

bool WantsQuicker(const Cost& cost, const Work& work) {
  constexpr double kWorthAvoiding = 15;
  return work.takes_notes() && work.SecondsFor(cost) >= kWorthAvoiding;
}

absl::Status AdmitAtDepth(absl::string_view what, int depth, const Cost& cost, CostAt cost_at,
                          const Work& work) {
  const absl::Status fits = work.AdmitMemory(cost);
  if (fits.ok()) return fits;
  const std::string refusal = absl::StrCat(what, " at depth ", depth, " ", fits.message());
  ASSIGN_OR_RETURN(const std::optional<int> level,
                   DeepestQuickLevel(depth - 1, cost, cost_at, work));
  if (level) return WithDepthThatFits(refusal, *level);
  return absl::ResourceExhaustedError(refusal + " (raise the limit)");
}

absl::StatusOr<QuickerWay> QuickerDepth(int depth, const Cost& cost, CostAt cost_at,
                                        const Work& work) {
  if (!WantsQuicker(cost, work)) return QuickerWay();
  ASSIGN_OR_RETURN(const std::optional<int> level,
                   DeepestQuickLevel(depth - 1, cost, cost_at, work));
  return level ? QuickerWay{{WithValue("depth", *level)}} : QuickerWay();
}

absl::Status AdmitAndAnnounce(absl::string_view what, Job job, int depth, const Cost& cost,
                              CostAt cost_at, Work& work) {
  RETURN_IF_ERROR(AdmitAtDepth(what, depth, cost, cost_at, work));
  ASSIGN_OR_RETURN(job.quicker, QuickerDepth(depth, cost, cost_at, work));
  work.Announce(std::move(job), cost);
  return absl::OkStatus();
}

absl::Status AdmitAsItIs(absl::string_view what, const Cost& cost, const Work& work) {
  const absl::Status fits = work.AdmitMemory(cost);
  if (fits.ok()) return fits;
  const absl::Status refusal =
      Reworded(fits, absl::StrCat(what, " ", fits.message(), " (raise the limit)"));
  // An estimate goes by the heaviest row, and another may need somewhat more.
  const double bytes = 1.5 * cost.bytes;
  if (bytes > Work::UsableMemory()) return refusal;
  const Mention budget =
      WithValue("memory_bytes", std::llround(std::ceil(bytes / (1 << 20))) << 20);
  return FitsWith(refusal, {&budget, 1});
}

Job QueryJob(absl::string_view stage, int depth, bool open_ended) {
  return {std::string(stage), absl::StrCat("the ", stage, " at depth ", depth),
          depth > 2 ? QuickerWay{{WithValue("depth", 2)}} : QuickerWay(), open_ended};
}

}  // namespace roledb
