#include "engine/labels/refinement.h"

#include <algorithm>

#include "engine/base/hash.h"

namespace roledb {
namespace {

template <typename T>
absl::string_view BytesOf(std::span<const T> values) {
  static_assert(std::has_unique_object_representations_v<T>);
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

}  // namespace

uint64_t Signature::Hash() const {
  return StableHash(BytesOf(std::span(children)), StableHash(BytesOf<Part>(parts), 0));
}

Mass Refiner::Finish(Signature& signature) {
  std::sort(entries_.begin(), entries_.end(), [](const Entry& a, const Entry& b) {
    return a.channel != b.channel ? a.channel < b.channel
                                  : ColourOrder({a.mass, a.key}, {b.mass, b.key});
  });
  signature.parts.resize(0);  // clear() would give up its memory.
  signature.children.clear();
  __int128_t mass = 0;
  for (const Entry& entry : entries_) {
    signature.Append(entry.channel, {entry.id, entry.count});
    mass += __int128_t{entry.mass} * entry.count;
  }
  entries_.clear();
  return mass > kMaxMass ? kTooHeavy : static_cast<Mass>(mass);
}

}  // namespace roledb
