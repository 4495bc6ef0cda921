// The nodes that some rules pick.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_NODE_LIST_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_NODE_LIST_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "engine/graph/kind_rules.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

// As the user writes it: an id, web-*, 10.0.0.0/8 or kind:server.
std::string NodeRuleText(const v1::NodeRule& rule);

class NodeList {
 public:
  // INVALID_ARGUMENT for a bad id or network.
  absl::Status Add(const v1::NodeRule& rule);
  absl::Status Add(const google::protobuf::RepeatedPtrField<v1::NodeRule>& rules);

  bool empty() const { return ids_.all().empty() && kinds_.empty(); }
  bool Has(absl::string_view id, absl::string_view kind) const {
    return kinds_.contains(kind) || (!ids_.all().empty() && ids_.KindOf(id) != 0);
  }
  // The text of each rule that picks the node. It is much slower than Has.
  std::vector<std::string> RulesFor(absl::string_view id, absl::string_view kind) const;

 private:
  std::vector<v1::NodeRule> rules_;
  KindRules ids_;  // Each gives the kind 1.
  absl::flat_hash_set<std::string> kinds_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_NODE_LIST_H_
