#include "tools/report/drift_text.h"

#include <array>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "engine/base/status.h"
#include "engine/base/text.h"

namespace roledb::report {
namespace {

constexpr size_t kDescriptionLetters = 100;

using Strings = google::protobuf::RepeatedPtrField<std::string>;

std::string RoleWithDescription(const v1::DriftReply& reply, const std::string& name) {
  for (const v1::Role& role : reply.roles()) {
    if (role.name() == name) return absl::StrCat(name, " (", RoleInBrief(role), ")");
  }
  return name;
}

std::string TermText(const v1::Term& term) {
  const std::string side = term.side() == v1::Term::SIDE_OUT  ? "to "
                           : term.side() == v1::Term::SIDE_IN ? "from "
                                                              : "";
  const std::string what = term.a().empty() && term.b().empty() ? "all others"
                           : term.a().empty() ? absl::StrCat(side, term.b(), " is extra")
                           : term.b().empty() ? absl::StrCat(side, term.a(), " has no stand-in")
                           : term.a() == term.b()
                               ? absl::StrCat(side, term.a(), " changed")
                               : absl::StrCat(side, term.b(), " in place of ", term.a());
  return absl::StrCat(what, term.has_channel() ? ", among " + term.channel().text() : "", " (",
                      term.cost(), ")");
}

std::string ChangesText(const v1::DriftEntry& entry) {
  return absl::StrJoin(
      entry.changes(), "; ",
      [](std::string* out, const v1::DriftEntry::Change& change) { *out += change.text(); });
}

std::string Lookalikes(const google::protobuf::RepeatedPtrField<v1::Neighbour>& nodes) {
  return absl::StrJoin(nodes, ", ", [](std::string* out, const v1::Neighbour& near) {
    absl::StrAppendFormat(out, "%s (%.2f)", near.node(), near.relative());
  });
}

std::string FlowText(const v1::DriftReply::FlowChange& flow, bool directed) {
  const char* arrow = directed ? " → " : " – ";
  return absl::StrCat(flow.source_role(), arrow, flow.target_role(),
                      flow.kind().empty() ? "" : ", ", flow.kind(), ": ",
                      flow.edges() > 1 ? absl::StrCat(flow.edges(), " edges, such as ") : "",
                      flow.source(), arrow, flow.target());
}

absl::Status WriteRanking(const v1::DriftReply& reply, Table table) {
  if (reply.entries().empty()) return absl::OkStatus();
  RETURN_IF_ERROR(table.Header({"node", "score", "verdict", "distance", "relative", "degree",
                                "edges", "role", "inherited"}));
  for (const v1::DriftEntry& entry : reply.entries()) {
    table.Text(entry.node())
        .Real(entry.score())
        .Text(VerdictText(entry.verdict()))
        .Integer(entry.distance())
        .Real(entry.relative());
    table.Text(absl::StrCat(entry.degree_before(), " → ", entry.degree_after()))
        .Text(absl::StrCat("+", entry.edges_gained(), " -", entry.edges_lost()));
    table.Text(MoveText(entry.role_before(), entry.role_after()));
    table.Text(!entry.cause().empty()  ? "from " + entry.cause()
               : entry.followers() > 0 ? "and " + Counted(entry.followers(), "neighbour")
                                       : "");
    RETURN_IF_ERROR(table.EndRow());
  }
  return table.Finish();
}

std::string RankingSentence(const v1::DriftReply& reply) {
  if (reply.nodes_drifted() == 0) {
    return reply.nodes_new() + reply.nodes_vanished() == 0
               ? "No role changed."
               : "No role changed, but nodes came or went.";
  }
  const std::string moved =
      absl::StrCat("In all, ", Counted(reply.nodes_drifted(), "node"), " drifted, ", reply.causes(),
                   " through changes of their own.");
  if (reply.alerts() == 0) return "Nothing unusual. " + moved;
  std::string lead;
  for (const v1::DriftEntry& entry : reply.entries()) {
    if (!IsAlert(entry.verdict()) || !lead.empty()) continue;
    lead = absl::StrCat(reply.alerts() > 1 ? ", led by " : ": ", entry.node(), ", which ",
                        entry.changes().empty()
                            ? absl::StrCat("gained ", Counted(entry.edges_gained(), "edge"),
                                           " and lost ", entry.edges_lost())
                            : entry.changes(0).text());
  }
  return absl::StrCat(Counted(reply.alerts(), "unusual change"), lead, ". ", moved);
}

}  // namespace

std::string NewFlowsSentence(const v1::DriftReply& reply) {
  if (reply.flows_new() == 0) return "";
  return absl::StrCat(" ", Counted(reply.flows_new(), "flow"), " between roles ",
                      reply.flows_new() == 1 ? "is" : "are", " new.");
}

std::string DriftSentence(const v1::DriftReply& reply) {
  return RankingSentence(reply) + NewFlowsSentence(reply);
}

std::string DriftCounts(const v1::DriftReply& reply) {
  return absl::StrCat(Counted(reply.edges_added(), "edge"), " added and ", reply.edges_removed(),
                      " removed; ", Counted(reply.nodes_new(), "new node"), " and ",
                      reply.nodes_vanished(), " vanished; now ", Counted(reply.nodes(), "node"),
                      " and ", Counted(reply.edges(), "edge"), ". Depth ", reply.depth(), ".");
}

absl::string_view VerdictText(v1::Verdict verdict) {
  if (verdict == v1::VERDICT_UNUSUAL) return "unusual";
  if (verdict == v1::VERDICT_UNUSUAL_TONIGHT) return "unusual tonight";
  return verdict == v1::VERDICT_USUAL_FOR_NODE ? "usual for it" : "ordinary";
}

std::vector<std::pair<std::string, std::string>> DriftFacts(const v1::DriftReply& reply,
                                                            const v1::DriftEntry& entry) {
  const v1::DriftEntry::Details& details = entry.details();
  const auto listed = [](const Strings& names, size_t total) {
    return names.empty() ? "" : AndMore(absl::StrJoin(names, ", "), names.size(), total);
  };
  const bool same = entry.role_before() == entry.role_after();
  std::vector<std::pair<std::string, std::string>> facts = {
      {"Edges", ChangesText(entry)},
      {"Kind",
       entry.kind_before() == entry.kind_after()
           ? ""
           : absl::StrCat(Quoted(entry.kind_before()), " became ", Quoted(entry.kind_after()))},
      {"Gained", listed(details.gained(), details.neighbours_gained())},
      {"Lost", listed(details.lost(), details.neighbours_lost())},
      {"Role was", same ? "" : RoleWithDescription(reply, entry.role_before())},
      {same ? "Role is still" : "Role is", RoleWithDescription(reply, entry.role_after())},
      {"Resembled", Lookalikes(details.resembled())},
      {"Resembles", Lookalikes(details.resembles())},
      {absl::StrCat("Distance ", entry.distance()),
       absl::StrJoin(details.terms(), "; ",
                     [](std::string* out, const v1::Term& term) { *out += TermText(term); })},
      {"Passed on to", listed(details.followers(), entry.followers())},
      {"Inherited from", entry.cause()},
  };
  std::erase_if(facts, [](const auto& fact) { return fact.second.empty(); });
  return facts;
}

std::string LoneNodes(const google::protobuf::RepeatedPtrField<v1::DriftReply::Lone>& nodes,
                      size_t total) {
  return AndMore(absl::StrJoin(nodes, ", ",
                               [](std::string* out, const v1::DriftReply::Lone& lone) {
                                 absl::StrAppend(out, lone.node(), " (",
                                                 Counted(lone.degree(), "edge"), ")");
                               }),
                 nodes.size(), total);
}

std::string RoleInBrief(const v1::Role& role) {
  const size_t end = role.description().find("; ", kDescriptionLetters);
  return role.description().substr(0, end) + (end == std::string::npos ? "" : "; …");
}

std::string MoveText(const std::string& from_role, const std::string& to_role) {
  if (from_role.empty() || to_role.empty()) return from_role + to_role;
  return from_role == to_role ? to_role : absl::StrCat(from_role, " → ", to_role);
}

std::vector<InventoryList> InventoryLists(const v1::DriftReply& reply) {
  std::vector<InventoryList> lists = {
      {"Moved between roles"}, {"New flows", true}, {"Flows that are gone"}};
  for (const auto& move : reply.moves())
    lists[0].items.push_back(move.node() + ": " + MoveText(move.from_role(), move.to_role()));
  for (const auto& flow : reply.new_flows())
    lists[1].items.push_back(FlowText(flow, reply.directed()));
  for (const auto& flow : reply.gone_flows())
    lists[2].items.push_back(FlowText(flow, reply.directed()));
  const std::array<size_t, 3> totals = {reply.nodes_moved(), reply.flows_new(), reply.flows_gone()};
  for (size_t i = 0; i < lists.size(); ++i) {
    if (totals[i] > lists[i].items.size())
      lists[i].items.push_back(absl::StrCat("and ", totals[i] - lists[i].items.size(), " more"));
  }
  std::erase_if(lists, [](const InventoryList& list) { return list.items.empty(); });
  return lists;
}

absl::Status WriteDriftRows(const v1::DriftReply& reply, Table& table) {
  std::vector<absl::string_view> header = {
      "node",          "distance",     "relative",     "score",      "verdict",
      "degree_before", "degree_after", "edges_gained", "edges_lost", "role_before",
      "role_after",    "followers",    "cause"};
  const bool channels =
      std::any_of(reply.entries().begin(), reply.entries().end(),
                  [](const v1::DriftEntry& entry) { return !entry.changes().empty(); });
  if (channels) header.emplace_back("changes");
  RETURN_IF_ERROR(table.Header(header));
  for (const v1::DriftEntry& entry : reply.entries()) {
    table.Text(entry.node())
        .Integer(entry.distance())
        .Real(entry.relative())
        .Real(entry.score())
        .Text(VerdictText(entry.verdict()));
    table.Integer(entry.degree_before())
        .Integer(entry.degree_after())
        .Integer(entry.edges_gained())
        .Integer(entry.edges_lost());
    table.Text(entry.role_before())
        .Text(entry.role_after())
        .Integer(entry.followers())
        .Text(entry.cause());
    if (channels) table.Text(ChangesText(entry));
    RETURN_IF_ERROR(table.EndRow());
  }
  return absl::OkStatus();
}

absl::Status WriteDriftText(const v1::DriftReply& reply, Style style, Output& output) {
  const bool markdown = style == Style::kMarkdown;
  const auto safe = markdown ? MarkdownText : Printable;
  std::string text =
      absl::StrCat(markdown ? "# " : "", "Role drift from ", safe(reply.from_snapshot()), " to ",
                   safe(reply.to_snapshot()), "\n\n", safe(DriftSentence(reply)), "\n",
                   DriftCounts(reply), "\n");
  for (const std::string& note : reply.notes()) absl::StrAppend(&text, "Note: ", safe(note), ".\n");
  RETURN_IF_ERROR(output.Write(text + (reply.entries().empty() ? "" : "\n")));
  RETURN_IF_ERROR(WriteRanking(reply, Table(output, style)));
  text.clear();
  if (reply.nodes_new() > 0)
    absl::StrAppend(&text, "\nNew: ", safe(LoneNodes(reply.new_nodes(), reply.nodes_new())), "\n");
  if (reply.nodes_vanished() > 0)
    absl::StrAppend(&text,
                    "\nVanished: ", safe(LoneNodes(reply.vanished_nodes(), reply.nodes_vanished())),
                    "\n");
  for (const InventoryList& list : InventoryLists(reply)) {
    absl::StrAppend(&text, markdown ? "\n## " : "\n", list.title, markdown ? "\n\n" : "\n");
    for (const std::string& item : list.items)
      absl::StrAppend(&text, markdown ? "- " : "  ", safe(item), "\n");
  }
  for (const v1::DriftEntry& entry : reply.entries()) {
    if (!entry.has_details()) continue;
    absl::StrAppend(&text, markdown ? "\n## " : "\n", safe(entry.node()), markdown ? "\n\n" : "\n");
    for (const auto& [title, fact] : DriftFacts(reply, entry))
      absl::StrAppend(&text, markdown ? "- " : "  ", title, ": ", safe(fact), "\n");
  }
  return output.Write(text);
}

}  // namespace roledb::report
