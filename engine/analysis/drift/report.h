// A drift report: who changed between two graphs, why, and whether that is usual for them.
#ifndef ROLEDB_ENGINE_ANALYSIS_DRIFT_REPORT_H_
#define ROLEDB_ENGINE_ANALYSIS_DRIFT_REPORT_H_

#include <optional>
#include <vector>

#include "engine/base/work.h"
#include "engine/graph/history.h"
#include "roledb/stored/stored.pb.h"
#include "roledb/v1/drift.pb.h"

namespace roledb {

struct DriftPlan {
  // Places in a GraphHistory. The report is from starts[0] to `to`. The further starts go back in
  // time, and bound the intervals by which a node's change is judged.
  std::vector<size_t> starts;
  size_t to = 0;
  int64_t depth = 0;
  size_t top = 0;      // The length of each list.
  size_t details = 0;  // How many of the entries get them.
  bool causes_only = false;
  bool overview = false;
  // As in DriftRequest.
  bool inventory_changes = false;
  bool inventory_roles = false;
  std::vector<std::string> roles_of;
};

// What the database holds of the two kinds of roles.
struct StoredRoles {
  std::optional<stored::RoleModel> medoids;
  std::optional<stored::Inventory> inventory;
};

// A DriftReply with its long lists apart, so that they can be sent in parts.
struct DriftReport {
  v1::DriftReply head;
  std::vector<v1::DriftEntry> entries;
  std::vector<v1::DriftReply::Lone> new_nodes;
  std::vector<v1::DriftReply::Lone> vanished_nodes;
};

// Stored roles whose depth does not fit both graphs count as absent.
absl::StatusOr<DriftReport> ReportDrift(const GraphHistory& snapshots, const DriftPlan& plan,
                                        StoredRoles roles, Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_DRIFT_REPORT_H_
