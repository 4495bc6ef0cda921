// Updates that come column by column.
#ifndef ROLEDB_ENGINE_INPUT_EDGE_COLUMNS_H_
#define ROLEDB_ENGINE_INPUT_EDGE_COLUMNS_H_

#include "absl/functional/function_ref.h"
#include "engine/graph/batch.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// Gives the values of an edge from an Update that has all but its ends. The result may have a view
// of that.
using ValuesOfUpdate =
    absl::FunctionRef<absl::StatusOr<EdgeValues>(const v1::Update&, bool is_loop)>;

// INVALID_ARGUMENT if the columns do not fit together, or an edge is bad. It names that edge.
absl::Status AddEdgeColumns(const v1::EdgeColumns& columns, ValuesOfUpdate values_of, Batch& batch);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_EDGE_COLUMNS_H_
