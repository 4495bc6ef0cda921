#include "engine/graph/channels.h"

#include <algorithm>
#include <tuple>

#include "absl/strings/ascii.h"
#include "engine/base/text.h"

namespace roledb {

std::string WithKind(absl::string_view noun, absl::string_view kind) {
  if (kind.empty()) return std::string(noun);
  // "27 22 edges" could not be read.
  return absl::ascii_isdigit(kind[0]) ? absl::StrCat(noun, " of kind ", kind)
                                      : absl::StrCat(kind, " ", noun);
}

Kind KindNames::Find(absl::string_view name) const {
  if (name.empty()) return 0;
  const auto found = numbers_.find(name);
  return found == numbers_.end() ? kAnyKind : found->second;
}

Kind KindNames::Number(absl::string_view name) {
  if (const Kind known = Find(name); known != kAnyKind) return known;
  const auto kind = static_cast<Kind>(size());
  Set(kind, name);
  return kind;
}

absl::StatusOr<Kind> KindNames::Admit(absl::string_view name, size_t most) {
  if (const Kind known = Find(name); known != kAnyKind) return known;
  if (!CheckName(name).ok())
    return absl::InvalidArgumentError(
        absl::StrCat("the kind ", Quoted(name), " is not up to 200 bytes of UTF-8 text"));
  return named() < most ? Number(name) : kAnyKind;
}

void KindNames::Set(Kind kind, absl::string_view name) {
  if (kind == size()) names_.emplace_back();
  numbers_.erase(names_[kind]);
  names_[kind] = std::string(name);
  if (!name.empty()) numbers_[name] = kind;
}

absl::Status OneKindTooMany(absl::string_view name, bool of_nodes) {
  return absl::ResourceExhaustedError(absl::StrCat(
      Quoted(name), " is one more than the ", kMostKinds, " kinds of ", of_nodes ? "node" : "edge",
      " that a database can have (",
      of_nodes
          ? "a kind is for a group of nodes; are the columns the right way round?"
          : Spelled("{keep_kinds=well-known}, or {keep_kinds} with a list, calls the rest `other`"),
      ")"));
}

bool ChannelScheme::Has(Channel channel) const {
  const ChannelParts parts = ChannelParts::Of(channel);
  return (directed || parts.direction == kOut) && parts.tier <= steps.size() &&
         parts.edge_kind < edge_kinds.size() && parts.neighbour_kind < node_kinds.size();
}

Tier ChannelScheme::TierOf(Weight weight) const {
  return std::upper_bound(steps.begin(), steps.end(), weight) - steps.begin();
}

Channel ChannelScheme::Translate(Channel channel, const ChannelScheme& other) {
  if (&other == this) return channel;
  ChannelParts parts = ChannelParts::Of(channel);
  parts.edge_kind = edge_kinds.Number(other.edge_kinds[parts.edge_kind]);
  parts.neighbour_kind = node_kinds.Number(other.node_kinds[parts.neighbour_kind]);
  return parts.Pack();
}

std::string ChannelScheme::Describe(Channel channel, bool plural) const {
  const ChannelParts parts = ChannelParts::Of(channel);
  std::string text = !directed ? "" : parts.direction == kOut ? "outgoing " : "incoming ";
  text += WithKind(plural ? "edges" : "edge", edge_kinds[parts.edge_kind]);
  if (parts.tier != 0)
    absl::StrAppend(&text, " of weight ", WeightText(StepOf(parts.tier)), " or more");
  if (parts.neighbour_kind == 0) return text;
  return absl::StrCat(text, parts.direction == kOut ? " to " : " from ",
                      WithKind(plural ? "nodes" : "node", node_kinds[parts.neighbour_kind]));
}

bool ChannelScheme::NameOrder(Channel a, Channel b) const {
  const auto key = [&](Channel channel) {
    const ChannelParts parts = ChannelParts::Of(channel);
    return std::tuple(parts.direction, absl::string_view(edge_kinds[parts.edge_kind]),
                      absl::string_view(node_kinds[parts.neighbour_kind]), parts.tier);
  };
  return key(a) < key(b);
}

}  // namespace roledb
