// A drift reply in words and tables.

#ifndef ROLEDB_TOOLS_REPORT_DRIFT_TEXT_H_
#define ROLEDB_TOOLS_REPORT_DRIFT_TEXT_H_

#include "roledb/v1/drift.pb.h"
#include "tools/report/table.h"

namespace roledb::report {

// One or two sentences. They hold users' text, unescaped.
std::string DriftSentence(const v1::DriftReply& reply);
// Such as " 3 flows between roles are new.", to follow another sentence. Empty if none is.
std::string NewFlowsSentence(const v1::DriftReply& reply);
// The counts of edges and nodes.
std::string DriftCounts(const v1::DriftReply& reply);
absl::string_view VerdictText(v1::Verdict verdict);
inline bool IsAlert(v1::Verdict verdict) { return verdict >= v1::VERDICT_UNUSUAL; }

// The facts about one node, each a title and unescaped text.
std::vector<std::pair<std::string, std::string>> DriftFacts(const v1::DriftReply& reply,
                                                            const v1::DriftEntry& entry);
// "a (12 edges), b (3 edges) and 5 more". Unescaped.
std::string LoneNodes(const google::protobuf::RepeatedPtrField<v1::DriftReply::Lone>& nodes,
                      size_t total);

// The first clauses of its description, which say the most. Unescaped.
std::string RoleInBrief(const v1::Role& role);
// "desks", or "desks → (none)" for a node that moved. Unescaped.
std::string MoveText(const std::string& from_role, const std::string& to_role);
// Who moved between the inventory's roles, the new flows, and those that are gone. Unescaped, and
// without the lists that are empty.
struct InventoryList {
  std::string title;
  bool urgent = false;
  std::vector<std::string> items;
};
std::vector<InventoryList> InventoryLists(const v1::DriftReply& reply);

// The ranking alone, with a column for each field.
absl::Status WriteDriftRows(const v1::DriftReply& reply, Table& table);
// The whole report, for kAligned or kMarkdown.
absl::Status WriteDriftText(const v1::DriftReply& reply, Style style, Output& output);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_DRIFT_TEXT_H_
