#include "tools/report/inventory_text.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"

namespace roledb::report {
namespace {

constexpr absl::string_view kUnplaced = "(none)";
// On a terminal, a longer inventory gives a paragraph only to the roles with the most edges.
constexpr size_t kMostRolesAllInFull = 25;
constexpr size_t kBusiestRolesInFull = 15;

std::string ExamplesText(const v1::InventoryRole& role) {
  return AndMore(absl::StrJoin(role.examples(), ", "), role.examples_size(), role.size());
}

std::vector<std::string> ClausesOf(const v1::InventoryRole& role) {
  return absl::StrSplit(Printable(role.description()), "; ");
}

std::string RoleParagraph(const v1::InventoryRole& role) {
  const std::vector<std::string> clauses = ClausesOf(role);
  std::string text = absl::StrCat(Printable(role.name()), ": ", clauses[0], "\n");
  if (role.size() > 0) absl::StrAppend(&text, "  ", Printable(ExamplesText(role)), "\n");
  for (size_t i = 1; i < clauses.size(); ++i) absl::StrAppend(&text, "  - ", clauses[i], "\n");
  if (!role.difference().empty()) {
    absl::StrAppend(&text, "  Compared with ", Printable(role.nearest_role()),
                    ", its nearest role: ", Printable(role.difference()), "\n");
  }
  return text + "\n";
}

// Three digits keep a file of flows readable, and never round a small share to 0.
double RoundedShare(double share) {
  const double scale = std::pow(10, 2 - std::floor(std::log10(share)));
  return std::round(share * scale) / scale;
}

// By the name of the role that they join.
using Joiners = std::map<std::string, std::vector<const v1::InventoryRole*>>;

absl::Status WriteTreeRow(const v1::InventoryRole& role, const std::string& prefix, Table& table) {
  table.Text(prefix + role.name()).Integer(role.size()).Text(role.joins());
  return (role.joins().empty() ? table.Text("") : table.Real(role.join_radius())).EndRow();
}

absl::Status WriteBranches(Joiners& joiners, const std::string& name, const std::string& indent,
                           Table& table) {
  for (const v1::InventoryRole* role : joiners[name]) {
    const bool last = role == joiners[name].back();
    const bool root = name.empty();
    RETURN_IF_ERROR(WriteTreeRow(*role, root ? "" : indent + (last ? "└ " : "├ "), table));
    RETURN_IF_ERROR(
        WriteBranches(joiners, role->name(), root ? "" : indent + (last ? "  " : "│ "), table));
  }
  return absl::OkStatus();
}

}  // namespace

std::string InventorySentence(const v1::InventoryReply& reply) {
  int64_t roles = 0;
  int64_t nodes = 0;
  int64_t unplaced = 0;
  for (const v1::InventoryRole& role : reply.roles()) {
    nodes += role.size();
    role.name() == kUnplaced ? unplaced = role.size() : ++roles;
  }
  return absl::StrFormat("%s %s for %s, at depth %d and radius %g%s", Counted(roles, "role"),
                         !reply.fitted() ? "as saved"
                         : reply.saved() ? "found and saved"
                                         : "found",
                         Counted(nodes, "node"), reply.depth(), reply.radius(),
                         unplaced == 0
                             ? ""
                             : absl::StrCat("; ", Counted(unplaced, "node"),
                                            unplaced == 1 ? " fits" : " fit", " no role"));
}

std::vector<std::string> RefitLines(const v1::InventoryReply& reply) {
  constexpr int kNodesNamed = 5;
  constexpr int kMovesListed = 40;
  std::vector<std::string> lines;
  for (const auto& change : reply.changes()) lines.push_back(change.text());
  for (int i = 0; i < std::min(reply.moves_size(), kMovesListed); ++i) {
    const v1::InventoryReply::Move& move = reply.moves(i);
    const int named = std::min(move.nodes_size(), kNodesNamed);
    std::vector<std::string> nodes(move.nodes().begin(), move.nodes().begin() + named);
    if (named < move.nodes_size())
      nodes.push_back(absl::StrCat(move.nodes_size() - named, " more"));
    lines.push_back(absl::StrCat(
        Listed(nodes),
        move.from_role().empty() ? " joined " : " moved from " + move.from_role() + " to ",
        move.to_role()));
  }
  if (reply.moves_size() > kMovesListed)
    lines.emplace_back("more nodes moved, and --json lists them all");
  return lines;
}

absl::Status WriteMembers(const v1::InventoryReply& reply, Table& table) {
  std::vector<absl::string_view> header = {"node", "role"};
  if (!reply.fitted()) header.emplace_back("saved_role");
  RETURN_IF_ERROR(table.Header(header));
  for (const auto& member : reply.members()) {
    table.Text(member.node()).Text(member.role());
    if (!reply.fitted()) table.Text(member.saved_role());
    RETURN_IF_ERROR(table.EndRow());
  }
  return absl::OkStatus();
}

absl::Status WriteRoleRows(const v1::InventoryReply& reply, Table& table) {
  RETURN_IF_ERROR(
      table.Header({"role", "size", "examples", "description", "nearest_role", "difference"}));
  for (const v1::InventoryRole& role : reply.roles()) {
    table.Text(role.name()).Integer(role.size()).Text(absl::StrJoin(role.examples(), ", "));
    RETURN_IF_ERROR(
        table.Text(role.description()).Text(role.nearest_role()).Text(role.difference()).EndRow());
  }
  return absl::OkStatus();
}

std::string RoleParagraphs(const v1::InventoryReply& reply) {
  std::vector<const v1::InventoryRole*> busiest(reply.roles().pointer_begin(),
                                                reply.roles().pointer_end());
  std::ranges::stable_sort(busiest, std::greater(), [](const v1::InventoryRole* role) {
    return std::pair(role->name() == kUnplaced, role->edges());
  });
  if (busiest.size() > kMostRolesAllInFull) busiest.resize(kBusiestRolesInFull);
  std::string paragraphs;
  std::string lines;
  for (const v1::InventoryRole& role : reply.roles()) {
    if (std::ranges::find(busiest, &role) != busiest.end()) {
      paragraphs += RoleParagraph(role);
      continue;
    }
    const std::vector<std::string> clauses = ClausesOf(role);
    absl::StrAppend(&lines, "  ", Printable(role.name()), ": ", clauses[0],
                    role.size() == 0   ? ""
                    : role.size() == 1 ? ", "
                                       : ", such as ",
                    role.size() == 0 ? "" : Printable(role.examples(0)),
                    clauses.size() > 1 ? "; " + clauses[1] : "", "\n");
  }
  if (lines.empty()) return paragraphs;
  return absl::StrCat(paragraphs,
                      "The roles with fewer edges (--format tsv describes them in full):\n", lines,
                      "\n");
}

absl::Status WriteFlows(const v1::InventoryReply& reply, Table& table) {
  RETURN_IF_ERROR(table.Header(
      {"source_role", "target_role", "kind", "edges", "source_share", "target_share"}));
  for (const v1::RoleFlow& flow : reply.flows()) {
    // A bare * would be read back as any kind.
    table.Text(flow.source_role())
        .Text(flow.target_role())
        .Text(flow.kind() == "*" ? "'*" : flow.kind());
    table.Integer(flow.edges()).Real(RoundedShare(flow.source_share()));
    RETURN_IF_ERROR(table.Real(RoundedShare(flow.target_share())).EndRow());
  }
  return absl::OkStatus();
}

absl::Status WriteTree(const v1::InventoryReply& reply, Table& table) {
  RETURN_IF_ERROR(table.Header({"role", "size", "joins", "radius"}));
  std::vector<const v1::InventoryRole*> roles;
  for (const v1::InventoryRole& role : reply.roles()) {
    if (role.name() != kUnplaced) roles.push_back(&role);
  }
  // Of two that join at one radius, the later may be joining the earlier, and so comes first.
  std::ranges::reverse(roles);
  std::ranges::stable_sort(roles, {}, [](const v1::InventoryRole* role) {
    return role->joins().empty() ? HUGE_VAL : role->join_radius();
  });
  if (table.aligned()) {
    Joiners joiners;
    for (const v1::InventoryRole* role : roles) joiners[role->joins()].push_back(role);
    return WriteBranches(joiners, "", "", table);
  }
  for (const v1::InventoryRole* role : roles) RETURN_IF_ERROR(WriteTreeRow(*role, "", table));
  return absl::OkStatus();
}

absl::Status WriteViolations(const v1::CheckFlowsReply& reply, Table& table) {
  RETURN_IF_ERROR(table.Header({"source", "target", "kind", "source_role", "target_role"}));
  for (const auto& edge : reply.violations()) {
    table.Text(edge.source()).Text(edge.target()).Text(edge.kind());
    RETURN_IF_ERROR(table.Text(edge.source_role()).Text(edge.target_role()).EndRow());
  }
  return absl::OkStatus();
}

}  // namespace roledb::report
