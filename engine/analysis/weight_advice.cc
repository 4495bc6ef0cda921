#include "engine/analysis/weight_advice.h"

#include <algorithm>

#include "absl/strings/str_join.h"

namespace roledb {

std::optional<std::string> AdviseOnSteps(const ChannelScheme& scheme, std::vector<Weight> weights) {
  constexpr size_t kMostPercent = 80;
  if (weights.size() < 2) return std::nullopt;
  std::sort(weights.begin(), weights.end());
  const Tier usual = scheme.TierOf(weights[weights.size() / 2]);
  const auto alike =
      static_cast<size_t>(std::count_if(weights.begin(), weights.end(), [&](Weight weight) {
        return scheme.TierOf(weight) == usual;
      }));
  if (100 * alike < kMostPercent * weights.size()) return std::nullopt;
  if (weights.front() == weights.back())
    return absl::StrCat("all edges weigh ", WeightText(weights.front()),
                        ", so the weights tell none apart");
  // Each step is the first weight above a quantile.
  std::vector<Weight> steps;
  for (const size_t percent : {0, 25, 50, 75, 90, 97}) {
    const auto above = std::upper_bound(weights.begin(), weights.end(),
                                        weights[(weights.size() - 1) * percent / 100]);
    if (above != weights.end() && (steps.empty() || steps.back() != *above))
      steps.push_back(*above);
  }
  if (steps.size() > 1 &&
      std::count(weights.begin(), weights.end(), weights.front()) < std::ssize(weights) / 10)
    steps.erase(steps.begin());
  // Nothing is gained if the weights in that tier are all the same.
  if (std::all_of(steps.begin(), steps.end(),
                  [&](Weight step) {
                    return scheme.TierOf(step) != usual || step == weights[weights.size() / 2];
                  }) &&
      alike < weights.size())
    return std::nullopt;
  return absl::StrCat(100 * alike / weights.size(),
                      "% of the edges are in one tier, so their weights make no difference (in a "
                      "new database, try ",
                      Spelled(Mention{"weight_steps", Mention::Type::kNumbers,
                                      absl::StrJoin(steps, ",",
                                                    [](std::string* out, Weight step) {
                                                      *out += WeightText(step);
                                                    })}),
                      ")");
}

}  // namespace roledb
