// Finds the roles of a saved inventory again in a new fit, so that their names last.
//
// A name stays with its members first: with the new role that holds at least half of them, not
// counting those that have lost all their edges or now fit another saved role. So a role keeps its
// name when it grows out of its old shape, and a newcomer of that shape does not take it. Of two
// halves, the one that is nearer to the old shape keeps the name.
//
// The other names go by votes. Each node votes for the saved role that it fits now, or else for its
// own. So a role is found again even if the ids of all its members have changed.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_REFIT_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_REFIT_H_

#include "engine/analysis/inventory/fit.h"
#include "roledb/v1/inventory.pb.h"

namespace roledb {

class RoleMatching {
 public:
  // `saved` is `old` as stored, and `source` has its exemplars. By NodeId, `saved_roles` has the
  // roles of `old` that the nodes had, and `placed` those that they fit now. The graph, `old` and
  // `saved_roles` must outlive the object.
  static absl::StatusOr<RoleMatching> Find(LabelSource source, const LabeledGraph& whole,
                                           const RoleInventory& old, const stored::Inventory& saved,
                                           std::span<const uint32_t> saved_roles,
                                           std::span<const uint32_t> placed,
                                           const InventoryFit& fit, Work& work);

  // Gives each role that was found again its old name, and retires the other old names.
  void PassOnNames(RoleInventory& fitted) const;
  // Who has joined a role that was found again, and so has gained its allowed flows.
  std::vector<v1::InventoryReply::Move> Moves() const;
  // What became of all others. Every role of `fitted` has a name by now.
  std::vector<v1::InventoryReply::Change> Changes(const RoleInventory& fitted) const;

 private:
  // A role of the other inventory, and the votes that the two share.
  struct Partner {
    uint32_t role = 0;
    size_t votes = 0;
  };

  // By old role and new role.
  using Votes = std::map<std::pair<uint32_t, uint32_t>, size_t>;

  RoleMatching(const Graph& graph, const RoleInventory& old, std::span<const uint32_t> saved_roles,
               size_t new_roles);

  // The estimated distance from the old role `was` to the nearest of its members in the role `now`.
  absl::StatusOr<double> NearestMember(LabelSource source, const LabeledGraph& whole, uint32_t was,
                                       uint32_t now, Work& work) const;
  // Pairs the roles that share votes and are still free, the most alike first.
  void Match(const Votes& votes);

  const Graph& graph_;
  const RoleInventory& old_;
  std::span<const uint32_t> saved_roles_;  // By NodeId.
  std::vector<size_t> old_votes_;          // By old role.
  std::vector<bool> found_again_;
  std::vector<Partner> main_heir_;
  std::vector<std::vector<NodeId>> members_;       // By new role, in id order.
  std::vector<std::optional<uint32_t>> old_role_;  // If it was found again.
  std::vector<Partner> main_origin_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_REFIT_H_
