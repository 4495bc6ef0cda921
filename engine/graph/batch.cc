#include "engine/graph/batch.h"

#include "engine/base/text.h"

namespace roledb {

absl::Status Batch::Add(Action action, absl::string_view source, absl::string_view target,
                        Time time) {
  if (time != kNoTime && (time < kEarliestTime || time > kLatestTime)) {
    return absl::InvalidArgumentError("the time is outside the years 1 to 9999");
  }
  if (events_.size() == std::numeric_limits<uint32_t>::max()) {
    return absl::ResourceExhaustedError("too many updates for one commit (use --batch)");
  }
  ASSIGN_OR_RETURN(const NodeId from, Number(source));
  ASSIGN_OR_RETURN(const NodeId to, Number(target));
  events_.push_back({from, to, time, static_cast<uint32_t>(events_.size()), action});
  untimed_edges_ |= action == Action::kAdd && time == kNoTime && from != to;
  return absl::OkStatus();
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

absl::StatusOr<NodeId> Batch::Number(absl::string_view name) {
  if (const NodeId known = names_.Find(name); known != kNoNode) return known;
  RETURN_IF_ERROR(CheckNodeId(name));
  text_bytes_ += name.size();
  return names_.Add(name);
}

}  // namespace roledb
