#include "engine/analysis/inventory/refit.h"

#include <algorithm>
#include <map>

#include "engine/base/text.h"

namespace roledb {
namespace {

v1::InventoryReply::Change ChangeOfRole(const char* change, const std::string& role,
                                        const std::string& other, absl::string_view rest) {
  v1::InventoryReply::Change message;
  message.set_change(change);
  message.set_role(role);
  message.set_other_role(other);
  message.set_text(absl::StrCat(role, " ", change, rest));
  return message;
}

}  // namespace

RoleMatching::RoleMatching(const RoleInventory& old, std::span<const uint32_t> placed,
                           std::span<const uint32_t> saved, const InventoryFit& fit)
    : old_(old),
      sizes_(fit.inventory.none()),
      old_role_(fit.inventory.none()),
      found_again_(old.none()),
      main_origin_(fit.inventory.none()),
      main_heir_(old.none()) {
  std::vector<bool> is_fitted(old.none() + 1);
  for (const uint32_t role : placed) is_fitted[role] = true;
  std::map<std::pair<uint32_t, uint32_t>, size_t> shared;
  std::vector<size_t> old_sizes(old.none());
  for (NodeId node = 0; node < placed.size(); ++node) {
    const uint32_t now = fit.placement.role_of_node[node];
    if (now == fit.inventory.none()) continue;
    ++sizes_[now];
    const uint32_t vote =
        placed[node] == old.none() && !is_fitted[saved[node]] ? saved[node] : placed[node];
    if (vote == old.none()) continue;
    ++shared[{vote, now}];
    ++old_sizes[vote];
  }
  // By falling Dice coefficient, which a small role can win against a large one.
  std::vector<std::tuple<double, uint32_t, uint32_t>> pairs;
  for (const auto& [roles, votes] : shared) {
    const auto [was, now] = roles;
    if (votes > main_origin_[now].votes) main_origin_[now] = {was, votes};
    if (votes > main_heir_[was].votes) main_heir_[was] = {now, votes};
    if (2 * votes < std::min(old_sizes[was], sizes_[now])) continue;
    pairs.emplace_back(
        -static_cast<double>(votes) / static_cast<double>(old_sizes[was] + sizes_[now]), was, now);
  }
  std::sort(pairs.begin(), pairs.end());
  for (const auto& [likeness, was, now] : pairs) {
    if (found_again_[was] || old_role_[now]) continue;
    found_again_[was] = true;
    old_role_[now] = was;
  }
}

void RoleMatching::PassOnNames(RoleInventory& fitted) const {
  for (uint32_t role = 0; role < fitted.none(); ++role) {
    if (const std::optional<uint32_t> was = old_role_[role])
      fitted.roles[role].name = old_.NameOf(*was);
  }
}

std::vector<v1::InventoryReply::Change> RoleMatching::Changes(const RoleInventory& fitted) const {
  std::vector<v1::InventoryReply::Change> changes;
  for (uint32_t role = 0; role < fitted.none(); ++role) {
    if (old_role_[role]) continue;
    const std::string size = ", with " + Counted(static_cast<int64_t>(sizes_[role]), "node");
    const std::string origin = old_.NameOf(main_origin_[role].role);
    changes.push_back(
        2 * main_origin_[role].votes >= sizes_[role]
            ? ChangeOfRole("split", fitted.NameOf(role), origin, " from " + origin + size)
            : ChangeOfRole("appeared", fitted.NameOf(role), "", size));
  }
  for (uint32_t role = 0; role < old_.none(); ++role) {
    if (found_again_[role]) continue;
    const std::string heir = fitted.NameOf(main_heir_[role].role);
    changes.push_back(main_heir_[role].votes > 0
                          ? ChangeOfRole("merged", old_.NameOf(role), heir, " into " + heir)
                          : ChangeOfRole("went", old_.NameOf(role), "", ""));
  }
  return changes;
}

}  // namespace roledb
