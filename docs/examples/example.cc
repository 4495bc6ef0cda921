// Reads a file of edges into a database, and prints the distance between two of its nodes.
#include <roledb/database.h>

#include <iostream>
#include <memory>

int Fail(const absl::Status& status) {
  std::cerr << status.message() << "\n";
  return 1;
}

int main(int argc, char** argv) {
  if (argc != 5) {
    std::cerr << "Usage: example DB EDGES A B\n";
    return 2;
  }

  auto opened = roledb::Database::Open(argv[1], {.create = true});
  if (!opened.ok()) return Fail(opened.status());
  const std::unique_ptr<roledb::Database> database = *std::move(opened);

  roledb::v1::IngestRequest ingest;
  ingest.add_sources()->set_path(argv[2]);
  const auto ingested = database->Ingest(ingest);
  if (!ingested.ok()) return Fail(ingested.status());

  roledb::v1::DistanceRequest request;
  request.set_a(argv[3]);
  request.set_b(argv[4]);
  const auto reply = database->Distance(request);
  if (!reply.ok()) return Fail(reply.status());

  std::cout << reply->distance() << "\n";
  return 0;
}
