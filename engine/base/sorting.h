// For vectors that stand for sets.
#ifndef ROLEDB_ENGINE_BASE_SORTING_H_
#define ROLEDB_ENGINE_BASE_SORTING_H_

#include <algorithm>
#include <vector>

namespace roledb {

template <typename T>
void SortUnique(std::vector<T>& items) {
  if (!std::is_sorted(items.begin(), items.end())) std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

// Both are ascending.
template <typename T>
std::vector<T> Without(const std::vector<T>& items, const std::vector<T>& unwanted) {
  std::vector<T> rest;
  std::set_difference(items.begin(), items.end(), unwanted.begin(), unwanted.end(),
                      std::back_inserter(rest));
  return rest;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_SORTING_H_
