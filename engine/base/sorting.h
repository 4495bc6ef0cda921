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

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_SORTING_H_
