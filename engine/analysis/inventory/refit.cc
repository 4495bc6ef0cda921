#include "engine/analysis/inventory/refit.h"

#include <algorithm>
#include <map>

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

RoleMatching::RoleMatching(const Graph& graph, const RoleInventory& old,
                           const stored::Inventory& saved, std::span<const uint32_t> placed,
                           const InventoryFit& fit)
    : graph_(graph),
      old_(old),
      saved_roles_(SavedRoles(saved, graph)),
      old_votes_(old.none()),
      found_again_(old.none()),
      main_heir_(old.none()),
      members_(fit.inventory.none()),
      old_role_(fit.inventory.none()),
      main_origin_(fit.inventory.none()) {
  Votes of_members;
  Votes of_all;
  for (const NodeId node : graph.SortedNodes()) {
    const uint32_t now = fit.placement.role_of_node[node];
    members_[now].push_back(node);
    const uint32_t vote =
        placed[node] == old.none() && graph.Degree(node) > 0 ? saved_roles_[node] : placed[node];
    if (vote == old.none()) continue;
    ++old_votes_[vote];
    ++of_all[{vote, now}];
    if (vote == saved_roles_[node]) ++of_members[{vote, now}];
  }
  for (const auto& [roles, votes] : of_all) {
    const auto [was, now] = roles;
    if (votes > main_origin_[now].votes) main_origin_[now] = {was, votes};
    if (votes > main_heir_[was].votes) main_heir_[was] = {now, votes};
  }
  Match(of_members, [&](uint32_t was, uint32_t /*now*/, size_t votes) {
    return 2 * votes >= static_cast<size_t>(saved.roles(static_cast<int>(was)).members_size());
  });
  Match(of_all, [&](uint32_t was, uint32_t now, size_t votes) {
    return 2 * votes >= std::min(old_votes_[was], members_[now].size());
  });
}

void RoleMatching::Match(const Votes& votes,
                         absl::FunctionRef<bool(uint32_t was, uint32_t now, size_t votes)> suits) {
  // By falling Dice coefficient, which a small role can win against a large one.
  std::vector<std::tuple<double, uint32_t, uint32_t>> pairs;
  for (const auto& [roles, count] : votes) {
    const auto [was, now] = roles;
    if (!suits(was, now, count)) continue;
    const auto both = static_cast<double>(old_votes_[was] + members_[now].size());
    pairs.emplace_back(-static_cast<double>(count) / both, was, now);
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
  fitted.retired_names = old_.retired_names;
  for (uint32_t role = 0; role < old_.none(); ++role) {
    if (!found_again_[role]) fitted.retired_names.push_back(old_.NameOf(role));
  }
}

std::vector<v1::InventoryReply::Move> RoleMatching::Moves() const {
  std::vector<v1::InventoryReply::Move> moves;
  // The smallest roles come first, since those have the rarest rights.
  for (size_t role = members_.size(); role-- > 0;) {
    const std::optional<uint32_t> own = old_role_[role];
    if (!own) continue;
    std::map<uint32_t, v1::InventoryReply::Move> by_origin;
    for (const NodeId node : members_[role]) {
      if (saved_roles_[node] != *own) by_origin[saved_roles_[node]].add_nodes(graph_.names()[node]);
    }
    for (auto& [origin, move] : by_origin) {
      if (origin != old_.none()) move.set_from_role(old_.NameOf(origin));
      move.set_to_role(old_.NameOf(*own));
      moves.push_back(std::move(move));
    }
  }
  return moves;
}

std::vector<v1::InventoryReply::Change> RoleMatching::Changes(const RoleInventory& fitted) const {
  std::vector<v1::InventoryReply::Change> changes;
  for (uint32_t role = 0; role < fitted.none(); ++role) {
    if (old_role_[role]) continue;
    const std::vector<NodeId>& members = members_[role];
    const std::string size =
        absl::StrCat(", with ", graph_.names()[members[0]],
                     members.size() > 1 ? absl::StrCat(" and ", members.size() - 1, " more") : "");
    const std::string origin = old_.NameOf(main_origin_[role].role);
    changes.push_back(
        2 * main_origin_[role].votes >= members.size()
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
