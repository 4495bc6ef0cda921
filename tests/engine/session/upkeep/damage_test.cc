// Flipped bits and truncation give errors or right answers, and repair mends what is derived.

#include <doctest/doctest.h>

#include <filesystem>

#include "absl/strings/str_cat.h"
#include "tests/support/fault_vfs.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

template <typename Reply>
std::string AnswerOf(absl::StatusOr<Reply> reply) {
  if (!reply.ok()) return "";
  // Counts of work and the revision may differ after a repair.
  for (const char* name : {"revision", "pairs_computed", "labels_solved"}) {
    if (const auto* field = Reply::descriptor()->FindFieldByName(name))
      Reply::GetReflection()->ClearField(&*reply, field);
  }
  return "=" + reply->SerializeAsString();
}

// One string for each query, empty for an error.
std::vector<std::string> Answers(Database& database) {
  std::vector<std::string> answers = {AnswerOf(database.Matrix({}))};
  for (const char* node : {"0", "3", "7", "12", "19"}) {
    answers.push_back(AnswerOf(Ask(database, node, "5")));
    v1::NearestRequest nearest;
    nearest.set_node(node);
    nearest.mutable_nearness()->set_k(node[1] == 0 ? 3 : 30);
    answers.push_back(AnswerOf(database.Nearest(nearest)));
  }
  v1::DistanceRequest past;
  past.set_a("0");
  past.set_b("3");
  past.set_snapshot("then");
  answers.push_back(AnswerOf(database.Distance(past)));
  v1::HistoryRequest history;
  history.set_node("3");
  answers.push_back(AnswerOf(database.History(history)));
  return answers;
}

std::vector<std::string> Prepare(const Scratch& scratch, bool typed = false, bool lagging = false) {
  std::mt19937 random(72);
  const auto database = scratch.Open();
  const auto add = [&](const EdgeList& edges) {
    Must(database->Apply(typed ? TypedUpdates(random, edges) : Updates(edges)));
  };
  add(Path(20));
  SetDepth(*database, 2);
  add(RandomEdges(random, 24, 25));
  v1::CreateSnapshotRequest snapshot;
  snapshot.set_name("then");
  Must(database->CreateSnapshot(snapshot));
  if (!lagging) Must(database->Refresh({}));
  add(Edges("19-new"));
  if (lagging) {
    Must(database->Apply(Later(Updates(Edges("3-12 7-newer")))));
    snapshot.set_name("since");
    Must(database->CreateSnapshot(snapshot));
    // A relabelling that is cut short leaves old copies of pages.
    database
        ->Refresh({}, {.cancelled =
                           [&] { return scratch.Sql("SELECT count(*) FROM old_link_pages") > 0; }})
        .IgnoreError();
    Must(database->Apply(Later(Updates(Edges("0-1"), v1::Update::ACTION_REMOVE))));
    REQUIRE(Must(database->Stats({})).lag_commits() == 2);
  }
  std::vector<std::string> right = Answers(*database);
  for (const std::string& answer : right) REQUIRE(!answer.empty());
  return right;
}

// Returns whether the damage was noticed.
bool ExpectNoWrongAnswer(const Scratch& scratch, const std::string& bytes,
                         const std::vector<std::string>& right) {
  for (const char* name : {"test.db-wal", "test.db-shm"})
    std::filesystem::remove(scratch.Path(name));
  const auto database = Database::Open(scratch.Write("test.db", bytes));
  if (!database.ok()) return true;
  const std::vector<std::string> answers = Answers(**database);
  for (size_t i = 0; i < right.size(); ++i) {
    if (!answers[i].empty() && answers[i] != right[i]) FAIL_CHECK("a wrong answer to query ", i);
  }
  return answers != right;
}

v1::VerifyRequest Repair() {
  v1::VerifyRequest request;
  request.set_repair(true);
  return request;
}

