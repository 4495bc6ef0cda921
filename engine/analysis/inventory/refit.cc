#include "engine/analysis/inventory/refit.h"

#include <algorithm>
#include <map>

#include "engine/analysis/roles/profiles.h"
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

RoleMatching::RoleMatching(const Graph& graph, const RoleInventory& old,
                           std::span<const uint32_t> saved_roles, size_t new_roles)
    : graph_(graph),
      old_(old),
      saved_roles_(saved_roles),
      old_votes_(old.none()),
      found_again_(old.none()),
      main_heir_(old.none()),
      members_(new_roles),
      old_role_(new_roles),
      main_origin_(new_roles) {}

absl::StatusOr<RoleMatching> RoleMatching::Find(LabelSource source, const LabeledGraph& whole,
                                                const RoleInventory& old,
                                                const stored::Inventory& saved,
                                                std::span<const uint32_t> saved_roles,
                                                std::span<const uint32_t> placed,
                                                const InventoryFit& fit, Work& work) {
  const Graph& graph = whole.graph;
  RoleMatching result(graph, old, saved_roles, fit.inventory.none());
  Votes of_members;
  Votes of_all;
  for (const NodeId node : graph.SortedNodes()) {
    const uint32_t now = fit.placement.role_of_node[node];
    const uint32_t own = result.saved_roles_[node];
    result.members_[now].push_back(node);
    const uint32_t vote = placed[node] == old.none() && graph.Degree(node) > 0 ? own : placed[node];
    if (vote == old.none()) continue;
    ++result.old_votes_[vote];
    ++of_all[{vote, now}];
    if (vote == own) ++of_members[{vote, now}];
  }
  for (const auto& [roles, votes] : of_all) {
    const auto [was, now] = roles;
    if (votes > result.main_origin_[now].votes) result.main_origin_[now] = {was, votes};
    if (votes > result.main_heir_[was].votes) result.main_heir_[was] = {now, votes};
  }
  std::erase_if(of_members, [&](const auto& entry) {
    const int members = saved.roles(static_cast<int>(entry.first.first)).members_size();
    return 2 * entry.second < static_cast<size_t>(members);
  });
  // What is left has each old role once, or twice if it fell into exact halves.
  for (auto half = of_members.begin(); half != of_members.end(); ++half) {
    const auto other = std::next(half);
    const uint32_t was = half->first.first;
    if (other == of_members.end() || other->first.first != was) continue;
    ASSIGN_OR_RETURN(const double own,
                     result.NearestMember(source, whole, was, half->first.second, work));
    ASSIGN_OR_RETURN(const double theirs,
                     result.NearestMember(source, whole, was, other->first.second, work));
    if (own != theirs) (own < theirs ? other : half)->second = 0;
  }
  result.Match(of_members);
  std::erase_if(of_all, [&](const auto& entry) {
    const auto [was, now] = entry.first;
    return 2 * entry.second < std::min(result.old_votes_[was], result.members_[now].size());
  });
  result.Match(of_all);
  return result;
}

absl::StatusOr<double> RoleMatching::NearestMember(LabelSource source, const LabeledGraph& whole,
                                                   uint32_t was, uint32_t now, Work& work) const {
  std::vector<size_t> exemplars;
  for (size_t i = 0; i < old_.role_of_exemplar.size(); ++i) {
    if (old_.role_of_exemplar[i] == was) exemplars.push_back(i);
  }
  ProfileIndex index(source.labels);
  index.Add(old_.exemplars.Pick(exemplars));
  std::vector<NodeId> nodes = members_[now];
  std::erase_if(nodes, [&](NodeId node) { return saved_roles_[node] != was; });
  ASSIGN_OR_RETURN(const auto nearest,
                   index.Nearest(old_.MetricOn(source).Of(whole, nodes), 1, work));
  double least = 1;
  for (const std::optional<Peer>& peer : nearest)
    least = std::min(least, peer ? peer->distance : 1);
  return least;
}

void RoleMatching::Match(const Votes& votes) {
  // By falling Dice coefficient, which a small role can win against a large one.
  std::vector<std::tuple<double, uint32_t, uint32_t>> pairs;
  for (const auto& [roles, count] : votes) {
    const auto [was, now] = roles;
    if (count == 0) continue;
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
    const std::string size = ", with " + AndMore(graph_.names()[members[0]], 1, members.size());
    const std::string origin = old_.NameOf(main_origin_[role].role);
    changes.push_back(2 * main_origin_[role].votes >= members.size()
                          ? ChangeOfRole("split", fitted.NameOf(role), origin,
                                         absl::StrCat(" from ", origin, size))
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
