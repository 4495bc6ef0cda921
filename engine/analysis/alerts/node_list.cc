#include "engine/analysis/alerts/node_list.h"

namespace roledb {

absl::Status NodeList::Add(const google::protobuf::RepeatedPtrField<v1::NodeRule>& rules) {
  for (const v1::NodeRule& rule : rules) {
    if (rule.has_kind()) {
      kinds_.insert(rule.kind());
      continue;
    }
    ASSIGN_OR_RETURN(const NodePattern pattern,
                     rule.has_prefix()    ? NodePattern::Make(NodePattern::kPrefix, rule.prefix())
                     : rule.has_network() ? NodePattern::Make(NodePattern::kNetwork, rule.network())
                                          : NodePattern::Make(NodePattern::kId, rule.node()));
    ids_.Set(pattern, 1);
  }
  return absl::OkStatus();
}

}  // namespace roledb
