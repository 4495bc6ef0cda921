#include "engine/base/long_work.h"

#include <cmath>
#include <numeric>

#include "engine/base/limits.h"
#include "engine/distance/search_forecast.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

struct Listener {
  std::vector<std::string> notes;
  std::vector<std::string> offers;
  std::vector<Progress> reports;
  CallOptions options = {
      .threads = 1,
      .memory_bytes = 1 << 20,
      .progress = [this](const Progress& progress) { reports.push_back(progress); },
      .note = [this](const std::string& note) { notes.push_back(note); },
      .quicker = [this](const std::string& offer) { offers.push_back(offer); }};
  Work work{options};
};

// Each level takes ten times the time and the memory of the one below.
absl::StatusOr<Cost> Tenfold(int level) {
  return Cost{std::pow(10, level - 1), std::pow(10, level)};
}

TEST_CASE("long work: a refusal names a depth that is quick, and not just one that fits") {
  const Listener user;
  CHECK(AdmitAtDepth("it", 6, *Tenfold(6), Tenfold, user.work).ok());
  CHECK(Spelled(FieldsThatFit(AdmitAtDepth("it", 7, *Tenfold(7), Tenfold, user.work))) ==
        "--depth 2");
  const auto never = [](int) -> absl::StatusOr<Cost> { return Cost{1, 1e9}; };
  const absl::Status refusal = AdmitAtDepth("it", 7, *never(7), never, user.work);
  CHECK(absl::IsResourceExhausted(refusal));
  CHECK(FieldsThatFit(refusal).empty());
}

TEST_CASE("long work: a quicker depth is offered only where it saves much") {
  const Listener user;
  CHECK(Spelled(QuickerDepth(5, *Tenfold(5), Tenfold, user.work)->fields) == "--depth 2");
  CHECK(Spelled(QuickerDepth(3, {30}, Tenfold, user.work)->fields) == "--depth 1");
  CHECK(QuickerDepth(2, *Tenfold(2), Tenfold, user.work)->fields.empty());
}

TEST_CASE("long work: a larger budget is offered only if the machine has it") {
  const Listener user;
  CHECK(Spelled(FieldsThatFit(AdmitAsItIs("it", {1, 4 << 20}, user.work))) == "--memory 6M");
  CHECK(FieldsThatFit(AdmitAsItIs("it", {1, Work::UsableMemory()}, user.work)).empty());
}

TEST_CASE("long work: a query is announced once, when its steps add up") {
  Listener user;
  user.work.Expect({100});
  user.work.AnnounceQuery(QueryJob("search", 4, true));
  user.work.Expect({3, 2048});
  user.work.Advance(3);
  CHECK(user.notes.empty());
  user.work.Expect({4});
  user.work.Expect({5});
  user.work.Advance(1);
  CHECK(user.notes ==
        std::vector<std::string>{
            "the search at depth 4 takes at least 7 s and 2.0 KB (--depth 2 is quicker)"});
  CHECK(user.offers == std::vector<std::string>{"--depth 2"});
  REQUIRE(user.reports.size() == 2);
  CHECK(user.reports[1].done == 4);
  CHECK(user.reports[1].total == 12);
}

TEST_CASE("long work: the queries within announced work add nothing to it") {
  Listener user;
  user.work.Announce({"stage", "it"}, {2});
  user.work.Expect({100});
  user.work.Advance(3);
  CHECK(user.notes.empty());
  CHECK(user.reports.at(0).done == 2);
  CHECK(user.reports.at(0).total == 2);
}

TEST_CASE("long work: the time left follows the recent pace") {
  Pace pace;
  const auto left = [&](int second, double done) {
    return pace.SecondsLeft({"", done, 1000},
                            Pace::Clock::time_point(std::chrono::seconds(second)));
  };
  CHECK(!left(0, 0));
  CHECK(left(2, 200) == 8);
  for (int second = 3; second < 100; ++second) left(second, 198 + second);
  CHECK(left(100, 298) == 702);
  CHECK(!left(101, 1000));
  // Other work starts.
  CHECK(!left(102, 0));
  CHECK(left(104, 500) == 2);
}

TEST_CASE("long work: a few searches tell the time of all, hubs included") {
  for (const size_t count : {0, 1, 3, 1000, 200'000}) {
    for (const double power : {0.0, 0.5, 1.0}) {
      const auto seconds = [&](size_t rank) {
        return 1e-4 * std::pow(static_cast<double>(count) / static_cast<double>(rank + 1), power);
      };
      double truth = 0;
      for (size_t rank = 0; rank < count; ++rank) truth += seconds(rank);
      double spent = 0;
      const std::vector<double> forecast = ForecastSearches(count, [&](size_t rank) {
        REQUIRE(rank < count);
        spent += seconds(rank);
        return seconds(rank);
      });
      const double total = std::accumulate(forecast.begin(), forecast.end(), 0.0);
      CHECK(total >= truth / 1.5);
      CHECK(total <= truth * 1.5);
      CHECK(spent <= 0.05 * truth + 0.02);
    }
  }
}

}  // namespace
}  // namespace roledb::test
