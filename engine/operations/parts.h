// Long replies, in parts.
#ifndef ROLEDB_ENGINE_OPERATIONS_PARTS_H_
#define ROLEDB_ENGINE_OPERATIONS_PARTS_H_

#include <google/protobuf/repeated_ptr_field.h>

#include <cstdint>
#include <vector>

#include "engine/base/status.h"
#include "engine/options.h"

namespace roledb {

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
  // Moves `items` into `list`, which is a field of the current part.
  template <typename Item>
  absl::Status AddAll(std::vector<Item> items, google::protobuf::RepeatedPtrField<Item>& list) {
    for (Item& item : items) {
      const size_t bytes = item.ByteSizeLong();
      *list.Add() = std::move(item);
      RETURN_IF_ERROR(Added(bytes));
    }
    return absl::OkStatus();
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

#endif  // ROLEDB_ENGINE_OPERATIONS_PARTS_H_
