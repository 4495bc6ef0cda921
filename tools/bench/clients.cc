// Sixteen threads ask for distances while another commits updates, through a server or in this
// process. Prints one line of JSON.
//
//     bench_clients DB|unix:SOCKET NODES

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "engine/database.h"
#include "roledb/v1/service.grpc.pb.h"

namespace roledb {
namespace {

constexpr int kClients = 16;
constexpr int kSeconds = 5;
constexpr int kUpdatesPerCommit = 100;

using Ask = std::function<bool(const v1::DistanceRequest&)>;
using Send = std::function<bool(const v1::ApplyRequest&)>;

bool Measure(int nodes, const Ask& ask, const Send& send) {
  std::atomic<int64_t> queries = 0;
  std::atomic<int64_t> errors = 0;
  int64_t updates = 0;
  const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(kSeconds);
  const auto running = [&] { return std::chrono::steady_clock::now() < end; };
  std::vector<std::jthread> clients;
  for (int seed = 1; seed <= kClients; ++seed) {
    clients.emplace_back([&, random = std::mt19937(seed)]() mutable {
      for (v1::DistanceRequest request; running();) {
        request.set_a(absl::StrCat(random() % nodes));
        request.set_b(absl::StrCat(random() % nodes));
        ++(ask(request) ? queries : errors);
      }
    });
  }
  // Each commit takes back the edges of the last, so the graph keeps its size.
  v1::ApplyRequest request;
  for (std::mt19937 random; running(); updates += request.updates_size()) {
    if (request.updates_size() == kUpdatesPerCommit)
      request.mutable_updates()->DeleteSubrange(0, kUpdatesPerCommit / 2);
    for (v1::Update& update : *request.mutable_updates())
      update.set_action(v1::Update::ACTION_REMOVE);
    for (int i = 0; i < kUpdatesPerCommit / 2; ++i) {
      v1::Update& update = *request.add_updates();
      update.set_source(absl::StrCat(random() % nodes));
      update.set_target(absl::StrCat(random() % nodes));
    }
    errors += send(request) ? 0 : 1;
  }
  clients.clear();
  absl::PrintF("{\"queries\": %d, \"updates\": %d, \"errors\": %d}\n", queries / kSeconds,
               updates / kSeconds, errors.load());
  return errors == 0;
}

bool Run(const std::string& target, int nodes) {
  if (!target.starts_with("unix:")) {
    const auto database = Database::Open(target);
    return database.ok() &&
           Measure(
               nodes, [&](const auto& request) { return (*database)->Distance(request).ok(); },
               [&](const auto& request) { return (*database)->Apply(request).ok(); });
  }
  const auto stub =
      v1::RoleDb::NewStub(grpc::CreateChannel(target, grpc::InsecureChannelCredentials()));
  grpc::ClientContext streaming;
  const auto stream = stub->ApplyStream(&streaming);
  const Ask ask = [&](const v1::DistanceRequest& request) {
    grpc::ClientContext context;
    v1::DistanceReply reply;
    return stub->Distance(&context, request, &reply).ok();
  };
  v1::ApplyReply reply;
  return Measure(
             nodes, ask,
             [&](const auto& request) { return stream->Write(request) && stream->Read(&reply); }) &&
         stream->WritesDone() && stream->Finish().ok();
}

}  // namespace
}  // namespace roledb

int main(int argc, char** argv) {
  return argc == 3 && roledb::Run(argv[1], std::stoi(argv[2])) ? 0 : 1;
}
