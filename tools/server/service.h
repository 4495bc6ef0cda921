// The gRPC service over one Database.

#ifndef ROLEDB_TOOLS_SERVER_SERVICE_H_
#define ROLEDB_TOOLS_SERVER_SERVICE_H_

#include "engine/database.h"
#include "roledb/v1/service.grpc.pb.h"

namespace roledb::server {

// If `token` is not empty, each call must carry "authorization: Bearer TOKEN". `limits` apply to
// each call. No request can name a file.
std::unique_ptr<grpc::Service> MakeService(Database& database, const CallOptions& limits,
                                           std::string token);

}  // namespace roledb::server

#endif  // ROLEDB_TOOLS_SERVER_SERVICE_H_