TEST_CASE("damage: a flipped bit or a truncation never gives a wrong answer") {
  const FaultVfs quick_syncs;
  const Scratch scratch;
  bool typed = false;
  bool lagging = false;
  SUBCASE("plain") {}
  SUBCASE("with kinds and weights") { typed = true; }
  SUBCASE("with labels that lag") { lagging = true; }
  const std::vector<std::string> right = Prepare(scratch, typed, lagging);
  const std::string sound = scratch.Read("test.db");
  const bool all_bits = std::getenv("ROLEDB_SOAK") != nullptr;  // NOLINT(concurrency-mt-unsafe)
  std::mt19937 random(73);
  int tried = 0;
  int noticed = 0;
  for (size_t at = 0; at < sound.size(); ++at) {
    // Most of each page is unused.
    if (sound.find_first_not_of('\0', at - std::min<size_t>(at, 2)) > at + 2) continue;
    for (int bit = 0; bit < 8; ++bit) {
      if (!all_bits && random() % (typed ? 96 : lagging ? 48 : 24) != 0) continue;
      INFO("page ", at / 8192 + 1, ", byte ", at % 8192, ", bit ", bit);
      std::string bytes = sound;
      bytes[at] = static_cast<char>(bytes[at] ^ 1 << bit);
      noticed += ExpectNoWrongAnswer(scratch, bytes, right) ? 1 : 0;
      ++tried;
    }
  }
  for (size_t size = 1; size < sound.size(); size += 997, ++tried) {
    INFO("cut at ", size);
    noticed += ExpectNoWrongAnswer(scratch, sound.substr(0, size), right) ? 1 : 0;
  }
  MESSAGE(tried, " damaged files, ", noticed, " of which gave errors");
  CHECK(noticed > tried / 3);
}

TEST_CASE("damage: repair rebuilds any derived table or index, under an open handle too") {
  for (const std::string name :
       {"link_pages", "link_log", "old_link_pages", "label_pages", "label_holders", "nodes_by_name",
        "levels", "blocks", "block_cells"}) {
    CAPTURE(name);
    const Scratch scratch;
    const std::vector<std::string> right = Prepare(scratch, false, absl::StrContains(name, "link"));
    const int64_t page =
        scratch.Sql(absl::StrCat("SELECT rootpage FROM sqlite_master WHERE name = '", name, "'"));
    scratch.Write("test.db", scratch.Read("test.db").replace((page - 1) * 8192, 8192, 8192, 'x'));
    const auto bystander = scratch.Open();
    Answers(*bystander);
    CHECK(!Must(scratch.Open()->Verify({})).ok());
    const v1::VerifyReply reply = Must(scratch.Open()->Verify(Repair()));
    CHECK((reply.ok() && reply.repaired() && reply.losses().empty()));
    CHECK(Answers(*bystander) == right);
    Add(*bystander, Edges("1-9"));
    Must(bystander->Refresh({}));
    ExpectVerified(*bystander);
  }
}

TEST_CASE("damage: repair names what it leaves out, and does not bless damaged edges") {
  const Scratch scratch;
  const std::vector<std::string> right = Prepare(scratch);
  Must(scratch.Open()->Roles({}));
  scratch.Sql("UPDATE snapshot_changes SET source = source + 100; UPDATE models SET model = x'00'");
  CHECK(Must(scratch.Open()->Verify(Repair())).losses_size() == 2);
  CHECK(Answers(*scratch.Open())[0] == right[0]);

  scratch.Sql("DELETE FROM edges WHERE source = 0");
  const std::string before = scratch.Read("test.db");
  ExpectError(scratch.Open()->Verify(Repair()).status(), absl::StatusCode::kDataLoss,
              "restore a backup");
  CHECK(scratch.Read("test.db") == before);
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.Path("")), {}) == 1);
}

TEST_CASE(
    "damage: a changed kind, step or weight is noticed, and labels are rebuilt from sound ones") {
  for (const std::string change :
       {"UPDATE kinds SET name = 'x' WHERE name = 'ssh'",
        "UPDATE weight_steps SET weight = weight + 1", "UPDATE node_kinds SET kind = 3 - kind",
        "DELETE FROM kind_rules WHERE pattern = '3'", "UPDATE edge_weights SET weight = weight + 1",
        "DELETE FROM edge_weights WHERE source = 0"}) {
    CAPTURE(change);
    const Scratch scratch;
    Prepare(scratch, true);
    scratch.Sql(change);
    std::mt19937 random(74);
    // A commit reads what lies around its edges, and a replacement all.
    v1::ApplyRequest request = TypedUpdates(random, Edges("e-f"));
    request.set_replace(true);
    CHECK(absl::IsDataLoss(scratch.Open()->Apply(request).status()));
    CHECK(!Must(scratch.Open()->Verify({})).ok());
  }
  const Scratch scratch;
  const std::vector<std::string> right = Prepare(scratch, true);
  scratch.Sql("DELETE FROM label_pages");
  const v1::VerifyReply reply = Must(scratch.Open()->Verify(Repair()));
  CHECK((reply.ok() && reply.repaired() && reply.losses().empty()));
  CHECK(Answers(*scratch.Open()) == right);
}

