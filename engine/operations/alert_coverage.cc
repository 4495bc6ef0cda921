#include "engine/operations/alert_coverage.h"

#include "absl/algorithm/container.h"
#include "engine/operations/alert_policy.h"

namespace roledb {
namespace {

const std::string& KindOfNode(const AlertSearch& search, const std::string& id) {
  return search.scheme->node_kinds[search.kind_rules.KindOf(id)];
}

std::set<std::string> RulesForNode(const AlertSearch& search, const PeriodSpan& span,
                                   const std::string& node) {
  const auto accepted = search.accepted.find(node);
  if (accepted != search.accepted.end() && span.BeginsBy(accepted->second))
    return {"accept " + node};
  const std::string& kind = KindOfNode(search, node);
  std::set<std::string> rules;
  for (const std::string& rule : search.ignored.RulesFor(node, kind))
    rules.insert("ignore " + rule);
  if (rules.empty() && !search.watched.empty() && !search.watched.Has(node, kind))
    rules.emplace("watch");
  return rules;
}

// As in judging, an edge without a time goes by the `end` of its period.
bool CoversEdge(const AlertSearch& search, const AllowedEdges& rule, const std::string& node,
                const v1::AlertEdge& edge, Time end) {
  const auto goes = [&](const std::string& source, const std::string& target) {
    return rule.source.Has(source, KindOfNode(search, source)) &&
           rule.target.Has(target, KindOfNode(search, target));
  };
  return edge.status() != "lost" && rule.kind.value_or(edge.kind()) == edge.kind() &&
         (rule.until == kNoTime ||
          (edge.has_last_micros() ? edge.last_micros() : end) < rule.until) &&
         ((edge.direction() != "in" && goes(node, edge.peer())) ||
          (edge.direction() != "out" && goes(edge.peer(), node)));
}

void EraseTexts(google::protobuf::RepeatedPtrField<std::string>& texts,
                absl::FunctionRef<bool(const std::string&)> is_erased) {
  texts.erase(std::remove_if(texts.begin(), texts.end(), is_erased), texts.end());
}

}  // namespace

AlertCoverage AlertCoverage::Of(const AlertSearch& search, const PeriodSpan& span,
                                const v1::Alert& alert) {
  AlertCoverage coverage = {RulesForNode(search, span, alert.node()), true};
  if (!coverage.rules.empty()) return coverage;
  const Time end = span.time != kNoTime ? span.time : span.taken;
  for (const v1::AlertEdge& edge : alert.edges()) {
    bool is_covered = false;
    for (const AllowedEdges& rule : search.allowed) {
      if (!CoversEdge(search, rule, alert.node(), edge, end)) continue;
      coverage.rules.insert("allow " + rule.text);
      is_covered = true;
    }
    coverage.is_whole &= is_covered;
  }
  coverage.is_whole &= !coverage.rules.empty();
  return coverage;
}

void AlertCoverage::Correct(std::span<const v1::PolicyRule> stored, v1::Alert& alert) const {
  const auto is_gone = [&](const std::string& name) {
    return absl::c_none_of(stored, [&](const v1::PolicyRule& rule) {
      return NameOfRule(rule) == name &&
             (!rule.has_until_micros() || alert.last_micros() < rule.until_micros());
    });
  };
  EraseTexts(*alert.mutable_narrowed_by(), is_gone);
  if (is_whole) {
    alert.mutable_held_by()->Assign(rules.begin(), rules.end());
    return;
  }
  // Rules that leave some of its edges may hold it back all the same, but only together.
  if (absl::c_any_of(alert.held_by(), is_gone)) alert.clear_held_by();
  EraseTexts(*alert.mutable_rules(),
             [&](const std::string& rule) { return rules.contains("allow " + rule); });
}

}  // namespace roledb
