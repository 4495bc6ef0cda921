// A writer, a nightly job, a refresh and several readers at once, as threads.

#include <doctest/doctest.h>

#include <atomic>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "engine/session/sessions.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

// Commit r gives each of two hubs one more leaf, so an answer that mixes revisions shows.
absl::Status Grow(Database& database, int revision) {
  const v1::ApplyRequest request =
      Updates({{"a", absl::StrCat("a", revision)}, {"b", absl::StrCat("b", revision)}});
  // Most leave the labels to the refreshes, which then relabel beside the next commits.
  return database.Apply(revision % 5 == 0 ? request : Later(request)).status();
}

absl::Status ReadOneRevision(Database& database, int64_t at_least) {
  v1::DistancesRequest request;
  for (const char* hub : {"a", "b"}) {
    v1::NodePair& pair = *request.add_pairs();
    pair.set_a(hub);
    pair.set_b("alone");
  }
  ASSIGN_OR_RETURN(const v1::DistancesReply reply, database.Distances(request));
  v1::NearestRequest nearest;
  nearest.set_node("a");
  nearest.mutable_nearness()->set_k(1);
  ASSIGN_OR_RETURN(const v1::NearestReply near, database.Nearest(nearest));
  ASSIGN_OR_RETURN(const v1::MatrixReply matrix, database.Matrix({}));
  // A star of r leaves has r^2 walks of length 3 from its centre.
  const int64_t mass = reply.revision() * reply.revision();
  const bool right = reply.revision() >= at_least && reply.results(0).distance() == mass &&
                     reply.results(1).distance() == mass && near.neighbours(0).distance() == 0 &&
                     matrix.rows_size() == 2 * matrix.revision() + 3;
  return right ? absl::OkStatus() : absl::InternalError(reply.DebugString() + near.DebugString());
}

absl::Status Nightly(Database& database, int night) {
  v1::CreateSnapshotRequest snapshot;
  snapshot.set_name(absl::StrCat(night));
  ASSIGN_OR_RETURN(const v1::CreateSnapshotReply made, database.CreateSnapshot(snapshot));
  v1::DriftRequest request;
  request.set_from_snapshot(snapshot.name());
  ASSIGN_OR_RETURN(const v1::DriftReply drift, database.Drift(request));
  if (drift.edges_added() != 2 * (drift.revision() - made.snapshot().revision()))
    return absl::InternalError(drift.DebugString());
  v1::DeleteSnapshotsRequest prune;
  prune.set_keep(2);
  return database.DeleteSnapshots(prune).status();
}

