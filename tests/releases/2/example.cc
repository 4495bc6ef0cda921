// Usage: example DB EDGES A B
// Prints the distance of A and B as it was before a later commit, and uses what release 2 added.
#include <roledb/database.h>

#include <iostream>

absl::StatusOr<int64_t> Run(char** argv) {
  auto database = roledb::Database::Open(argv[1], {.create = true});
  if (!database.ok()) return database.status();
  roledb::Database& db = **database;
  roledb::CallOptions options;
  options.quicker = [](const std::string& /*flags*/) {};

  roledb::v1::IngestRequest ingest;
  ingest.add_sources()->set_path(argv[2]);
  ingest.set_relabel(roledb::v1::RELABEL_POLICY_LATER);
  absl::Status status = db.Ingest(ingest, options).status();
  roledb::v1::CreateSnapshotRequest snapshot;
  snapshot.set_name("before");
  status.Update(db.CreateSnapshot(snapshot).status());

  roledb::v1::ApplyRequest apply;
  roledb::v1::Update& update = *apply.add_updates();
  update.set_source(argv[3]);
  update.set_target("stranger");
  update.set_kind("ssh");
  status.Update(db.Apply(apply).status());
  roledb::v1::SetAlertPolicyRequest policy;
  policy.add_accept("stranger");
  status.Update(db.SetAlertPolicy(policy).status());
  status.Update(
      db.Alerts({}, options, [](const roledb::v1::AlertsReply&) { return absl::OkStatus(); }));
  roledb::v1::NeighboursRequest neighbours;
  neighbours.set_node("stranger");
  const auto edges = db.Neighbours(neighbours);
  if (!status.ok() || !edges.ok()) return status.ok() ? edges.status() : status;
  // The messages have reflection, on which programs may rely.
  if (edges->DebugString().find("ssh") == std::string::npos) return absl::UnknownError("no kind");

  roledb::v1::DistanceRequest request;
  request.set_a(argv[3]);
  request.set_b(argv[4]);
  request.set_snapshot("before");
  const auto reply = db.Distance(request);
  if (!reply.ok()) return reply.status();
  return reply->distance();
}

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  const absl::StatusOr<int64_t> distance = Run(argv);
  if (distance.ok()) std::cout << *distance << "\n";
  if (!distance.ok()) std::cerr << distance.status().message() << "\n";
  return distance.ok() ? 0 : 1;
}
