#include "engine/graph/batch.h"

#include <cstring>
#include <tuple>

#include "engine/base/text.h"
#include "engine/base/varint.h"
#include "engine/graph/edge_order.h"

namespace roledb {
namespace {

// The bytes never leave the process, so they are those of the objects.
template <typename T>
void PackArray(std::vector<T> items, std::string& packed) {
  AppendVarint(items.size(), packed);
  if (!items.empty())
    packed.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T));
}

template <typename T>
void UnpackArray(absl::string_view& packed, std::vector<T>& items) {
  items.resize(TakeVarint(packed));
  if (!items.empty()) std::memcpy(items.data(), packed.data(), items.size() * sizeof(T));
  packed.remove_prefix(items.size() * sizeof(T));
}

}  // namespace

inline absl::Status Batch::CheckEvent(Time time) const {
  if (time != kNoTime && (time < kEarliestTime || time > kLatestTime)) {
    return absl::InvalidArgumentError("the time is outside the years 1 to 9999");
  }
  if (events_.size() == std::numeric_limits<uint32_t>::max()) {
    return absl::ResourceExhaustedError(Spelled("too many updates for one commit (use {batch})"));
  }
  return absl::OkStatus();
}

inline absl::Status Batch::AddChecked(Action action, NodeId from, NodeId to,
                                      const EdgeValues& values) {
  Kind kind = action == Action::kRemove ? kAnyKind : 0;
  // A self-loop has no edge to give a kind to.
  if (values.kind && from != to) {
    ASSIGN_OR_RETURN(kind, NumberKind(*values.kind, false));
  }
  Push({from, to, values.time, 0, kind, action}, values.weight, values.count);
  return absl::OkStatus();
}

absl::Status Batch::Add(Action action, absl::string_view source, absl::string_view target,
                        const EdgeValues& values) {
  RETURN_IF_ERROR(CheckEvent(values.time));
  // Lists are often sorted by source, and comparing is quicker than looking up.
  NodeId from = events_.empty() ? kNoNode : events_.back().source;
  if (from == kNoNode || names_[from] != source) {
    ASSIGN_OR_RETURN(from, Number(source));
  }
  ASSIGN_OR_RETURN(const NodeId to, Number(target));
  return AddChecked(action, from, to, values);
}

absl::Status Batch::Add(Action action, NodeId source, NodeId target, const EdgeValues& values) {
  RETURN_IF_ERROR(CheckEvent(values.time));
  return AddChecked(action, source, target, values);
}

Batch Batch::PartOf(std::span<const Event> events, std::vector<NodeId>& numbers) const {
  Batch part;
  part.events_.reserve(events.size());
  std::vector<NodeId> taken;
  for (const Event& event : events) {
    Event copy = event;
    for (NodeId* end : {&copy.source, &copy.target}) {
      // The ids have been found valid.
      if (numbers[*end] == kNoNode) numbers[taken.emplace_back(*end)] = *part.Number(names_[*end]);
      *end = numbers[*end];
    }
    part.Push(copy, WeightOf(event), CountOf(event));
  }
  for (const NodeId node : taken) numbers[node] = kNoNode;
  return part;
}

bool Batch::Append(const Batch& other, std::vector<NodeId>& numbers) {
  const size_t size = events_.size() + other.size();
  if (size >= std::numeric_limits<uint32_t>::max()) return false;
  std::vector<Kind> kinds(other.edge_kinds_.size());
  numbers.resize(other.names_.limit(), kNoNode);
  std::vector<NodeId> fresh;
  for (const Event& event : other.events_) {
    if (event.kind == kAnyKind || event.kind == 0 || kinds[event.kind] != 0) continue;
    kinds[event.kind] = NumberKind(other.edge_kinds_[event.kind], false).value_or(0);
    if (kinds[event.kind] == 0) return false;
  }
  for (const Event& event : other.events_) {
    for (const NodeId end : {event.source, event.target}) {
      if (numbers[end] == kNoNode) numbers[fresh.emplace_back(end)] = 0;
    }
  }
  for (size_t i = 0; i < fresh.size(); ++i) {
    if (i + Names::kNamesAhead < fresh.size())
      names_.Prefetch(other.names_[fresh[i + Names::kNamesAhead]]);
    // The id has been found valid.
    numbers[fresh[i]] = *Number(other.names_[fresh[i]]);
  }
  // Room that is not used costs no memory, and copying is slow at this size.
  if (size > events_.capacity()) events_.reserve(4 * size);
  for (Event event : other.events_) {
    event.source = numbers[event.source];
    event.target = numbers[event.target];
    if (event.kind != kAnyKind) event.kind = kinds[event.kind];
    Push(event, other.WeightOf(event), other.CountOf(event));
  }
  return true;
}

