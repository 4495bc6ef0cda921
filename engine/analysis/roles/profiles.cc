#include "engine/analysis/roles/profiles.h"

#include <algorithm>
#include <bit>

#include "engine/distance/metric.h"

namespace roledb {
namespace {

constexpr size_t kQueriesPerTask = 64;
// A point is ruled out early only by more than this, so that rounding never decides a tie.
constexpr double kRoundingSlack = 1e-9;

// Calls visit(key, total) for each band of a label that is on the `layer`th level of its point.
template <typename Visit>
void ForEachBand(const LabelStore& labels, LabelId id, uint64_t layer, Visit visit) {
  const Label& label = labels[id];
  for (const Signature::Part& part : label.parts) {
    uint64_t key = layer << 40 | uint64_t{part.channel} << 8;
    Mass total = label.level == 0 ? part.degree : 0;
    uint64_t rank = 0;
    for (Child child : label.ChildrenOf(part)) {
      while (child.count > 0) {
        const uint64_t end_of_band = std::bit_ceil(rank + 1);
        const auto taken =
            static_cast<uint32_t>(std::min<uint64_t>(child.count, end_of_band - rank));
        total += labels[child.label].mass * taken;
        child.count -= taken;
        rank += taken;
        if (rank == end_of_band) visit(key++, std::exchange(total, 0));
      }
    }
    if (total > 0) visit(key, total);
  }
}

// The least relative distance that two masses allow.
double LeastRelative(Mass a, Mass b) {
  return a == b ? 0 : 1 - static_cast<double>(std::min(a, b)) / static_cast<double>(std::max(a, b));
}

}  // namespace

// Holds one query's profile spread over all dimensions, so that each band of a point takes one
// step.
class ProfileIndex::Search {
 public:
  explicit Search(const ProfileIndex& index) : index_(index), totals_(index.dimensions_.size()) {}

  void Aim(const Points& queries, size_t query) {
    for (const uint32_t dimension : used_) totals_[dimension] = 0;
    used_.clear();
    masses_.clear();
    for (size_t layer = 0; layer < queries.levels.size(); ++layer) {
      const LabelId label = queries.levels[layer][query];
      masses_.push_back(index_.labels_[label].mass);
      ForEachBand(index_.labels_, label, layer, [&](uint64_t key, Mass total) {
        const auto found = index_.dimensions_.find(key);
        if (found != index_.dimensions_.end()) totals_[used_.emplace_back(found->second)] = total;
      });
    }
  }

  // Calls `visit` for the points within `radius`, which it may lower as it goes.
  template <typename Visit>
  void Run(const double& radius, Visit visit) const {
    const auto levels = static_cast<double>(masses_.size());
    const auto goes_on = [&](const std::pair<Mass, uint32_t>& entry) {
      const double budget = radius * levels + kRoundingSlack;
      if (LeastRelative(entry.first, masses_.back()) > budget) return false;
      const std::optional<double> distance = DistanceTo(entry.second, budget);
      if (distance && *distance <= radius) visit(Peer{entry.second, *distance});
      return true;
    };
    const auto& all = index_.by_mass_;
    const auto start = std::lower_bound(all.begin(), all.end(), std::pair(masses_.back(), 0U));
    for (auto entry = start; entry != all.end() && goes_on(*entry);) ++entry;
    for (auto entry = start; entry != all.begin() && goes_on(*(entry - 1));) --entry;
  }

 private:
  // Nothing once the sum of the levels' relative distances is known to pass the budget.
  std::optional<double> DistanceTo(uint32_t point, double budget) const {
    const size_t levels = masses_.size();
    const Layer* layers = &index_.layers_[point * levels];
    double least = 0;
    for (size_t i = 0; i < levels; ++i) least += LeastRelative(layers[i].mass, masses_[i]);
    double distance = 0;
    for (size_t i = 0; i < levels; ++i) {
      if (least > budget) return std::nullopt;
      Mass overlap = 0;
      for (size_t place = layers[i].first_band; place < layers[i].end_band; ++place) {
        const Band& band = index_.bands_[place];
        overlap += std::min(band.total, totals_[band.dimension]);
      }
      const double relative = Gap(layers[i].mass, masses_[i], overlap).Relative();
      least += relative - LeastRelative(layers[i].mass, masses_[i]);
      // It is summed as LabelMetric sums it, so that rounding cannot lift it above the distance.
      distance += relative / static_cast<double>(levels);
    }
    return distance;
  }

  const ProfileIndex& index_;
  std::vector<Mass> totals_;  // By dimension.
  std::vector<uint32_t> used_;
  std::vector<Mass> masses_;  // By level.
};

void ProfileIndex::Add(const Points& points) {
  const auto known = static_cast<ptrdiff_t>(size());
  for (size_t point = 0; point < points.size(); ++point) {
    for (size_t layer = 0; layer < points.levels.size(); ++layer) {
      const LabelId label = points.levels[layer][point];
      const size_t first = bands_.size();
      ForEachBand(labels_, label, layer, [&](uint64_t key, Mass total) {
        bands_.push_back({dimensions_.try_emplace(key, dimensions_.size()).first->second, total});
      });
      layers_.push_back({labels_[label].mass, first, bands_.size()});
    }
    by_mass_.emplace_back(layers_.back().mass, size());
  }
  std::sort(by_mass_.begin() + known, by_mass_.end());
  std::inplace_merge(by_mass_.begin(), by_mass_.begin() + known, by_mass_.end());
}

absl::Status ProfileIndex::ForEachQuery(
    const Points& queries, Work& work,
    absl::FunctionRef<void(size_t query, const Search&)> use) const {
  const size_t tasks = (queries.size() + kQueriesPerTask - 1) / kQueriesPerTask;
  return work.ParallelFor(tasks, [&](size_t task) {
    Search search(*this);
    const size_t end = std::min(queries.size(), (task + 1) * kQueriesPerTask);
    for (size_t query = task * kQueriesPerTask; query < end; ++query) {
      search.Aim(queries, query);
      use(query, search);
    }
  });
}

absl::StatusOr<std::vector<std::optional<Peer>>> ProfileIndex::Nearest(const Points& queries,
                                                                       double radius,
                                                                       Work& work) const {
  std::vector<std::optional<Peer>> nearest(queries.size());
  RETURN_IF_ERROR(ForEachQuery(queries, work, [&](size_t query, const Search& search) {
    std::optional<Peer>& best = nearest[query];
    double reach = radius;
    search.Run(reach, [&](Peer peer) {
      if (!best || peer.distance < best->distance || peer.point < best->point) best = peer;
      reach = peer.distance;
    });
  }));
  return nearest;
}

absl::Status ProfileIndex::Within(const Points& queries, double radius, Work& work,
                                  Visit visit) const {
  return ForEachQuery(queries, work, [&](size_t query, const Search& search) {
    search.Run(radius, [&](Peer peer) { visit(query, peer); });
  });
}

}  // namespace roledb
