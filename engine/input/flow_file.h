// A file of allowed flows: a table of source role, target role and kind.
#ifndef ROLEDB_ENGINE_INPUT_FLOW_FILE_H_
#define ROLEDB_ENGINE_INPUT_FLOW_FILE_H_

#include <string>
#include <vector>

#include "engine/base/status.h"
#include "engine/input/text/files.h"
#include "roledb/v1/inventory.pb.h"

namespace roledb {

struct PlacedFlowRule {
  v1::FlowRule rule;
  std::string place;  // Such as "flows.tsv:12".
};

// The table may be spelled in any way that one of edges may. A header picks the three columns, and
// without one they are the first. "-" is standard input.
absl::StatusOr<std::vector<PlacedFlowRule>> ReadFlowFile(const Files& files,
                                                         const std::string& path);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FLOW_FILE_H_