void Batch::SortByEdge(bool directed) {
  for (Event& event : events_) {
    if (!directed && event.source > event.target) std::swap(event.source, event.target);
  }
  SortInEdgeOrder(events_, [](const Event& event) {
    return Edge{event.source, event.target, event.kind};
  });
}

void Batch::Push(Event event, Weight weight, int64_t count) {
  event.order = events_.size();
  if (weight != kUnitWeight) {
    weights_.resize(event.order, kUnitWeight);
    weights_.push_back(weight);
  }
  if (count != 1) {
    counts_.resize(event.order, 1);
    counts_.push_back(count);
  }
  events_.push_back(event);
  has_times_ |= event.time != kNoTime;
  has_removals_ |= event.action == Action::kRemove;
}

absl::Status Batch::SetKind(NodePattern::Match match, absl::string_view pattern,
                            absl::string_view kind) {
  KindRule rule;
  ASSIGN_OR_RETURN(rule.pattern, NodePattern::Make(match, pattern));
  ASSIGN_OR_RETURN(rule.kind, NumberKind(kind, true));
  text_bytes_ += pattern.size();
  kind_rules_.push_back(std::move(rule));
  return absl::OkStatus();
}

absl::StatusOr<Kind> Batch::NumberKind(absl::string_view name, bool of_nodes) {
  // A batch that folds holds as many as its numbers allow, so that the commit can choose among
  // them.
  constexpr size_t kMostCandidates = kAnyKind - 2;
  KindNames& names = of_nodes ? node_kinds_ : edge_kinds_;
  ASSIGN_OR_RETURN(const Kind kind,
                   names.Admit(name, folds_kinds(of_nodes) ? kMostCandidates : kMostKinds));
  if (kind != kAnyKind) return kind;
  if (!folds_kinds(of_nodes)) return OneKindTooMany(name, of_nodes);
  return names.Number(kOtherKind);
}

void Batch::RenumberKinds(bool of_nodes, std::span<const Kind> numbers) {
  if (of_nodes) {
    for (KindRule& rule : kind_rules_) rule.kind = numbers[rule.kind];
    return;
  }
  for (Event& event : events_) {
    if (event.kind != kAnyKind) event.kind = numbers[event.kind];
  }
}

// Ids and kinds stay, but have no effect without an event or a rule.
void Batch::CutBack(const Extent& extent) {
  events_.resize(extent.events);
  weights_.resize(std::min(weights_.size(), extent.events));
  counts_.resize(std::min(counts_.size(), extent.events));
  kind_rules_.resize(extent.kind_rules);
  attributes_.resize(extent.attributes);
}

absl::Status Batch::SetAttribute(std::string node, absl::string_view name,
                                 absl::string_view value) {
  constexpr size_t kMaxAttributeBytes = 64 << 10;
  if (name.size() > kMaxIdBytes || value.size() > kMaxAttributeBytes || !IsUtf8(name) ||
      !IsUtf8(value)) {
    return absl::InvalidArgumentError(
        absl::StrCat(Quoted(name), " is not UTF-8 text of up to ", HumanBytes(kMaxAttributeBytes)));
  }
  text_bytes_ += node.size() + name.size() + value.size();
  attributes_.push_back({std::move(node), std::string(name), std::string(value)});
  return absl::OkStatus();
}

std::string Batch::Pack() {
  std::string packed;
  packed.reserve(events_.size() * sizeof(Event) + text_bytes_ + 2 * names_.size() + 32);
  PackArray(std::exchange(events_, {}), packed);
  PackArray(std::exchange(weights_, {}), packed);
  PackArray(std::exchange(counts_, {}), packed);
  AppendVarint(names_.size(), packed);
  for (NodeId node = 0; node < names_.limit(); ++node) {
    AppendVarint(names_[node].size(), packed);
    packed += names_[node];
  }
  names_ = {};
  return packed;
}

void Batch::Unpack(absl::string_view packed) {
  UnpackArray(packed, events_);
  UnpackArray(packed, weights_);
  UnpackArray(packed, counts_);
  names_.Reserve(TakeVarint(packed));
  while (!packed.empty()) {
    const size_t size = TakeVarint(packed);
    names_.Add(packed.substr(0, size));
    packed.remove_prefix(size);
  }
}

absl::StatusOr<NodeId> Batch::Number(absl::string_view name) {
  if (const NodeId known = names_.Find(name); known != kNoNode) return known;
  RETURN_IF_ERROR(CheckNodeId(name));
  text_bytes_ += name.size();
  return names_.Add(name);
}

}  // namespace roledb
