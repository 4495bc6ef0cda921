#include "engine/graph/batch.h"

#include "engine/text.h"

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
  return absl::OkStatus();
}

absl::StatusOr<NodeId> Batch::Number(absl::string_view name) {
  if (const NodeId known = names_.Find(name); known != kNoNode) return known;
  RETURN_IF_ERROR(CheckNodeId(name));
  return names_.Add(name);
}

}  // namespace roledb
