#include "engine/operations/inventory_view.h"

#include "engine/analysis/inventory/default_names.h"
#include "engine/analysis/inventory/descriptions.h"
#include "engine/analysis/inventory/refit.h"
#include "engine/session/models.h"

namespace roledb {
namespace {

absl::StatusOr<std::optional<stored::Inventory>> InventoryToStartFrom(
    Session& session, const v1::InventoryRequest& request) {
  // A damaged inventory can be forgotten too, so it is not read for that.
  if (request.forget()) return std::nullopt;
  if (request.model().empty()) return ReadInventory(session);
  stored::Inventory model;
  if (!model.ParseFromString(request.model()) || model.roles().empty())
    return absl::InvalidArgumentError("`model` holds no inventory");
  RETURN_IF_ERROR(CheckDirection(session, model.exemplars()));
  return model;
}

absl::Status PlaceInSaved(const stored::Inventory& saved, InventoryView& result, Work& work) {
  ASSIGN_OR_RETURN(result.inventory, UnpackInventory(saved, result.view.source()));
  ASSIGN_OR_RETURN(result.placement,
                   PlaceNodes(result.inventory, result.view.source(), result.view.whole(), work));
  result.saved_roles = SavedRoles(saved, result.graph());
  return absl::OkStatus();
}

// If an inventory is saved, `result` has the nodes placed in it.
absl::Status FitAnew(int depth, double radius, InventoryView& result, Work& work) {
  ASSIGN_OR_RETURN(InventoryFit fit,
                   FitInventory(result.view.source(), result.view.whole(), depth, radius, work));
  result.facts = GatherFacts(result.graph(), fit.inventory, fit.placement.role_of_node);
  std::optional<RoleMatching> matching;
  if (result.saved) {
    ASSIGN_OR_RETURN(RoleMatching found,
                     RoleMatching::Find(result.view.source(), result.view.whole(), result.inventory,
                                        *result.saved, result.saved_roles,
                                        result.placement.role_of_node, fit, work));
    matching.emplace(std::move(found));
    matching->PassOnNames(fit.inventory);
  }
  GiveDefaultNames(*result.graph().scheme(), result.facts, fit.inventory);
  if (matching) {
    result.changes = matching->Changes(fit.inventory);
    result.moves = matching->Moves();
  }
  result.inventory = std::move(fit.inventory);
  result.placement = std::move(fit.placement);
  result.saved_roles.assign(result.graph().names().limit(), result.inventory.none());
  if (result.inventory.radius != radius) {
    result.notes.push_back(absl::StrCat("the radius is ", result.inventory.radius, ", since at ",
                                        radius, " there would be more than ", kMostExemplars,
                                        " roles"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<InventoryView> InventoryView::Open(Session& session,
                                                  const v1::InventoryRequest& request, Work& work) {
  if (!(request.radius() >= 0 && request.radius() <= 1)) {
    return absl::InvalidArgumentError(
        absl::StrCat(Spelled("{radius} must be from 0 to 1, and not "), request.radius()));
  }
  ASSIGN_OR_RETURN(std::optional<stored::Inventory> saved, InventoryToStartFrom(session, request));
  const double radius = request.has_radius() ? request.radius()
                        : saved              ? saved->radius()
                                             : kInventoryRadius;
  const uint32_t depth = request.has_depth() ? request.depth()
                         : saved             ? saved->depth()
                                             : kInventoryDepth;
  const bool fits = !saved || request.refit() || request.save() || radius != saved->radius() ||
                    depth != saved->depth();
  v1::Depth deepest;
  deepest.set_level(std::max(depth, saved ? saved->depth() : 0));
  ASSIGN_OR_RETURN(GraphView view, GraphView::Open(session, deepest, GraphView::Scope::kWhole, work,
                                                   request.snapshot()));
  InventoryView result = {std::move(view), std::move(saved), fits};
  absl::Status status = result.saved ? PlaceInSaved(*result.saved, result, work) : absl::OkStatus();
  if (status.ok() && fits) status = FitAnew(static_cast<int>(depth), radius, result, work);
  if (absl::IsResourceExhausted(status)) {
    return Reworded(
        status,
        absl::StrCat("the inventory ", status.message(),
                     CurrentSpelling().can_raise_limits ? Spelled(" (raise {memory_bytes})") : ""));
  }
  RETURN_IF_ERROR(status);
  if (!fits)
    result.facts = GatherFacts(result.graph(), result.inventory, result.placement.role_of_node);
  if (result.placement.approximate) result.notes.emplace_back(kApproximateRolesNote);
  return result;
}

std::vector<uint32_t> InventoryView::RolesForFlows() const {
  std::vector<uint32_t> roles = saved_roles;
  for (NodeId node = 0; node < roles.size(); ++node) {
    if (roles[node] == inventory.none()) roles[node] = placement.role_of_node[node];
  }
  return roles;
}

}  // namespace roledb
