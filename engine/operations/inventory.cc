#include <map>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/analysis/inventory/descriptions.h"
#include "engine/base/errors.h"
#include "engine/base/suggestion.h"
#include "engine/operations/inventory_view.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/models.h"

namespace roledb {
namespace {

absl::Status CheckInventoryRequest(const v1::InventoryRequest& request) {
  const bool stores = request.save() || !request.names().empty();
  if (!request.model().empty() && (stores || request.forget() || request.refit() ||
                                   request.has_radius() || request.has_depth()))
    return absl::InvalidArgumentError("a given inventory has its own radius, depth and names");
  if (request.forget() && stores)
    return absl::InvalidArgumentError(Spelled("{forget} goes with neither {save} nor {names}"));
  return absl::OkStatus();
}

// A name must read back as itself from a file of flows.
absl::Status CheckRoleName(const std::string& name) {
  RETURN_IF_ERROR(CheckName(name));
  if (name != kNoRoleName && name != "*" && !absl::StrContains("#%", name[0]) &&
      name == absl::StripAsciiWhitespace(name))
    return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "a role cannot be named ", Quoted(name), ": in a file of flows, ", kNoRoleName,
      " and * have meanings of their own, # and % start comments, and outer blanks are dropped"));
}

absl::Status RenameRoles(const v1::InventoryRequest& request, RoleInventory& inventory) {
  const std::vector<RoleInventory::Role> before = inventory.roles;
  for (const auto& [old, name] :
       std::map<std::string, std::string>(request.names().begin(), request.names().end())) {
    const auto found = std::ranges::find(before, old, &RoleInventory::Role::name);
    if (found == before.end()) {
      Suggestion suggestion(old);
      for (const RoleInventory::Role& role : before) suggestion.Consider(role.name);
      return UnknownName(
          absl::StrCat("no role ", Quoted(old), " in the inventory", suggestion.Text()));
    }
    RETURN_IF_ERROR(CheckRoleName(name));
    inventory.roles[found - before.begin()].name = name;
    inventory.retired_names.push_back(old);
  }
  absl::flat_hash_set<absl::string_view> names;
  for (const RoleInventory::Role& role : inventory.roles) {
    if (!names.insert(role.name).second)
      return absl::InvalidArgumentError("two roles would be named " + Quoted(role.name));
  }
  return absl::OkStatus();
}

class InventoryTaker {
 public:
  InventoryTaker(const v1::InventoryRequest& request, Work& work)
      : request_(request), work_(work) {}

  absl::Status Read(Session& session) {
    ASSIGN_OR_RETURN(InventoryView result, InventoryView::Open(session, request_, work_));
    RETURN_IF_ERROR(RenameRoles(request_, result.inventory));
    RETURN_IF_ERROR(PlanWrite(result));
    FillHead(result);
    roles_ = DescribeInventory(result.graph(), result.inventory, result.facts);
    if (request_.flows()) {
      const std::vector<uint32_t> roles = result.RolesForFlows();
      if (roles != result.placement.role_of_node)
        result.facts = GatherFacts(result.graph(), result.inventory, roles);
      flows_ = ListFlows(result.graph(), result.inventory, result.facts);
    }
    if (!request_.without_members()) ListMembers(result);
    return absl::OkStatus();
  }

  absl::Status Store(Sessions& sessions) {
    if (!to_write_) return absl::OkStatus();
    return sessions.Write(work_, [&](Session& session) -> absl::Status {
      if (!request_.forget()) {
        ASSIGN_OR_RETURN(const auto now, ReadInventory(session));
        if ((now ? now->SerializeAsString() : "") != read_bytes_)
          return absl::AbortedError("another call has changed the inventory meanwhile (try again)");
      }
      return WriteInventory(session, *to_write_);
    });
  }

  absl::Status Send(const Sink<v1::InventoryReply>& sink) {
    Parts reply(sink);
    reply->Swap(&head_);
    RETURN_IF_ERROR(reply.AddAll(std::move(roles_), *reply->mutable_roles()));
    RETURN_IF_ERROR(reply.AddAll(std::move(members_), *reply->mutable_members()));
    RETURN_IF_ERROR(reply.AddAll(std::move(flows_), *reply->mutable_flows()));
    return reply.Send();
  }

 private:
  absl::Status PlanWrite(const InventoryView& result) {
    if (request_.forget()) to_write_.emplace();
    if (!request_.save() && request_.names().empty()) return absl::OkStatus();
    if (result.inventory.roles.empty())
      return absl::FailedPreconditionError("the graph has no node, so there are no roles to save");
    if (result.saved && result.fitted && !request_.save()) {
      return absl::InvalidArgumentError(
          Spelled("new names for a new fit would replace the saved inventory (add {save=true})"));
    }
    if (result.saved) read_bytes_ = result.saved->SerializeAsString();
    stored::Inventory& packed = to_write_.emplace(
        result.saved && !result.fitted ? *result.saved
                                       : PackInventory(result.inventory, result.view.source()));
    packed.mutable_retired_names()->Assign(result.inventory.retired_names.begin(),
                                           result.inventory.retired_names.end());
    for (int role = 0; role < packed.roles_size(); ++role) {
      stored::Inventory::Role& entry = *packed.mutable_roles(role);
      entry.set_name(result.inventory.NameOf(role));
      if (!result.fitted) continue;
      for (const NodeId node : result.facts[role].members)
        entry.add_members(result.graph().names()[node]);
    }
    return absl::OkStatus();
  }

  void FillHead(const InventoryView& result) {
    head_.set_depth(result.inventory.depth);
    head_.set_radius(result.inventory.radius);
    head_.set_revision(result.view.revision());
    head_.set_directed(result.graph().directed());
    head_.set_approximate(result.placement.approximate);
    head_.set_fitted(result.fitted);
    head_.set_saved(to_write_ ? !request_.forget() : !result.fitted && request_.model().empty());
    head_.mutable_changes()->Add(result.changes.begin(), result.changes.end());
    head_.mutable_moves()->Add(result.moves.begin(), result.moves.end());
    head_.mutable_notes()->Add(result.notes.begin(), result.notes.end());
    if (request_.return_model())
      head_.set_model(PackInventory(result.inventory, result.view.source()).SerializeAsString());
  }

  void ListMembers(const InventoryView& result) {
    for (const NodeId node : result.graph().SortedNodes()) {
      v1::InventoryReply::Member& member = members_.emplace_back();
      member.set_node(result.graph().names()[node]);
      member.set_role(result.inventory.NameOf(result.placement.role_of_node[node]));
      if (result.saved_roles[node] != result.inventory.none())
        member.set_saved_role(result.inventory.NameOf(result.saved_roles[node]));
    }
  }

  const v1::InventoryRequest& request_;
  Work& work_;
  std::optional<stored::Inventory> to_write_;
  std::string read_bytes_;  // Of the inventory that it replaces.
  v1::InventoryReply head_;
  std::vector<v1::InventoryRole> roles_;
  std::vector<v1::InventoryReply::Member> members_;
  std::vector<v1::RoleFlow> flows_;
};

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::InventoryRequest& request, Work& work,
                     const Sink<v1::InventoryReply>& sink) {
  RETURN_IF_ERROR(CheckInventoryRequest(request));
  InventoryTaker taker(request, work);
  RETURN_IF_ERROR(sessions.Read([&](Session& session) { return taker.Read(session); }));
  RETURN_IF_ERROR(taker.Store(sessions));
  return taker.Send(sink);
}

}  // namespace roledb
