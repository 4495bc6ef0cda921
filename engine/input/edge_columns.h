// Updates that come column by column.
#ifndef ROLEDB_ENGINE_INPUT_EDGE_COLUMNS_H_
#define ROLEDB_ENGINE_INPUT_EDGE_COLUMNS_H_

#include "absl/functional/function_ref.h"
#include "engine/base/status.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// Calls `visit` with each update that the columns stand for, in order, until one fails.
// INVALID_ARGUMENT if they do not fit together.
absl::Status ForEachUpdate(const v1::EdgeColumns& columns,
                           absl::FunctionRef<absl::Status(const v1::Update&)> visit);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_EDGE_COLUMNS_H_
