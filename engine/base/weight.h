// Weights are decimal numbers in fixed point, so that a sum does not depend on its order.
#ifndef ROLEDB_ENGINE_BASE_WEIGHT_H_
#define ROLEDB_ENGINE_BASE_WEIGHT_H_

#include <cstdint>
#include <limits>
#include <string>

#include "engine/base/status.h"

namespace roledb {

// In millionths. Never negative.
using Weight = int64_t;
inline constexpr Weight kUnitWeight = 1'000'000;
inline constexpr Weight kMaxWeight = std::numeric_limits<Weight>::max();

struct ParsedWeight {
  Weight weight = 0;
  bool rounded = false;  // It had digits past the sixth decimal.
};

// Takes 12, 0.5 and 1e3. INVALID_ARGUMENT for other text, a negative number, or one past
// kMaxWeight.
absl::StatusOr<ParsedWeight> ParseWeight(absl::string_view text);
// The shortest decimal that stands for `number`.
std::string ShortestText(double number);
// Goes by that, so 0.1 is a tenth.
absl::StatusOr<ParsedWeight> WeightOf(double number);

// Without an exponent, or zeros at the end.
std::string WeightText(Weight weight);
inline double WeightNumber(Weight weight) {
  return static_cast<double>(static_cast<long double>(weight) / kUnitWeight);
}

// A sum stays at kMaxWeight once it gets there. No step is higher, so its tier is still right.
inline Weight AddWeights(Weight a, Weight b) {
  Weight sum = 0;
  return __builtin_add_overflow(a, b, &sum) ? kMaxWeight : sum;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_WEIGHT_H_
