// A lower bound on the layered distance that is quick enough to take between any two nodes.
//
// Problem: find, among many points, those that may be near a query, without solving any matching.
// Invariant: put the children of a label in order of mass, channel by channel, and add them up in
// bands of ranks: the first, the second, the next two, the next four, and so on. These totals are
// its profile. Two labels overlap by at most the sum of the smaller total of each band, because the
// bound of distance/bounds.h matches children of equal rank. On level 0 the bound is exact.
// Cost: a profile has a few numbers for each channel, however large the degree. A search compares
// masses first, and looks at the profiles of only those points that the masses do not rule out.
#ifndef ROLEDB_ENGINE_ANALYSIS_ROLES_PROFILES_H_
#define ROLEDB_ENGINE_ANALYSIS_ROLES_PROFILES_H_

#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/analysis/label_metric.h"

namespace roledb {

struct Peer {
  uint32_t point = 0;  // Its number in an index.
  double distance = 0;
};

// All points and queries are expanded labels of one store, on the same levels. Every distance here
// is the bound. Const methods may run in parallel.
class ProfileIndex {
 public:
  explicit ProfileIndex(const LabelStore& labels) : labels_(labels) {}

  size_t size() const { return by_mass_.size(); }
  // They get the next numbers.
  void Add(const Points& points);

  // For each query, the nearest point within the radius. Of equally near ones, the first.
  absl::StatusOr<std::vector<std::optional<Peer>>> Nearest(const Points& queries, double radius,
                                                           Work& work) const;
  // Calls `visit` for each query and each point within the radius of it, in no special order.
  // Different queries may be visited from different threads.
  using Visit = absl::FunctionRef<void(size_t query, Peer peer)>;
  absl::Status Within(const Points& queries, double radius, Work& work, Visit visit) const;

 private:
  class Search;
  struct Band {
    uint32_t dimension;
    Mass total;
  };
  // One label of a point.
  struct Layer {
    Mass mass;
    size_t first_band;
    size_t end_band;
  };

  absl::Status ForEachQuery(const Points& queries, Work& work,
                            absl::FunctionRef<void(size_t query, const Search&)> use) const;

  const LabelStore& labels_;
  // Numbers each combination of level, channel and band that some point has.
  absl::flat_hash_map<uint64_t, uint32_t> dimensions_;
  std::vector<Band> bands_;
  std::vector<Layer> layers_;                       // By point, and then by level.
  std::vector<std::pair<Mass, uint32_t>> by_mass_;  // On the highest level.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ROLES_PROFILES_H_
