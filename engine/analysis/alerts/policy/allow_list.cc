#include "engine/analysis/alerts/policy/allow_list.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"

namespace roledb {

EndMatcher::EndMatcher(RuleEnd end, absl::flat_hash_set<std::string> members)
    : end_(std::move(end)), members_(std::move(members)) {
  if (end_.match == RuleEnd::kNetwork) network_.Set({NodePattern::kNetwork, end_.value}, 1);
}

bool EndMatcher::Has(absl::string_view id, absl::string_view kind) const {
  switch (end_.match) {
    case RuleEnd::kPrefix:
      return absl::StartsWith(id, end_.value);
    case RuleEnd::kNetwork:
      return network_.KindOf(id) != 0;
    case RuleEnd::kKind:
      return kind == end_.value;
    case RuleEnd::kRole:
      return members_.contains(id);
    case RuleEnd::kId:
      break;
  }
  return id == end_.value;
}

absl::InlinedVector<size_t, 1> AllowList::RulesFor(const ContactHistory& history, Edge edge,
                                                   Time time) {
  const ChannelScheme& scheme = *history.scheme();
  for (NodeId node = picks_.size(); node < history.names().limit(); ++node) {
    Picks& picks = picks_.emplace_back();
    const std::string& id = history.names()[node];
    const std::string& kind = scheme.node_kinds[history.KindOfId(id)];
    for (uint32_t rule = 0; rule < rules_.size(); ++rule) {
      if (rules_[rule].source.Has(id, kind)) picks.as_source.push_back(rule);
      if (rules_[rule].target.Has(id, kind)) picks.as_target.push_back(rule);
    }
  }
  absl::InlinedVector<size_t, 1> found;
  const auto add = [&](NodeId source, NodeId target) {
    for (const uint32_t place : picks_[source].as_source) {
      if (absl::c_binary_search(picks_[target].as_target, place) &&
          rules_[place].Covers(scheme.edge_kinds[edge.kind], time) &&
          !absl::c_linear_search(found, place))
        found.push_back(place);
    }
  };
  add(edge.source, edge.target);
  if (!scheme.directed) add(edge.target, edge.source);
  return found;
}

}  // namespace roledb