TEST_CASE("damage: a commit on a flipped bit fails, or leaves no wrong answer") {
  const FaultVfs quick_syncs;
  const Scratch scratch;
  // Enough nodes and removals that the commit looks its own up, and does not scan all.
  v1::ApplyRequest first = Updates(Path(100));
  first.MergeFrom(Updates(Path(100), v1::Update::ACTION_REMOVE));
  for (v1::Update& update : *first.mutable_updates()) update.set_time_micros(10);
  first.MergeFrom(Updates(Edges("0-3 3-7 7-12 12-19 19-5 5-7")));
  *first.mutable_settings()->mutable_depth() = DepthOf(1);
  Must(scratch.Open()->Apply(first));
  const std::string sound = scratch.Read("test.db");
  v1::ApplyRequest next = Updates(Edges("0-19 3-4"));
  next.mutable_updates(1)->set_time_micros(5);
  next.MergeFrom(Updates(Edges("7-12"), v1::Update::ACTION_REMOVE));
  const auto answers = [](Database& database) {
    std::vector<std::string> all;
    for (const char* node : {"0", "3", "7", "12", "19"})
      all.push_back(AnswerOf(Ask(database, node, "99")));
    return all;
  };
  Must(scratch.Open()->Apply(next));
  const std::vector<std::string> right = answers(*scratch.Open());
  std::mt19937 random(75);
  int refused = 0;
  for (size_t at = 0; at < sound.size(); ++at) {
    if (sound.find_first_not_of('\0', at - std::min<size_t>(at, 2)) > at + 2 || random() % 12 != 0)
      continue;
    INFO("page ", at / 8192 + 1, ", byte ", at % 8192);
    std::string bytes = sound;
    bytes[at] = static_cast<char>(bytes[at] ^ 1 << random() % 8);
    for (const char* name : {"test.db-wal", "test.db-shm"})
      std::filesystem::remove(scratch.Path(name));
    const auto database = Database::Open(scratch.Write("test.db", bytes));
    if (!database.ok() || !(*database)->Apply(next).ok()) {
      ++refused;
      continue;
    }
    const std::vector<std::string> found = answers(**database);
    for (size_t i = 0; i < right.size(); ++i) {
      if (!found[i].empty()) CHECK(found[i] == right[i]);
    }
  }
  CHECK(refused > 100);
}

TEST_CASE("damage: a key that has lost its type stops commits, until it is repaired") {
  const Scratch scratch;
  Must(scratch.Open()->Apply(Updates(Path(5))));
  std::string bytes = scratch.Read("test.db");
  const std::string column = "removals(source TEXT";
  for (size_t at = bytes.find(column); at != std::string::npos; at = bytes.find(column))
    bytes[at + column.size() - 1] = 'U';
  scratch.Write("test.db", bytes);
  ExpectError(scratch.Open()->Apply(Updates(Path(6))).status(), absl::StatusCode::kDataLoss,
              "the type of a column");
  CHECK(Must(scratch.Open()->Verify(Repair())).repaired());
  Must(scratch.Open()->Apply(Updates(Path(6))));
}

TEST_CASE("damage: a changed time is noticed before it can expire or bring back an edge") {
  for (const std::string change :
       {"UPDATE edges SET last_seen = last_seen + 1", "UPDATE edges SET last_seen = NULL",
        "UPDATE nodes SET last_seen = 1 WHERE name = 'a'", "UPDATE nodes SET last_seen = NULL",
        "UPDATE removals SET time = 1", "UPDATE removals SET target = 'x'",
        "DELETE FROM removals"}) {
    CAPTURE(change);
    const Scratch scratch;
    v1::IngestRequest ingest;
    ingest.add_sources()->set_content("+ a b 10\n+ c d 20\n- c d 30\n");
    ingest.mutable_input()->set_time("3");
    Must(scratch.Open()->Ingest(ingest));
    scratch.Sql(change);
    ExpectError(scratch.Open()->Apply(Updates(Edges("a-b c-d"))).status(),
                absl::StatusCode::kDataLoss, "the time of ");
    CHECK(!Must(scratch.Open()->Verify({})).ok());
    const auto repair = scratch.Open()->Verify(Repair());
    if (absl::StrContains(change, "removals")) {
      CHECK((Must(repair).ok() && Must(repair).losses_size() == 1));
    } else {
      ExpectError(repair.status(), absl::StatusCode::kDataLoss, "restore a backup");
    }
  }
}

}  // namespace
}  // namespace roledb::test
