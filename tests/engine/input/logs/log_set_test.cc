// Logs are followed without a database: the positions are kept in memory.
#include "engine/input/logs/log_set.h"

#include <filesystem>
#include <map>

#include "engine/session/guarded_files.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

class PositionsInMemory : public PositionStore {
 public:
  absl::StatusOr<std::vector<SavedPosition>> Read(int64_t first, int64_t last) override {
    std::vector<SavedPosition> found;
    for (const auto& [id, bytes] : by_id_) {
      if (id >= first && id <= last) found.push_back({id, bytes});
    }
    return found;
  }
  absl::Status Put(absl::string_view /*path*/, SavedPosition& position) override {
    if (position.id == 0) position.id = ++last_id_;
    by_id_[position.id] = position.bytes;
    return absl::OkStatus();
  }
  absl::Status Delete(int64_t first, int64_t last) override {
    by_id_.erase(by_id_.lower_bound(first), by_id_.upper_bound(last));
    return absl::OkStatus();
  }

 private:
  std::map<int64_t, std::string> by_id_;
  int64_t last_id_ = 0;
};

// The sources of the updates that `positions` has not seen, in the order of reading.
std::string ReadNewSources(const std::string& path, PositionStore& positions) {
  const v1::IngestRequest request;
  const CallOptions options;
  Work work(options);
  v1::IngestReply reply;
  Intake intake(request, work, reply);
  const std::vector<SavedPosition> stored = Must(positions.Read(0, INT64_MAX));
  LogSet logs(GuardedFiles(), intake, stored, false, false);
  Must(logs.Scan({&path, 1}));
  REQUIRE(Must(logs.Pump(SIZE_MAX)) == Reader::State::kEnded);
  const auto [batch, moves, tallies] = logs.Take();
  Must(PositionWriter(stored).Write(moves, positions));
  std::string sources;
  for (const Event& event : batch.events()) sources += batch.names()[event.source];
  return sources;
}

TEST_CASE("log set: each line is yielded once, through a rotation") {
  const Scratch scratch;
  PositionsInMemory positions;
  const std::string path = scratch.Write("app.log", "1 9\n2 9\n");
  CHECK(ReadNewSources(path, positions) == "12");
  CHECK(ReadNewSources(path, positions).empty());
  scratch.Write("app.log", "1 9\n2 9\n3 9\n");
  std::filesystem::rename(path, path + ".1");
  scratch.Write("app.log", "4 9\n");
  CHECK(ReadNewSources(path, positions) == "34");
  CHECK(ReadNewSources(path, positions).empty());
}

TEST_CASE("log set: no position moves past the lines of a batch that was dropped") {
  for (const bool stored_before : {false, true}) {
    const Scratch scratch;
    PositionsInMemory positions;
    const std::string path = scratch.Write("app.log", "1 9\n");
    if (stored_before) ReadNewSources(path, positions);
    scratch.Write("app.log", "1 9\n2 9\n3 9\n4 9\n");
    const v1::IngestRequest request;
    const CallOptions options;
    Work work(options);
    v1::IngestReply reply;
    Intake intake(request, work, reply);
    const std::vector<SavedPosition> stored = Must(positions.Read(0, INT64_MAX));
    LogSet logs(GuardedFiles(), intake, stored, false, false);
    Must(logs.Scan({&path, 1}));
    Must(logs.Pump(2));
    CHECK(logs.Take().batch.size() == 2);
    Must(logs.Pump(SIZE_MAX));
    CHECK(!PositionWriter(stored).Write(logs.Take().moves, positions).ok());
    CHECK(ReadNewSources(path, positions) == (stored_before ? "234" : "1234"));
  }
}

}  // namespace
}  // namespace roledb::test
