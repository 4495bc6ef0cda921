// The channels that a node's neighbours are sorted into, and the names and steps that define them.
#ifndef ROLEDB_ENGINE_GRAPH_CHANNELS_H_
#define ROLEDB_ENGINE_GRAPH_CHANNELS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/base/status.h"
#include "engine/base/weight.h"

namespace roledb {

// Which end of its edges a node is. In an undirected graph all edges count as outgoing.
enum Direction : uint8_t { kOut, kIn };

// The kind of an edge or a node, by its number in a KindNames. 0 is the empty kind.
using Kind = uint16_t;
// In a removal: the edges of every kind. It sorts after all others.
inline constexpr Kind kAnyKind = UINT16_MAX;
// Of edges, and again of nodes, that one database uses at a time.
inline constexpr size_t kMostKinds = 1000;
// There are more numbers than that, as a kind keeps its number while it is on its way out.
inline constexpr size_t kMostKindNumbers = 2500;
// Stands for all the kinds that are not kept. It does not count toward kMostKinds.
inline constexpr absl::string_view kOtherKind = "other";

// The number of steps that a weight has reached.
using Tier = uint8_t;
inline constexpr size_t kMostSteps = 31;

// A class of neighbours that the metric keeps apart from the others: ChannelParts in one number.
// Without kinds and weights there are only 0 (out) and 1 (in). Stored labels hold these numbers.
using Channel = uint32_t;

struct ChannelParts {
  Direction direction = kOut;
  Tier tier = 0;
  Kind edge_kind = 0;
  Kind neighbour_kind = 0;

  // Each kind has 13 bits, which leaves room for those of another database beside our own.
  Channel Pack() const {
    return Channel{direction} | Channel{tier} << 1 | Channel{edge_kind} << 6 |
           Channel{neighbour_kind} << 19;
  }
  static ChannelParts Of(Channel channel) {
    return {static_cast<Direction>(channel & 1), static_cast<Tier>(channel >> 1 & 31),
            static_cast<Kind>(channel >> 6 & 0x1fff), static_cast<Kind>(channel >> 19)};
  }
};

// Such as "ssh edges", or "edges of kind 22".
std::string WithKind(absl::string_view noun, absl::string_view kind);

// A name keeps its number for as long as an edge, a node or the past refers to it. A free number
// has the empty name, as 0 does.
class KindNames {
 public:
  // With the empty kind, and the free numbers.
  size_t size() const { return names_.size(); }
  // Without those.
  size_t named() const { return numbers_.size(); }
  const std::string& operator[](Kind kind) const { return names_[kind]; }
  // kAnyKind if it is absent.
  Kind Find(absl::string_view name) const;
  // Adds the name at the end if it is new.
  Kind Number(absl::string_view name);
  // The same for a name from outside: INVALID_ARGUMENT for a bad one. kAnyKind if `most` kinds have
  // names already.
  absl::StatusOr<Kind> Admit(absl::string_view name, size_t most);
  // Gives the number a name that no other has, or frees it with the empty one. The number may be
  // size().
  void Set(Kind kind, absl::string_view name);

 private:
  std::vector<std::string> names_ = {""};
  absl::flat_hash_map<std::string, Kind> numbers_;
};

// The error for a kind past kMostKinds.
absl::Status OneKindTooMany(absl::string_view name, bool of_nodes);

// What the numbers in the channels of one graph, or one store of labels, stand for.
struct ChannelScheme {
  bool directed = false;
  std::vector<Weight> steps;  // Ascending. Empty if edges have no weights.
  KindNames edge_kinds;
  KindNames node_kinds;

  KindNames& kinds(bool of_nodes) { return of_nodes ? node_kinds : edge_kinds; }
  bool weighted() const { return !steps.empty(); }
  // Whether direction alone decides a neighbour's channel.
  bool plain() const { return !weighted() && edge_kinds.size() == 1 && node_kinds.size() == 1; }
  bool Has(Channel channel) const;
  Tier TierOf(Weight weight) const;
  // The least weight in a tier.
  Weight StepOf(Tier tier) const { return tier == 0 ? 0 : steps[tier - 1]; }

  // The channel of `other`, under this scheme's numbers. Kinds match by name; new ones are added.
  Channel Translate(Channel channel, const ChannelScheme& other);

  // Such as "outgoing ssh edges of weight 16 or more to server nodes".
  std::string Describe(Channel channel, bool plural = true) const;
  // An order that does not depend on the numbers of kinds.
  bool NameOrder(Channel a, Channel b) const;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_CHANNELS_H_
