// What a request from the network may hold.

#ifndef ROLEDB_TOOLS_SERVER_REMOTE_ACCESS_H_
#define ROLEDB_TOOLS_SERVER_REMOTE_ACCESS_H_

#include <google/protobuf/message.h>

#include "absl/status/status.h"

namespace roledb::server {

// PERMISSION_DENIED if the request sets a field of text or bytes, however deep, that lacks the
// option `remote`. So a new field cannot name a file on the server until someone has vouched for
// it.
absl::Status CheckRemote(const google::protobuf::Message& request);

}  // namespace roledb::server

#endif  // ROLEDB_TOOLS_SERVER_REMOTE_ACCESS_H_
