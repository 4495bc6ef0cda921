#include "engine/operations/alert_context.h"

#include <array>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/base/errors.h"
#include "engine/base/suggestion.h"
#include "engine/operations/inventory_view.h"
#include "engine/session/display_names.h"
#include "engine/session/models.h"

namespace roledb {
namespace {

// In the detectors' sentences, an id comes after one of these, and before one of the next.
constexpr std::array<absl::string_view, 10> kBeforeId = {
    " to ", " with ", " from ", " by ", " as ", " of ", " and ", "; ", ", ", " contact "};
constexpr absl::string_view kAfterId = " ,;";

// The end of the first place where the text names the node, or npos. A sentence has figures in such
// places too, so an id that is a number is not looked for.
size_t EndOfMention(absl::string_view text, absl::string_view id) {
  if (AllDigits(id)) return std::string::npos;
  for (size_t at = text.find(id); at != std::string::npos; at = text.find(id, at + 1)) {
    const size_t end = at + id.size();
    const auto comes_before = [&](absl::string_view word) {
      return absl::EndsWith(text.substr(0, at), word);
    };
    if ((end == text.size() || absl::StrContains(kAfterId, text[end])) &&
        std::any_of(kBeforeId.begin(), kBeforeId.end(), comes_before))
      return end;
  }
  return std::string::npos;
}

class AlertNamer {
 public:
  explicit AlertNamer(Session& session) : session_(session) {}

  absl::Status Run(v1::Alert& alert) {
    alert.set_node_name(NameOf(alert.node()));
    alert.set_related_name(NameOf(alert.related()));
    for (const std::string& node : alert.affected_nodes()) NameOf(node);
    for (auto* links :
         {alert.mutable_follows(), alert.mutable_leads_to(), alert.mutable_repeats()}) {
      for (v1::Alert::Link& link : *links) link.set_node_name(NameOf(link.node()));
    }
    // The sentence names only the first few peers, and there may be very many more.
    std::map<std::string, std::string> mentioned = names_;
    for (v1::AlertEdge& edge : *alert.mutable_edges()) {
      edge.set_peer_name(NameOf(edge.peer()));
      if (alert.reason() == "contact") mentioned.emplace(edge.peer(), edge.peer_name());
    }
    Insert(mentioned, *alert.mutable_text());
    if (!alert.has_details()) return status_;
    v1::Alert::Details& details = *alert.mutable_details();
    for (auto& peer : *details.mutable_nearest()) peer.set_node_name(NameOf(peer.node()));
    for (auto& edge : *details.mutable_reached_before()) edge.set_peer_name(NameOf(edge.peer()));
    for (auto& near : *details.mutable_neighbours()) near.set_node_name(NameOf(near.node()));
    for (v1::Alert::Link& link : *details.mutable_earlier()) {
      link.set_node_name(NameOf(link.node()));
      Insert(mentioned, *link.mutable_text());
    }
    return status_;
  }

 private:
  const std::string& NameOf(const std::string& node) {
    const auto [entry, is_new] = names_.try_emplace(node);
    if (is_new && !node.empty()) {
      const absl::StatusOr<std::string> name = DisplayNameOf(session_, node);
      status_.Update(name.status());
      entry->second = name.value_or("");
    }
    return entry->second;
  }

  // All places are found first, since a name may hold another node's id.
  static void Insert(const std::map<std::string, std::string>& names, std::string& text) {
    std::map<size_t, absl::string_view, std::greater<>> places;
    for (const auto& [node, name] : names) {
      const size_t end =
          name.empty() || name == node ? std::string::npos : EndOfMention(text, node);
      if (end != std::string::npos) places[end] = name;
    }
    for (const auto& [end, name] : places) text.insert(end, absl::StrCat(" (", name, ")"));
  }

  Session& session_;
  std::map<std::string, std::string> names_;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<NodeRoles> NodeRoles::Read(Session& session, int64_t most_edges, Work& work) {
  NodeRoles roles;
  ASSIGN_OR_RETURN(const std::optional<stored::Inventory> saved, ReadInventory(session));
  if (saved) {
    for (const stored::Inventory::Role& role : saved->roles()) {
      for (const std::string& node : role.members()) roles.role_of_[node] = roles.names_.size();
      roles.names_.push_back(role.name());
    }
    return roles;
  }
  if (session.meta().edges > most_edges || session.meta().edges == 0) return roles;
  const absl::StatusOr<InventoryView> view = InventoryView::Open(session, {}, work);
  // An alert must not wait for, or fail with, what only adds to it.
  if (most_edges != INT64_MAX && absl::IsResourceExhausted(view.status())) return roles;
  RETURN_IF_ERROR(view.status());
  for (const RoleInventory::Role& role : view->inventory.roles) roles.names_.push_back(role.name);
  const Names& ids = view->graph().names();
  for (NodeId node = 0; node < ids.limit(); ++node) {
    const uint32_t role = view->placement.role_of_node[node];
    if (role != view->inventory.none()) roles.role_of_[ids[node]] = role;
  }
  return roles;
}

absl::StatusOr<std::vector<std::string>> NodeRoles::MembersOf(const std::string& role) const {
  const auto found = std::find(names_.begin(), names_.end(), role);
  if (found == names_.end()) {
    Suggestion suggestion(role);
    for (const std::string& name : names_) suggestion.Consider(name);
    return UnknownName(absl::StrCat("the inventory has no role ", Quoted(role), suggestion.Text()));
  }
  std::vector<std::string> members;
  for (const auto& [node, place] : role_of_) {
    if (std::cmp_equal(place, found - names_.begin())) members.push_back(node);
  }
  std::sort(members.begin(), members.end());
  return members;
}

std::string NodeRoles::RoleOf(const std::string& node) const {
  const auto found = role_of_.find(node);
  return found == role_of_.end() ? "" : names_[found->second];
}

void NodeRoles::AddTo(v1::Alert& alert) const {
  if (names_.empty()) return;
  alert.set_role(RoleOf(alert.node()));
  for (v1::AlertEdge& edge : *alert.mutable_edges()) edge.set_peer_role(RoleOf(edge.peer()));
  for (v1::Alert::Peer& peer : *alert.mutable_details()->mutable_nearest())
    peer.set_role(RoleOf(peer.node()));
}

absl::Status AddNamesToAlert(Session& session, v1::Alert& alert) {
  ASSIGN_OR_RETURN(const bool has_names, HasDisplayNames(session));
  return has_names ? AlertNamer(session).Run(alert) : absl::OkStatus();
}

absl::Status AddNamesToAlerts(Session& session,
                              google::protobuf::RepeatedPtrField<v1::Alert>& alerts) {
  for (v1::Alert& alert : alerts) RETURN_IF_ERROR(AddNamesToAlert(session, alert));
  return absl::OkStatus();
}

}  // namespace roledb
