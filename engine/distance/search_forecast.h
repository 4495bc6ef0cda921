// The time of many searches, from trying a few.
//
// A search's cost shows only as it runs, and a few hubs take much of the whole. So the searches are
// ranked by mass and cut into strata that halve toward the heaviest. Each is sampled, from the
// lightest on, for as long as that is a small part of the work. Under a power law the strata's
// times form a geometric series, which is continued for those that are left.
#ifndef ROLEDB_ENGINE_DISTANCE_SEARCH_FORECAST_H_
#define ROLEDB_ENGINE_DISTANCE_SEARCH_FORECAST_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/functional/function_ref.h"

namespace roledb {

// The seconds of each of `count` searches, heaviest first. `try_one` runs the search of one rank,
// and returns its seconds.
inline std::vector<double> ForecastSearches(size_t count,
                                            absl::FunctionRef<double(size_t)> try_one) {
  constexpr size_t kMostTries = 16;  // In one stratum.
  constexpr double kShareForTries = 0.02;
  constexpr double kMostSeconds = 2;
  std::vector<double> seconds(count);
  std::vector<double> sampled;  // The time of each stratum that was.
  double spent = 0;
  double total = 0;
  double stratum = 0;
  for (size_t end = count; end > 0; end /= 2) {
    const size_t first = end / 2;
    const auto size = static_cast<double>(end - first);
    const auto affordable = [&] {
      return spent <= std::min(kMostSeconds, kShareForTries * (total + stratum));
    };
    size_t tries = 0;
    // Steps of the golden ratio spread any number of tries evenly.
    for (double sum = 0; tries < std::min(end - first, kMostTries) && affordable();) {
      const double place = std::fmod(0.5 + 0.618 * static_cast<double>(tries), 1);
      const double one = try_one(first + static_cast<size_t>(place * size));
      spent += one;
      sum += one;
      stratum = sum / static_cast<double>(++tries) * size;
    }
    if (tries > 0) {
      sampled.push_back(stratum);
    } else if (sampled.size() > 1 && sampled[0] > 0) {
      // A heavier search takes no less time, and the trend of a few tries is not trusted upward.
      const double ratio =
          std::pow(sampled.back() / sampled[0], 1 / static_cast<double>(sampled.size() - 1));
      stratum *= std::clamp(ratio, 0.5, 1.0);
    }
    total += stratum;
    std::fill_n(&seconds[first], end - first, stratum / size);
  }
  return seconds;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_SEARCH_FORECAST_H_
