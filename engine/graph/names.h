// Small dense numbers for node ids.
#ifndef ROLEDB_ENGINE_GRAPH_NAMES_H_
#define ROLEDB_ENGINE_GRAPH_NAMES_H_

#include <cstdint>
#include <deque>
#include <limits>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "engine/base/assert.h"

namespace roledb {

using NodeId = uint32_t;
inline constexpr NodeId kNoNode = std::numeric_limits<NodeId>::max();

// Names are never empty. The number of a removed name is given out again.
class Names {
 public:
  Names() = default;
  // std::deque allocates when it is moved from.
  Names(Names&&) = default;  // NOLINT(performance-noexcept-move-constructor)
  Names& operator=(Names&&) = default;

  // It gives out the same numbers as this one would.
  Names Copy() const {
    Names copy;
    copy.names_ = names_;
    copy.unused_ = unused_;
    copy.numbers_.reserve(size());
    for (NodeId node = 0; node < limit(); ++node) {
      if (Has(node)) copy.numbers_.emplace(copy.names_[node], node);
    }
    return copy;
  }

  NodeId Find(absl::string_view name) const {
    const auto found = numbers_.find(name);
    return found == numbers_.end() ? kNoNode : found->second;
  }

  void Reserve(size_t names) { numbers_.reserve(names); }

  // `name` must be new.
  NodeId Add(absl::string_view name) {
    if (unused_.empty()) {
      Place(limit(), name);
      return limit() - 1;
    }
    const NodeId node = unused_.back();
    unused_.pop_back();
    Set(node, name);
    return node;
  }

  // Adds `name` under a chosen number, which must be at least limit().
  void Place(NodeId node, absl::string_view name) {
    ROLEDB_ASSERT(node >= limit());
    for (NodeId skipped = limit(); skipped < node; ++skipped) unused_.push_back(skipped);
    names_.resize(node + 1);
    Set(node, name);
  }

  void Remove(NodeId node) {
    numbers_.erase(names_[node]);
    names_[node].clear();
    unused_.push_back(node);
  }

  bool Has(NodeId node) const { return node < limit() && !names_[node].empty(); }
  const std::string& operator[](NodeId node) const { return names_[node]; }
  size_t size() const { return numbers_.size(); }
  // All numbers are below this.
  NodeId limit() const { return names_.size(); }

 private:
  void Set(NodeId node, absl::string_view name) {
    ROLEDB_ASSERT(!name.empty() && Find(name) == kNoNode);
    numbers_.emplace(names_[node].assign(name.data(), name.size()), node);
  }

  std::deque<std::string> names_;  // A deque, because the keys of numbers_ point into it.
  absl::flat_hash_map<absl::string_view, NodeId> numbers_;
  std::vector<NodeId> unused_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_NAMES_H_
