#include "engine/analysis/alerts/policy/node_list.h"

namespace roledb {

std::string NodeRuleText(const v1::NodeRule& rule) {
  if (rule.has_kind()) return "kind:" + rule.kind();
  return rule.has_prefix()    ? rule.prefix() + "*"
         : rule.has_network() ? rule.network()
                              : rule.node();
}

absl::Status NodeList::Add(const v1::NodeRule& rule) {
  rules_.push_back(rule);
  if (rule.has_kind()) {
    kinds_.insert(rule.kind());
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const NodePattern pattern,
                   rule.has_prefix()    ? NodePattern::Make(NodePattern::kPrefix, rule.prefix())
                   : rule.has_network() ? NodePattern::Make(NodePattern::kNetwork, rule.network())
                                        : NodePattern::Make(NodePattern::kId, rule.node()));
  ids_.Set(pattern, 1);
  return absl::OkStatus();
}

absl::Status NodeList::Add(const google::protobuf::RepeatedPtrField<v1::NodeRule>& rules) {
  for (const v1::NodeRule& rule : rules) RETURN_IF_ERROR(Add(rule));
  return absl::OkStatus();
}

std::vector<std::string> NodeList::RulesFor(absl::string_view id, absl::string_view kind) const {
  std::vector<std::string> texts;
  for (const v1::NodeRule& rule : rules_) {
    if (NodeList one; one.Add(rule).ok() && one.Has(id, kind)) texts.push_back(NodeRuleText(rule));
  }
  return texts;
}

}  // namespace roledb
