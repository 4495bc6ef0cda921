#include "tools/server/service.h"

#include <openssl/crypto.h>

#include <atomic>
#include <chrono>

#include "engine/base/status.h"
#include "engine/operations/list.h"
#include "tools/server/remote_access.h"

namespace roledb::server {
namespace {

using Clock = std::chrono::steady_clock;

// Under the 4 MiB that clients accept by default.
constexpr size_t kLargestReply = 3 << 20;

template <typename Reply>
void Shorten(Reply& /*reply*/) {}

// The client can ask for the next page.
void Shorten(v1::ListNodesReply& reply) {
  size_t bytes = 0;
  for (int i = 0; i < reply.nodes_size(); ++i) {
    bytes += reply.nodes(i).size() + 4 + (reply.kinds().empty() ? 0 : reply.kinds(i).size() + 4);
    if (bytes < kLargestReply) continue;
    if (!reply.kinds().empty()) reply.mutable_kinds()->DeleteSubrange(i, reply.kinds_size() - i);
    reply.mutable_nodes()->DeleteSubrange(i, reply.nodes_size() - i);
    reply.set_more(true);
  }
}

grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

class Service : public v1::RoleDb::Service {
 public:
  Service(Database& database, CallOptions limits, std::string token)
      : database_(database), limits_(std::move(limits)), token_(std::move(token)) {}

  // NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names.
#define ROLEDB_SERVE_CALL(Name, Takes)                                                 \
  grpc::Status Name(grpc::ServerContext* context, const v1::Name##Request* request,    \
                    v1::Name##Reply* reply) override {                                 \
    return Serve(*context, *request, [&](const CallOptions& options) -> absl::Status { \
      ASSIGN_OR_RETURN(*reply, database_.Name(*request, options));                     \
      Shorten(*reply);                                                                 \
      return absl::OkStatus();                                                         \
    });                                                                                \
  }
#define ROLEDB_SERVE_STREAM(Name, Takes)                                            \
  grpc::Status Name(grpc::ServerContext* context, const v1::Name##Request* request, \
                    grpc::ServerWriter<v1::Name##Reply>* writer) override {         \
    return Serve(*context, *request, [&](const CallOptions& options) {              \
      return database_.Name(*request, options, [&](const v1::Name##Reply& part) {   \
        return writer->Write(part) ? absl::OkStatus()                               \
                                   : absl::CancelledError("the client has left");   \
      });                                                                           \
    });                                                                             \
  }
  // NOLINTEND(bugprone-macro-parentheses)
  ROLEDB_SERVICE_OPERATIONS(ROLEDB_SERVE_CALL, ROLEDB_SERVE_STREAM)

  grpc::Status ApplyStream(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<v1::ApplyReply, v1::ApplyRequest>* stream) override {
    v1::ApplyRequest request;
    return Serve(*context, request, [&](const CallOptions& options) -> absl::Status {
      while (stream->Read(&request)) {
        RETURN_IF_ERROR(CheckRemote(request));
        ASSIGN_OR_RETURN(const v1::ApplyReply reply, database_.Apply(request, options));
        if (!stream->Write(reply)) return absl::CancelledError("the client has left");
      }
      return absl::OkStatus();
    });
  }

 private:
  bool Authorised(const grpc::ServerContext& context) const {
    const auto found = context.client_metadata().find("authorization");
    const std::string expected = "Bearer " + token_;
    return token_.empty() ||
           (found != context.client_metadata().end() && found->second.size() == expected.size() &&
            CRYPTO_memcmp(found->second.data(), expected.data(), expected.size()) == 0);
  }

  template <typename Request, typename Body>
  grpc::Status Serve(grpc::ServerContext& context, const Request& request, Body body) {
    if (!Authorised(context)) return {grpc::UNAUTHENTICATED, "the token is missing or wrong"};
    if (const absl::Status allowed = CheckRemote(request); !allowed.ok()) return ToGrpc(allowed);
    // The engine polls far more often than gRPC likes to be asked. A passed deadline cancels too.
    std::atomic<Clock::time_point> next_poll = Clock::now() + std::chrono::milliseconds(5);
    CallOptions options = limits_;
    options.cancelled = [&] {
      const Clock::time_point now = Clock::now();
      Clock::time_point due = next_poll;
      return now >= due &&
             next_poll.compare_exchange_strong(due, now + std::chrono::milliseconds(5)) &&
             context.IsCancelled();
    };
    return ToGrpc(body(options));
  }

  Database& database_;
  const CallOptions limits_;
  const std::string token_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(Database& database, const CallOptions& limits,
                                           std::string token) {
  return std::make_unique<Service>(database, limits, std::move(token));
}

}  // namespace roledb::server
