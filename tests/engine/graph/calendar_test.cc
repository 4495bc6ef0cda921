#include "engine/graph/calendar.h"

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

constexpr Time kOneHour = 3600 * kSecond;

Time TimeFrom(const char* text) {
  absl::Time time;
  REQUIRE(absl::ParseTime(absl::RFC3339_sec, text, &time, nullptr));
  return absl::ToUnixMicros(time);
}

TEST_CASE("calendar: a local day has 23 or 25 hours when the clock changes") {
  const Calendar berlin(kDay, Must(FindTimeZone("Europe/Berlin")));
  const Time spring = TimeFrom("2026-03-29T12:00:00Z");
  CHECK(berlin.StartOf(spring) == TimeFrom("2026-03-28T23:00:00Z"));
  CHECK(berlin.EndOf(spring) - berlin.StartOf(spring) == 23 * kOneHour);
  CHECK(berlin.Name(berlin.EndOf(spring)) == "2026-03-30");
  const Time autumn = TimeFrom("2026-10-25T12:00:00Z");
  CHECK(berlin.EndOf(autumn) - berlin.StartOf(autumn) == 25 * kOneHour);
  // In Chile the clock skips midnight itself.
  const Calendar santiago(kDay, Must(FindTimeZone("America/Santiago")));
  const Time start = santiago.StartOf(TimeFrom("2022-09-11T12:00:00Z"));
  CHECK(start == TimeFrom("2022-09-11T04:00:00Z"));
  CHECK(santiago.Name(start) == "2022-09-11");
}

TEST_CASE("calendar: short periods keep their length, and start on the local hour") {
  const Calendar berlin(kOneHour, Must(FindTimeZone("Europe/Berlin")));
  CHECK(berlin.Name(berlin.StartOf(TimeFrom("2026-10-25T00:30:00Z"))) ==
        "2026-10-25T02:00:00+02:00");
  CHECK(berlin.Name(berlin.StartOf(TimeFrom("2026-10-25T01:30:00Z"))) ==
        "2026-10-25T02:00:00+01:00");
  const Calendar kolkata(kOneHour, Must(FindTimeZone("Asia/Kolkata")));
  CHECK(kolkata.StartOf(TimeFrom("2026-01-01T00:10:00Z")) == TimeFrom("2025-12-31T23:30:00Z"));
}

TEST_CASE("calendar: periods tile the time line in zones with odd changes") {
  // Half-hour changes, a skipped day, and changes at or just after midnight.
  for (const char* name : {"UTC", "Australia/Lord_Howe", "Pacific/Apia", "America/St_Johns",
                           "America/Havana", "America/Sao_Paulo"}) {
    for (const Time length : {kOneHour, 2 * kOneHour, 7 * kOneHour, kDay, 7 * kDay}) {
      const Calendar calendar(length, Must(FindTimeZone(name)));
      std::set<std::string> names;
      int faults = 0;
      for (Time start = calendar.StartOf(TimeFrom("2010-09-01T00:00:00Z")),
                last = start + 500 * kDay;
           start < last;) {
        const Time end = calendar.EndOf(start);
        for (const Time inside : {start, start + 90 * kSecond, std::midpoint(start, end), end - 1})
          faults += calendar.StartOf(inside) != start || calendar.EndOf(inside) != end ? 1 : 0;
        faults += names.insert(calendar.Name(start)).second ? 0 : 1;
        REQUIRE(end > start);
        start = end;
      }
      INFO(name, ", ", length / kOneHour, " hours");
      CHECK(faults == 0);
    }
  }
}

}  // namespace
}  // namespace roledb::test
