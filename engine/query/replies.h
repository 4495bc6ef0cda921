// Helpers for filling replies.
#ifndef ROLEDB_ENGINE_QUERY_REPLIES_H_
#define ROLEDB_ENGINE_QUERY_REPLIES_H_

#include <cstdint>

#include "engine/distance/metric.h"
#include "engine/options.h"
#include "engine/query/limits.h"

namespace roledb {

// Two masses that fit 63 bits can be farther apart than that.
inline absl::StatusOr<int64_t> CheckedDistance(const Gap& gap, int depth) {
  if (gap.distance > static_cast<uint64_t>(kMaxMass)) return PastBitLimit(depth, depth - 1);
  return static_cast<int64_t>(gap.distance);
}

// Sets the `distance` and `relative` fields.
template <typename Message>
absl::Status SetGap(const Gap& gap, int depth, Message& message) {
  ASSIGN_OR_RETURN(const int64_t distance, CheckedDistance(gap, depth));
  message.set_distance(distance);
  message.set_relative(gap.Relative());
  return absl::OkStatus();
}

// Sends a long reply in parts of about half a megabyte.
template <typename Reply>
class Parts {
 public:
  explicit Parts(const Sink<Reply>& sink) : sink_(sink) {}

  Reply* operator->() { return &part_; }
  Reply& operator*() { return part_; }
  // Call after adding about `bytes` to the current part.
  absl::Status Added(size_t bytes) {
    return (bytes_ += bytes + 16) >= (512 << 10) ? Send() : absl::OkStatus();
  }
  // Call last, and in between to start a new part.
  absl::Status Send() {
    RETURN_IF_ERROR(sink_(part_));
    part_.Clear();
    bytes_ = 0;
    return absl::OkStatus();
  }

 private:
  const Sink<Reply>& sink_;
  Reply part_;
  size_t bytes_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_REPLIES_H_
