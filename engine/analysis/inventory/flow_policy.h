// A list of allowed flows between roles, and the edges that it does not allow.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_FLOW_POLICY_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_FLOW_POLICY_H_

#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "engine/analysis/inventory/inventory.h"
#include "roledb/v1/inventory.pb.h"

namespace roledb {

class FlowPolicy {
 public:
  // Both must outlive the object.
  FlowPolicy(const ChannelScheme& scheme, const RoleInventory& inventory);

  // A name may also be spelled as the tool's tables write it, with escapes or with an apostrophe in
  // front. A rule that names an unknown role or kind allows nothing, and the result is then a
  // warning.
  std::optional<std::string> Add(const v1::FlowRule& rule);

  bool Allows(uint32_t source_role, uint32_t target_role, Kind kind) const;

 private:
  using Numbers = absl::flat_hash_map<std::string, uint32_t>;
  static Numbers SpellingsOf(std::span<const std::string> names);

  const ChannelScheme& scheme_;
  const RoleInventory& inventory_;
  Numbers roles_;
  Numbers kinds_;
  absl::flat_hash_set<std::tuple<uint32_t, uint32_t, uint32_t>> allowed_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_FLOW_POLICY_H_
