#include "engine/analysis/roles/medoids.h"

#include <algorithm>
#include <limits>

namespace roledb {
namespace {

// Larger than any relative distance, and small enough to subtract without loss.
constexpr double kFar = 4;

// Each prefix is PAM's start for that many medoids.
absl::StatusOr<std::vector<size_t>> GreedyMedoids(const DistanceMatrix& distances,
                                                  std::span<const double> weights, size_t count,
                                                  Work& work) {
  std::vector<size_t> medoids;
  std::vector<double> nearest(distances.size(), kFar);
  std::vector<double> gains(distances.size());
  while (medoids.size() < count) {
    RETURN_IF_ERROR(work.ParallelFor(gains.size(), [&](size_t candidate) {
      double gain = 0;
      const std::span<const double> row = distances[candidate];
      for (size_t i = 0; i < row.size(); ++i)
        gain += weights[i] * std::max(0.0, nearest[i] - row[i]);
      gains[candidate] = gain;
    }));
    for (const size_t medoid : medoids) gains[medoid] = -1;
    medoids.push_back(std::max_element(gains.begin(), gains.end()) - gains.begin());
    for (size_t i = 0; i < nearest.size(); ++i)
      nearest[i] = std::min(nearest[i], distances[medoids.back()][i]);
  }
  return medoids;
}

class MedoidSwapSearch {
 public:
  MedoidSwapSearch(const DistanceMatrix& distances, std::span<const double> weights,
                   std::vector<size_t> medoids)
      : distances_(distances),
        weights_(weights),
        medoids_(std::move(medoids)),
        places_(distances.size()) {
    Assign();
  }

  Clustering Run(Work& work) {
    const size_t size = distances_.size();
    for (size_t candidate = 0, tried = 0; tried < size && !work.Cancelled();
         candidate = (candidate + 1) % size, ++tried) {
      if (TrySwap(candidate)) tried = 0;
    }
    return {medoids_, Silhouette()};
  }

 private:
  struct Place {
    size_t cluster = 0;
    double nearest = kFar;
    double second = kFar;
  };

  void Assign() {
    removal_loss_.assign(medoids_.size(), 0);
    for (size_t i = 0; i < places_.size(); ++i) {
      Place place;
      for (size_t m = 0; m < medoids_.size(); ++m) {
        const double distance = distances_[medoids_[m]][i];
        place = distance < place.nearest
                    ? Place{m, distance, place.nearest}
                    : Place{place.cluster, place.nearest, std::min(place.second, distance)};
      }
      removal_loss_[place.cluster] += weights_[i] * (place.second - place.nearest);
      places_[i] = place;
    }
  }

  // One pass prices the swap with every medoid at once.
  bool TrySwap(size_t candidate) {
    if (std::find(medoids_.begin(), medoids_.end(), candidate) != medoids_.end()) return false;
    std::vector<double> change = removal_loss_;
    double shared = 0;
    const std::span<const double> row = distances_[candidate];
    for (size_t i = 0; i < row.size(); ++i) {
      const Place& place = places_[i];
      if (row[i] < place.nearest) {
        shared += weights_[i] * (row[i] - place.nearest);
        change[place.cluster] += weights_[i] * (place.nearest - place.second);
      } else if (row[i] < place.second) {
        change[place.cluster] += weights_[i] * (row[i] - place.second);
      }
    }
    const auto best = std::min_element(change.begin(), change.end());
    // The margin keeps rounding from swapping back and forth.
    if (*best + shared > -1e-9 * (1 + removal_loss_[best - change.begin()])) return false;
    medoids_[best - change.begin()] = candidate;
    Assign();
    return true;
  }

  double Silhouette() const {
    if (medoids_.size() < 2) return 0;
    std::vector<double> sizes(medoids_.size());
    for (size_t i = 0; i < places_.size(); ++i) sizes[places_[i].cluster] += weights_[i];
    double sum = 0;
    double total = 0;
    for (size_t i = 0; i < places_.size(); ++i) {
      total += weights_[i];
      const size_t own = places_[i].cluster;
      if (sizes[own] <= 1) continue;
      std::vector<double> spans(medoids_.size());
      for (size_t j = 0; j < places_.size(); ++j)
        spans[places_[j].cluster] += weights_[j] * distances_[i][j];
      const double inside = spans[own] / (sizes[own] - 1);
      double outside = kFar;
      for (size_t m = 0; m < spans.size(); ++m) {
        if (m != own && sizes[m] > 0) outside = std::min(outside, spans[m] / sizes[m]);
      }
      if (outside > 0) sum += weights_[i] * (outside - inside) / std::max(inside, outside);
    }
    return sum / total;
  }

  const DistanceMatrix& distances_;
  std::span<const double> weights_;
  std::vector<size_t> medoids_;
  std::vector<Place> places_;
  std::vector<double> removal_loss_;
};

}  // namespace

absl::StatusOr<Clustering> Cluster(const DistanceMatrix& distances, std::span<const double> weights,
                                   size_t fewest, size_t most, Work& work) {
  ASSIGN_OR_RETURN(const std::vector<size_t> start, GreedyMedoids(distances, weights, most, work));
  std::vector<Clustering> results(most - fewest + 1);
  RETURN_IF_ERROR(work.ParallelFor(results.size(), [&](size_t i) {
    results[i] =
        MedoidSwapSearch(distances, weights,
                         {start.begin(), start.begin() + static_cast<ptrdiff_t>(fewest + i)})
            .Run(work);
  }));
  return *std::max_element(
      results.begin(), results.end(),
      [](const Clustering& a, const Clustering& b) { return a.silhouette < b.silhouette; });
}

}  // namespace roledb
