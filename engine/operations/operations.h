// Declares Perform for each operation of the list. Its file, named after it, checks the request,
// opens a view, calls the mathematics and fills the reply.
#ifndef ROLEDB_ENGINE_OPERATIONS_OPERATIONS_H_
#define ROLEDB_ENGINE_OPERATIONS_OPERATIONS_H_

#include "engine/operations/list.h"
#include "engine/options.h"
#include "engine/session/sessions.h"
#include "roledb/v1/blocks.pb.h"
#include "roledb/v1/service.pb.h"

namespace roledb {

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names.
#define ROLEDB_DECLARE_CALL(Name, Takes) \
  absl::Status Perform(Takes&, const v1::Name##Request&, Work&, v1::Name##Reply&);
#define ROLEDB_DECLARE_STREAM(Name, Takes) \
  absl::Status Perform(Takes&, const v1::Name##Request&, Work&, const Sink<v1::Name##Reply>&);
// NOLINTEND(bugprone-macro-parentheses)

ROLEDB_ALL_OPERATIONS(ROLEDB_DECLARE_CALL, ROLEDB_DECLARE_STREAM)

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_OPERATIONS_H_
