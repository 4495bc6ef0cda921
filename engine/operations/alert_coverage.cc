#include "engine/operations/alert_coverage.h"

#include "absl/algorithm/container.h"

namespace roledb {
namespace {

const std::string& KindOfNode(const AlertSearch& search, const std::string& id) {
  return search.scheme->node_kinds[search.kind_rules.KindOf(id)];
}

bool CoversNode(const AlertSearch& search, const PeriodSpan& span, const std::string& node) {
  const auto accepted = search.accepted.find(node);
  const std::string& kind = KindOfNode(search, node);
  return (accepted != search.accepted.end() && span.BeginsBy(accepted->second)) ||
         search.ignored.Has(node, kind) ||
         (!search.watched.empty() && !search.watched.Has(node, kind));
}

// As in judging, an edge without a time goes by the `end` of its period.
bool CoversEdge(const AlertSearch& search, const AllowedEdges& rule, const std::string& node,
                const v1::AlertEdge& edge, Time end) {
  const auto goes = [&](const std::string& source, const std::string& target) {
    return rule.source.Has(source, KindOfNode(search, source)) &&
           rule.target.Has(target, KindOfNode(search, target));
  };
  return edge.status() != "lost" &&
         rule.Covers(edge.kind(), edge.has_last_micros() ? edge.last_micros() : end) &&
         ((edge.direction() != "in" && goes(node, edge.peer())) ||
          (edge.direction() != "out" && goes(edge.peer(), node)));
}

}  // namespace

bool IsCoveredByRule(const AlertSearch& search, const PeriodSpan& span, const v1::Alert& alert) {
  const auto covers_an_edge = [&](const AllowedEdges& rule) {
    return absl::c_any_of(alert.edges(), [&](const v1::AlertEdge& edge) {
      return CoversEdge(search, rule, alert.node(), edge, span.End());
    });
  };
  return CoversNode(search, span, alert.node()) || absl::c_any_of(search.allowed, covers_an_edge);
}

}  // namespace roledb
