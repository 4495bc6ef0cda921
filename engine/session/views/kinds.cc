#include "engine/session/views/kinds.h"

#include "engine/base/text.h"
#include "engine/session/views/nodes.h"
#include "storage/rows/kind_rows.h"

namespace roledb {
namespace {

KindRule RuleOf(const storage::KindRuleRow& row) {
  return {{static_cast<NodePattern::Match>(row.match), std::string(row.pattern)},
          static_cast<Kind>(row.kind)};
}

}  // namespace

absl::StatusOr<std::shared_ptr<ChannelScheme>> LoadScheme(storage::Connection& sql,
                                                          const Meta& meta) {
  ASSIGN_OR_RETURN(storage::SchemeRows rows, storage::ReadScheme(sql, meta));
  auto scheme =
      std::make_shared<ChannelScheme>(ChannelScheme{meta.directed != 0, std::move(rows.steps)});
  for (const bool of_nodes : {false, true}) {
    KindNames& names = scheme->kinds(of_nodes);
    for (const std::string& name : of_nodes ? rows.node_kinds : rows.edge_kinds)
      names.Set(static_cast<Kind>(names.size()), name);
  }
  return scheme;
}

bool SchemeFits(const ChannelScheme& scheme, const Meta& meta) {
  return scheme.directed == (meta.directed != 0) && scheme.weighted() == (meta.weighting != 0) &&
         std::ssize(scheme.edge_kinds) == meta.edge_kinds + 1 &&
         std::ssize(scheme.node_kinds) == meta.node_kinds + 1;
}

absl::Status LoadNodeKinds(storage::Connection& sql, Graph& graph, uint64_t& digest) {
  return storage::ScanNodeKinds(sql, [&](const storage::NodeKindRow& row) {
    if (row.node < 0 || row.node >= graph.names().limit() || !graph.names().Has(row.node) ||
        row.kind <= 0 || row.kind >= std::ssize(graph.scheme()->node_kinds)) {
      return sql.Damaged(absl::StrCat("the kind of node ", row.node, " is not valid"));
    }
    graph.SetKind(row.node, row.kind);
    digest += storage::KindHash(row);
    return absl::OkStatus();
  });
}

absl::Status LoadKindRules(storage::Connection& sql, const Meta& meta, KindRules& into) {
  KindRules rules;
  RETURN_IF_ERROR(
      storage::ScanKindRules(sql, NodePattern::kId, [&](const storage::KindRuleRow& row) {
        const KindRule rule = RuleOf(row);
        rules.Set(rule.pattern, rule.kind);
        return absl::OkStatus();
      }));
  if (std::ssize(rules.all()) != meta.kind_rules)
    return sql.Damaged("a rule for the kinds of nodes is missing");
  into = std::move(rules);
  return absl::OkStatus();
}

absl::StatusOr<std::optional<std::string>> NoteOnAbsentNodes(Session& session,
                                                             const v1::Settings& settings) {
  int64_t named = 0;
  int64_t absent = 0;
  absl::string_view example;
  for (const v1::KindRule& rule : settings.kind_rules()) {
    if (!rule.has_node() || rule.kind().empty()) continue;
    ++named;
    const std::string& id = rule.node();
    ASSIGN_OR_RETURN(const std::vector<std::string> next, NodeIdsFrom(session, id, 1));
    if (!next.empty() && next[0] == id) continue;
    if (++absent == 1) example = id;
  }
  if (absent == 0) return std::nullopt;
  if (absent == 1)
    return absl::StrCat(Quoted(example),
                        " is not in the graph; its kind is kept for when it comes");
  return absl::StrCat(absent, " of the ", named,
                      " nodes that were given kinds are not in the graph, such as ",
                      Quoted(example), "; their kinds are kept for when they come");
}

absl::StatusOr<std::vector<KindRule>> ReadGeneralRules(Session& session) {
  std::vector<KindRule> rules;
  RETURN_IF_ERROR(storage::ScanKindRules(session.sql(), NodePattern::kPrefix,
                                         [&](const storage::KindRuleRow& row) {
                                           rules.push_back(RuleOf(row));
                                           return absl::OkStatus();
                                         }));
  return rules;
}

absl::StatusOr<std::vector<int64_t>> CountByKind(Session& session, bool of_nodes) {
  return storage::CountByKind(session.sql(), of_nodes, session.meta());
}

}  // namespace roledb
