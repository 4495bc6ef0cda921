// Matrix, for a request that lists its rows.
#ifndef ROLEDB_ENGINE_OPERATIONS_MATRIX_OF_LISTS_H_
#define ROLEDB_ENGINE_OPERATIONS_MATRIX_OF_LISTS_H_

#include "engine/options.h"
#include "engine/session/session.h"
#include "roledb/v1/query.pb.h"

namespace roledb {

absl::Status SendMatrixOfLists(Session& session, const v1::MatrixRequest& request, Work& work,
                               const Sink<v1::MatrixReply>& sink);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_MATRIX_OF_LISTS_H_
