#include <algorithm>

#include "engine/analysis/inventory/flow_policy.h"
#include "engine/base/text.h"
#include "engine/input/flow_file.h"
#include "engine/operations/inventory_view.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/guarded_files.h"
#include "engine/session/views/snapshot_history.h"

namespace roledb {
namespace {

constexpr int64_t kMostRuleWarnings = 10;
constexpr size_t kMostNewcomersNamed = 5;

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

// A newcomer gets the rights of whatever role it imitates, so the user is told of those.
void NoteNewcomers(const InventoryView& result, v1::CheckFlowsReply& reply) {
  std::vector<std::string> examples;
  int64_t count = 0;
  // The smallest roles come first, since those have the rarest rights.
  for (uint32_t role = result.inventory.none(); role-- > 0;) {
    std::vector<std::string> names;
    for (const NodeId node : result.facts[role].members) {
      if (result.saved_roles[node] == result.inventory.none())
        names.push_back(result.graph().names()[node]);
    }
    count += std::ssize(names);
    if (names.empty() || examples.size() == kMostNewcomersNamed) continue;
    examples.push_back(absl::StrCat(Printable(*std::ranges::min_element(names, NodeIdLess)), " as ",
                                    Printable(result.inventory.NameOf(role))));
  }
  if (count == 0) return;
  reply.add_notes(absl::StrCat(Counted(count, "new node"), " had the rights of a saved role, ",
                               count > std::ssize(examples) ? "such as " : "", Listed(examples),
                               Spelled(" ({known_only=true} gives new nodes no role)")));
}

// A span is never rounded toward the present here, or a job that runs once in each span would leave
// some edges unchecked. Nothing if no snapshot is that old.
absl::StatusOr<std::optional<size_t>> StartOfCheck(const SnapshotHistory& snapshots,
                                                   const std::string& since, size_t until) {
  if (const std::optional<int64_t> span = snapshots.SpanOf(since)) {
    for (size_t place = until; place-- > 0;) {
      if (snapshots.SecondsBetween(place, until).value_or(0) >= *span) return place;
    }
    return std::nullopt;
  }
  ASSIGN_OR_RETURN(const size_t named, snapshots.FindByName(since));
  if (named <= until) return named;
  return absl::InvalidArgumentError(
      absl::StrCat("the snapshot ", Quoted(since), " is later than the graph that is checked"));
}

// The edges of `graph` that the snapshot `since` lacks, or nothing to check them all.
absl::StatusOr<std::optional<absl::flat_hash_set<Edge>>> EdgesSince(
    Session& session, const Graph& graph, const v1::CheckFlowsRequest& request,
    v1::CheckFlowsReply& reply) {
  if (request.since().empty()) return std::nullopt;
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  ASSIGN_OR_RETURN(const size_t until, snapshots.Find(request.snapshot()));
  ASSIGN_OR_RETURN(const std::optional<size_t> since,
                   StartOfCheck(snapshots, request.since(), until));
  if (!since) {
    reply.add_notes(absl::StrCat("no snapshot is ", Printable(request.since()),
                                 " old, so all edges were checked"));
    return std::nullopt;
  }
  if (snapshots.Name(*since) != request.since())
    reply.add_notes("these are the edges that are new since " + Quoted(snapshots.Name(*since)));
  ASSIGN_OR_RETURN(const std::vector<Flip> flips, snapshots.Between(*since, until));
  absl::flat_hash_set<Edge> edges;
  for (const Flip& flip : flips) {
    if (const std::optional<Edge> edge = FlippedEdge(flip, graph)) edges.insert(*edge);
  }
  return edges;
}

absl::StatusOr<InventoryView> RolesToCheckBy(Session& session, const v1::CheckFlowsRequest& request,
                                             Work& work) {
  v1::InventoryRequest which;
  if (request.has_radius()) which.set_radius(request.radius());
  if (request.has_depth()) which.set_depth(request.depth());
  which.set_snapshot(request.snapshot());
  ASSIGN_OR_RETURN(InventoryView result, InventoryView::Open(session, which, work));
  // A new fit would hand a node that imitates another role the rights of that role.
  if (result.saved && result.fitted) {
    return absl::InvalidArgumentError(
        Spelled("a check goes by the saved inventory, and takes no other {radius} or {depth}"));
  }
  if (request.known_only() && !result.saved)
    return absl::FailedPreconditionError(Spelled("{known_only=true} needs a saved inventory"));
  return result;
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
  ASSIGN_OR_RETURN(const InventoryView result, RolesToCheckBy(session, request, work));
  const Graph& graph = result.graph();

  Parts reply(sink);
  ASSIGN_OR_RETURN(const auto only, EdgesSince(session, graph, request, *reply));
  reply->set_edges_checked(only ? only->size() : graph.edge_count());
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
  if (!result.fitted && !request.known_only()) NoteNewcomers(result, *reply);
  const std::vector<uint32_t> roles =
      request.known_only() ? result.saved_roles : result.RolesForFlows();
  for (const NodeId node : graph.SortedNodes()) {
    for (const Link link : ForbiddenLinks(graph, node, roles, policy)) {
      if (only && !only->contains(graph.EdgeOf(node, kOut, link))) continue;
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
