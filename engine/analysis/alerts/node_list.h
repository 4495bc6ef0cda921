// The nodes that some rules pick.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_NODE_LIST_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_NODE_LIST_H_

#include "absl/container/flat_hash_set.h"
#include "engine/graph/kind_rules.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

class NodeList {
 public:
  // INVALID_ARGUMENT for a bad id or network.
  absl::Status Add(const google::protobuf::RepeatedPtrField<v1::NodeRule>& rules);

  bool empty() const { return ids_.all().empty() && kinds_.empty(); }
  bool Has(absl::string_view id, absl::string_view kind) const {
    return kinds_.contains(kind) || ids_.KindOf(id) != 0;
  }

 private:
  KindRules ids_;  // Each gives the kind 1.
  absl::flat_hash_set<std::string> kinds_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_NODE_LIST_H_
