// A symmetric matrix of distances between points.

#ifndef ROLEDB_ENGINE_ANALYSIS_DISTANCE_MATRIX_H_
#define ROLEDB_ENGINE_ANALYSIS_DISTANCE_MATRIX_H_

#include <span>
#include <vector>

namespace roledb {

class DistanceMatrix {
 public:
  DistanceMatrix() = default;
  explicit DistanceMatrix(size_t size) : size_(size), cells_(size * size) {}
  static double Bytes(size_t size) {
    return 8 * static_cast<double>(size) * static_cast<double>(size);
  }

  size_t size() const { return size_; }
  std::span<double> operator[](size_t row) { return {cells_.data() + row * size_, size_}; }
  std::span<const double> operator[](size_t row) const {
    return {cells_.data() + row * size_, size_};
  }

 private:
  size_t size_ = 0;
  std::vector<double> cells_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DISTANCE_MATRIX_H_
