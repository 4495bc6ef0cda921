// For vectors that stand for sets, and for quantiles.
#ifndef ROLEDB_ENGINE_BASE_SORTING_H_
#define ROLEDB_ENGINE_BASE_SORTING_H_

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace roledb {

template <typename T>
void SortUnique(std::vector<T>& items) {
  if (!std::is_sorted(items.begin(), items.end())) std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

// A stable sort by key(item), which is below `limit`. It counts, where that is quicker. `spare` is
// room that several sorts can share.
template <typename T, typename Key>
void SortByKey(std::vector<T>& items, size_t limit, Key key, std::vector<T>& spare) {
  if (items.size() < limit / 16) {
    std::stable_sort(items.begin(), items.end(),
                     [&](const T& a, const T& b) { return key(a) < key(b); });
    return;
  }
  std::vector<size_t> starts(limit + 1);
  for (const T& item : items) ++starts[key(item) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  spare.resize(items.size());
  for (const T& item : items) spare[starts[key(item)]++] = item;
  items.swap(spare);
}

template <typename T, typename Key>
void SortByKey(std::vector<T>& items, size_t limit, Key key) {
  std::vector<T> spare;
  SortByKey(items, limit, key, spare);
}

// Both are ascending.
template <typename T>
std::vector<T> Without(const std::vector<T>& items, const std::vector<T>& unwanted) {
  std::vector<T> rest;
  std::set_difference(items.begin(), items.end(), unwanted.begin(), unwanted.end(),
                      std::back_inserter(rest));
  return rest;
}

// The quantile of `values`, which are not empty and get reordered.
template <typename T>
T NearestRank(std::vector<T>& values, double share) {
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_SORTING_H_
