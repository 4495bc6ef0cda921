#include "engine/graph/event_clock.h"

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

constexpr Time kFirstDay = 20'000 * kDay;

// So many events on each of some days, a second apart.
std::vector<Time> Days(int first, int count, int events) {
  std::vector<Time> times;
  for (int day = first; day < first + count; ++day) {
    for (int event = 0; event < events; ++event)
      times.push_back(kFirstDay + day * kDay + event * kSecond);
  }
  return times;
}

// The day of the present, which must be the same in any order and across restarts.
int64_t PresentDay(std::initializer_list<std::vector<Time>> parts) {
  std::vector<Time> times;
  for (const std::vector<Time>& part : parts) times.insert(times.end(), part.begin(), part.end());
  std::set<Time> presents;
  std::mt19937 random(1);
  for (int order = 0; order < 4; ++order) {
    EventClock clock;
    for (const Time time : times) {
      clock.Observe(time, kLatestTime - kDay);
      if (random() % 500 == 0) clock = {clock.latest(), clock.second_latest(), clock.PackDays()};
    }
    presents.insert(clock.Now(28 * kDay));
    order == 0 ? std::reverse(times.begin(), times.end())
               : std::shuffle(times.begin(), times.end(), random);
  }
  REQUIRE(presents.size() == 1);
  return (*presents.begin() - kFirstDay) / kDay;
}

TEST_CASE("event clock: a few events far ahead of a busy stream do not move the present") {
  CHECK(PresentDay({Days(0, 10, 60), Days(200, 1, 1)}) == 9);
  CHECK(PresentDay({Days(0, 10, 60), Days(30, 1, 5), Days(200, 3, 2), Days(900, 1, 2)}) == 9);
  // The busier the stream, the more of them it takes.
  CHECK(PresentDay({Days(0, 10, 5000), Days(200, 5, 60)}) == 9);
  CHECK(PresentDay({Days(0, 200, 60), Days(400, 1, 3)}) == 199);
}

TEST_CASE("event clock: it follows a stream that goes on there, a holiday, and a sparse stream") {
  CHECK(PresentDay({Days(0, 10, 60), Days(200, 1, 20)}) == 200);
  CHECK(PresentDay({Days(0, 10, 60), Days(200, 1, 60), Days(400, 1, 1)}) == 400);
  CHECK(PresentDay({Days(0, 10, 5000), Days(16, 1, 1)}) == 16);
  CHECK(PresentDay({Days(0, 10, 5), Days(200, 1, 1)}) == 200);
  CHECK(PresentDay({Days(0, 10, 5), Days(500, 1, 1)}) == 9);
}

}  // namespace
}  // namespace roledb::test
