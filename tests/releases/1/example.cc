// Usage: example DB EDGES A B
#include <roledb/database.h>

#include <iostream>

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  auto database = roledb::Database::Open(argv[1], {.create = true});
  roledb::v1::IngestRequest ingest;
  ingest.add_sources()->set_path(argv[2]);
  absl::Status status = database.ok() ? (*database)->Ingest(ingest).status() : database.status();

  roledb::v1::DistanceRequest request;
  request.set_a(argv[3]);
  request.set_b(argv[4]);
  const auto reply = status.ok() ? (*database)->Distance(request) : status;
  if (reply.ok()) std::cout << reply->distance() << "\n";
  if (!reply.ok()) std::cerr << reply.status().message() << "\n";
  return reply.ok() ? 0 : 1;
}