void RunTogether(const std::function<std::shared_ptr<Database>()>& handle) {
  const std::shared_ptr<Database> writer = handle();
  v1::ApplyRequest first = Updates(Edges("a-a1 b-b1 alone-alone"));
  first.mutable_settings()->mutable_depth()->set_level(2);
  Must(writer->Apply(first));

  std::atomic<int> committed = 1;
  std::atomic<bool> done = false;
  using Job = std::function<absl::Status(Database&, int)>;
  const Job read = [&](Database& database, int) { return ReadOneRevision(database, committed); };
  const Job refresh = [](Database& database, int round) {
    return round % 8 == 7 ? database.Compact({}).status() : database.Refresh({}).status();
  };
  const std::vector<Job> jobs = {read, read, read, Nightly, refresh, refresh};
  std::vector<absl::Status> results(jobs.size());
  std::vector<std::atomic<int>> rounds(jobs.size());
  std::vector<std::thread> threads;
  threads.reserve(jobs.size());
  for (size_t i = 0; i < jobs.size(); ++i) {
    threads.emplace_back([&, i, database = handle()] {
      while (!done && results[i].ok()) results[i] = jobs[i](*database, rounds[i]++);
      rounds[i] = INT32_MAX;
    });
  }
  absl::Status written;
  const auto idle = [&] {
    return std::any_of(rounds.begin(), rounds.end(), [](const auto& count) { return count < 10; });
  };
  while (written.ok() && (committed < 80 || idle())) {
    written = Grow(*writer, committed + 1);
    ++committed;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  done = true;
  for (std::thread& thread : threads) thread.join();
  Must(written);
  for (const absl::Status& result : results) Must(result);
  ExpectVerified(*writer);
}

TEST_CASE("concurrency: threads on one handle") {
  const Scratch scratch;
  const std::shared_ptr<Database> database = scratch.Open();
  RunTogether([&] { return database; });
}

TEST_CASE("concurrency: a handle for each thread") {
  const Scratch scratch;
  RunTogether([&] { return scratch.Open(); });
}

TEST_CASE("concurrency: a database in memory") {
  const std::shared_ptr<Database> database = Must(Database::OpenInMemory());
  RunTogether([&] { return database; });
}

TEST_CASE("concurrency: alerts on both cores, from two threads, beside a writer") {
  constexpr int kDesks = 2500;  // More than one task's worth.
  const auto day_of = [](int day) {
    EdgeList edges;
    for (int desk = 0; desk < kDesks; ++desk) {
      edges.emplace_back(absl::StrCat("pc", desk), "proxy");
      edges.emplace_back(absl::StrCat("pc", desk), absl::StrCat("files", (desk + day) % 7));
      if (day == 7 && desk < 50) edges.emplace_back("pc99", absl::StrCat("pc", desk));
    }
    edges.emplace_back("backup", "vault");
    if (day == 7) edges.emplace_back("pc500", "vault");
    v1::ApplyRequest request = Later(Updates(edges));
    request.mutable_settings()->set_directed(true);
    for (v1::Update& update : *request.mutable_updates())
      update.set_time_micros(int64_t{86'400'000'000} * day);
    request.mutable_settings()->set_snapshot_every_seconds(86'400);
    request.mutable_settings()->set_window_seconds(3 * 86'400);
    return request;
  };
  const Scratch scratch;
  const auto database = scratch.Open();
  for (int day = 0; day < 9; ++day) Must(database->Apply(day_of(day)));
  v1::AlertsRequest request;
  request.set_all(true);
  request.set_details(true);
  const v1::AlertsReply alone = Must(database->Alerts(request, {.threads = 1}));
  REQUIRE(alone.alerts_size() == 2);
  CHECK(alone.alerts(0).node() == "pc99");
  CHECK(alone.alerts(1).reason() == "contact");
  std::array<absl::StatusOr<v1::AlertsReply>, 2> replies;
  {
    const std::jthread first([&] { replies[0] = database->Alerts(request); });
    const std::jthread second([&] { replies[1] = database->Alerts(request); });
    Must(database->Apply(day_of(9)));
  }
  for (const auto& reply : replies) {
    REQUIRE(Must(reply).alerts_size() == 2);
    for (int i = 0; i < 2; ++i)
      CHECK(reply->alerts(i).SerializeAsString() == alone.alerts(i).SerializeAsString());
  }
}

TEST_CASE("concurrency: a log that is parsed in blocks on both cores gives what one core gives") {
  std::string log = "time,src,dst,port\n";
  for (int line = 0; line < 150'000; ++line) {
    absl::StrAppend(&log, 1'772'400'000 + 3 * line, ",pc", line % 997, ",server", line % 13, ",",
                    line % 7, "\n");
  }
  const Scratch scratch;
  v1::IngestRequest request;
  request.add_sources()->set_path(scratch.Write("log.csv", log));
  request.mutable_input()->add_edge_kind("port");
  request.mutable_settings()->set_snapshot_every_seconds(86'400);
  request.mutable_settings()->set_window_seconds(2 * 86'400);
  request.set_refresh(v1::REFRESH_POLICY_NEVER);
  const auto exported = [&](int threads) {
    const auto database = scratch.Open(absl::StrCat(threads, ".db"));
    Must(database->Ingest(request, {.threads = threads}));
    CHECK(Must(database->Stats({})).nodes() == 997 + 13);
    return Must(database->Export({})).SerializeAsString();
  };
  CHECK(exported(1) == exported(2));
}

TEST_CASE("concurrency: a slow reader keeps its revision, and the writer says that the log grows") {
  const Scratch scratch;
  const auto reader = scratch.Open();
  const auto writer = scratch.Open();
  Add(*writer, Path(5));
  std::string notes;
  const CallOptions options = {.note = [&](const std::string& note) { notes += note; }};
  const auto bulk = [&](int round) {
    EdgeList edges;
    for (int i = 0; i < 500; ++i)
      edges.emplace_back("0", absl::StrCat(round, std::string(4000, 'x'), i));
    Must(writer->Apply(Updates(edges), options));
  };
  Must(reader->Matrix({}, {}, [&](const v1::MatrixReply& part) {
    for (int round = 0; round < 40 && notes.empty(); ++round) bulk(round);
    CHECK(part.rows_size() == 5);
    return absl::OkStatus();
  }));
  CHECK(absl::StrContains(notes, "a long read"));
  const int64_t held = Must(writer->Stats({})).log_bytes();
  for (const int round : {100, 101}) bulk(round);
  CHECK(Must(writer->Stats({})).log_bytes() < held);
}

TEST_CASE(
    "concurrency: a session that reads sees every commit, also after a write that never began") {
  const Scratch scratch;
  const auto database = scratch.Open();
  Add(*database, {{"a", "b"}});
  const CallOptions options;
  const CallOptions hasty = {.cancelled = [] { return true; }};
  Work work(options);
  Work cancelled(hasty);
  Sessions own({scratch.Path()}, {});
  Sessions other({scratch.Path()}, {});
  Must(own.WithWriter(work, [&](Session& session) {
    const auto revision = [&] {
      int64_t seen = 0;
      Must(session.Read([&] {
        seen = session.meta().revision;
        return absl::OkStatus();
      }));
      return seen;
    };
    CHECK(revision() == 1);
    CHECK(revision() == 1);
    Add(*database, {{"b", "c"}});
    CHECK(revision() == 2);
    Must(other.Write(work, [&](Session&) {
      CHECK(absl::IsCancelled(session.Write(cancelled, [] { return absl::OkStatus(); })));
      return absl::OkStatus();
    }));
    CHECK(revision() == 2);
    return absl::OkStatus();
  }));
}

}  // namespace
}  // namespace roledb::test
