// Finds the roles of a saved inventory again in a new fit, so that their names last.
//
// Each node votes for the saved role that it fits now. A role is thus known by what its members do,
// and is found again even if all their ids have changed. Only a saved role that no node fits any
// more gets the votes of its former members, if they fit no other.
#ifndef ROLEDB_ENGINE_ANALYSIS_INVENTORY_REFIT_H_
#define ROLEDB_ENGINE_ANALYSIS_INVENTORY_REFIT_H_

#include "engine/analysis/inventory/fit.h"
#include "roledb/v1/inventory.pb.h"

namespace roledb {

class RoleMatching {
 public:
  // `placed` and `saved` are by NodeId: the roles of `old` that the nodes fit now, and that they
  // had.
  RoleMatching(const RoleInventory& old, std::span<const uint32_t> placed,
               std::span<const uint32_t> saved, const InventoryFit& fit);

  // Gives each role that was found again its old name.
  void PassOnNames(RoleInventory& fitted) const;
  // What became of all others. Every role of `fitted` has a name by now.
  std::vector<v1::InventoryReply::Change> Changes(const RoleInventory& fitted) const;

 private:
  // A role of the other inventory, and the votes that the two share.
  struct Partner {
    uint32_t role = 0;
    size_t votes = 0;
  };

  const RoleInventory& old_;
  std::vector<size_t> sizes_;                      // By new role.
  std::vector<std::optional<uint32_t>> old_role_;  // By new role, if it was found again.
  std::vector<bool> found_again_;                  // By old role.
  std::vector<Partner> main_origin_;               // By new role.
  std::vector<Partner> main_heir_;                 // By old role.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_INVENTORY_REFIT_H_
