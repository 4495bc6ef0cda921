// Small dense numbers for node ids.
#ifndef ROLEDB_ENGINE_GRAPH_NAMES_H_
#define ROLEDB_ENGINE_GRAPH_NAMES_H_

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <deque>
#include <limits>
#include <string>
#include <utility>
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
    copy.short_numbers_ = short_numbers_;
    copy.numbers_.reserve(numbers_.size());
    for (NodeId node = 0; node < limit(); ++node) {
      if (!IsShort(names_[node])) copy.numbers_.emplace(copy.names_[node], node);
    }
    return copy;
  }

  NodeId Find(absl::string_view name) const {
    if (IsShort(name)) {
      const auto found = short_numbers_.find(Packed(name));
      return found == short_numbers_.end() ? kNoNode : found->second;
    }
    const auto found = numbers_.find(name);
    return found == numbers_.end() ? kNoNode : found->second;
  }

  // A large table is not in the processor's cache. So a loop over many names calls this for the one
  // that lies kNamesAhead ahead.
  static constexpr size_t kNamesAhead = 8;
  void Prefetch(absl::string_view name) const {
    IsShort(name) ? short_numbers_.prefetch(Packed(name)) : numbers_.prefetch(name);
  }

  // The room goes to names as long as the next one.
  void Reserve(size_t names) { expected_ = names; }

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
    if (node > limit()) names_.resize(node);
    names_.emplace_back();
    Set(node, name);
  }

  void Remove(NodeId node) {
    IsShort(names_[node]) ? short_numbers_.erase(Packed(names_[node]))
                          : numbers_.erase(names_[node]);
    names_[node].clear();
    unused_.push_back(node);
  }

  bool Has(NodeId node) const { return node < limit() && !names_[node].empty(); }
  const std::string& operator[](NodeId node) const { return names_[node]; }
  size_t size() const { return short_numbers_.size() + numbers_.size(); }
  // All numbers are below this.
  NodeId limit() const { return names_.size(); }

 private:
  // A name of up to 15 bytes, as an IPv4 address is, is its own key. That spares a lookup the cache
  // miss of reading the text. The words are small, so that an entry of the table has no padding.
  struct ShortKey {
    std::array<uint32_t, 4> words;

    bool operator==(const ShortKey& other) const {
      return std::memcmp(words.data(), other.words.data(), sizeof(words)) == 0;
    }
    template <typename H>
    friend H AbslHashValue(H hash, const ShortKey& key) {
      const auto halves = std::bit_cast<std::array<uint64_t, 2>>(key.words);
      return H::combine(std::move(hash), halves[0], halves[1]);
    }
  };

  static bool IsShort(absl::string_view name) { return name.size() < sizeof(ShortKey); }
  static ShortKey Packed(absl::string_view name) {
    std::array<uint64_t, 2> halves = {};
    if (name.size() < sizeof(uint64_t)) {
      for (const unsigned char c : name) halves[0] = halves[0] << 8 | c;
    } else {
      // The first eight bytes and the last eight overlap, which leaves a byte for the size.
      std::memcpy(halves.data(), name.data(), sizeof(uint64_t));
      std::memcpy(&halves[1], name.end() - sizeof(uint64_t), sizeof(uint64_t));
      halves[1] = std::endian::native == std::endian::little ? halves[1] >> 8 << 8 : halves[1] << 8;
    }
    halves[1] |= name.size();
    return std::bit_cast<ShortKey>(halves);
  }

  void Set(NodeId node, absl::string_view name) {
    ROLEDB_ASSERT(!name.empty() && Find(name) == kNoNode);
    names_[node].assign(name.data(), name.size());
    if (IsShort(name)) {
      if (expected_ > 0) short_numbers_.reserve(std::exchange(expected_, 0));
      short_numbers_.emplace(Packed(name), node);
    } else {
      if (expected_ > 0) numbers_.reserve(std::exchange(expected_, 0));
      numbers_.emplace(names_[node], node);
    }
  }

  std::deque<std::string> names_;  // A deque, because the keys of numbers_ point into it.
  absl::flat_hash_map<absl::string_view, NodeId> numbers_;
  absl::flat_hash_map<ShortKey, NodeId> short_numbers_;
  std::vector<NodeId> unused_;
  size_t expected_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_NAMES_H_
