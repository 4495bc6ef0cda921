#include <algorithm>

#include "engine/analysis/inventory/flow_policy.h"
#include "engine/base/text.h"
#include "engine/input/flow_file.h"
#include "engine/operations/inventory_view.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/guarded_files.h"

namespace roledb {
namespace {

constexpr int64_t kMostRuleWarnings = 10;

absl::StatusOr<std::vector<PlacedFlowRule>> FlowRulesOf(const v1::CheckFlowsRequest& request) {
  std::vector<PlacedFlowRule> rules;
  if (!request.rules_file().empty()) {
    ASSIGN_OR_RETURN(rules, ReadFlowFile(GuardedFiles(), request.rules_file()));
  }
  for (int i = 0; i < request.rules_size(); ++i)
    rules.push_back({request.rules(i), absl::StrCat("rule ", i + 1)});
  return rules;
}

void AddFlowRules(std::span<const PlacedFlowRule> rules, const InventoryView& result,
                  FlowPolicy& policy, v1::CheckFlowsReply& reply) {
  const bool all_have_kinds = std::ranges::none_of(
      result.facts, [](const RoleFacts& role) { return role.Find(kOut, kAnyRole, 0).edges > 0; });
  int64_t warnings = 0;
  for (const auto& [rule, place] : rules) {
    std::optional<std::string> warning = policy.Add(rule);
    if (!warning && rule.kind().empty() && all_have_kinds && result.graph().edge_count() > 0)
      warning = "the rule has no kind, so it allows nothing (* stands for any kind)";
    if (warning && ++warnings <= kMostRuleWarnings)
      reply.add_notes(absl::StrCat(place, ": ", *warning));
  }
  if (warnings > kMostRuleWarnings)
    reply.add_notes("the same goes for " + Counted(warnings - kMostRuleWarnings, "more rule"));
  if (rules.empty()) reply.add_notes("there are no rules, so no edge is allowed");
}

// Those that start at `node`, or in an undirected graph lead to a later node, in the reply's order.
std::vector<Link> ForbiddenLinks(const Graph& graph, NodeId node, std::span<const uint32_t> roles,
                                 const FlowPolicy& policy) {
  const Names& names = graph.names();
  const KindNames& kinds = graph.scheme()->edge_kinds;
  std::vector<Link> links;
  for (const Link link : graph.Links(node, kOut)) {
    if (!policy.Allows(roles[node], roles[link.node], link.kind) &&
        (graph.directed() || NodeIdLess(names[node], names[link.node])))
      links.push_back(link);
  }
  std::sort(links.begin(), links.end(), [&](Link a, Link b) {
    return a.node != b.node ? NodeIdLess(names[a.node], names[b.node])
                            : kinds[a.kind] < kinds[b.kind];
  });
  return links;
}

}  // namespace

absl::Status Perform(Session& session, const v1::CheckFlowsRequest& request, Work& work,
                     const Sink<v1::CheckFlowsReply>& sink) {
  ASSIGN_OR_RETURN(const std::vector<PlacedFlowRule> rules, FlowRulesOf(request));
  v1::InventoryRequest which;
  if (request.has_radius()) which.set_radius(request.radius());
  if (request.has_depth()) which.set_depth(request.depth());
  which.set_snapshot(request.snapshot());
  ASSIGN_OR_RETURN(const InventoryView result, InventoryView::Open(session, which, work));
  const Graph& graph = result.graph();

  Parts reply(sink);
  reply->set_edges_checked(graph.edge_count());
  reply->set_revision(result.view.revision());
  reply->set_approximate(result.placement.approximate);
  reply->mutable_notes()->Add(result.notes.begin(), result.notes.end());
  if (result.fitted) {
    reply->add_notes(
        Spelled("the roles were found anew, so they may differ from those that the rules were "
                "written for (an inventory with {save=true} keeps them)"));
  }
  FlowPolicy policy(*graph.scheme(), result.inventory);
  AddFlowRules(rules, result, policy, *reply);
  const std::vector<uint32_t> roles = result.RolesForFlows();
  for (const NodeId node : graph.SortedNodes()) {
    for (const Link link : ForbiddenLinks(graph, node, roles, policy)) {
      v1::CheckFlowsReply::Violation& violation = *reply->add_violations();
      violation.set_source(graph.names()[node]);
      violation.set_target(graph.names()[link.node]);
      violation.set_kind(graph.scheme()->edge_kinds[link.kind]);
      violation.set_source_role(result.inventory.NameOf(roles[node]));
      violation.set_target_role(result.inventory.NameOf(roles[link.node]));
      RETURN_IF_ERROR(reply.Added(violation.ByteSizeLong()));
    }
  }
  return reply.Send();
}

}  // namespace roledb
