// The quick ways to read a time and to split a line, against the general ones.
#include <doctest/doctest.h>

#include <random>

#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "engine/graph/names.h"
#include "engine/input/text/fields.h"
#include "engine/input/text/plain_times.h"
#include "engine/input/text/times.h"

namespace roledb::test {
namespace {

std::string RandomText(std::mt19937& random, absl::string_view letters, size_t size) {
  std::string text(size, ' ');
  for (char& c : text) c = letters[random() % letters.size()];
  return text;
}

TEST_CASE("plain times: they are those of the general parsers") {
  std::mt19937 random(7);
  constexpr std::array kOffsets = {"", "Z", "+02:00", "-0730", "+24:00", "+2", "z"};
  int read_quickly = 0;
  for (int round = 0; round < 20'000; ++round) {
    const std::string fraction =
        random() % 2 == 0 ? "" : "." + RandomText(random, "0123456789", random() % 12);
    const std::string text =
        round % 2 == 0
            ? RandomText(random, "0123456789", 1 + random() % 19) + fraction
            : absl::StrFormat("%04d-%02d-%02d%c%02d:%02d:%02d%s%s", 1890 + random() % 300,
                              random() % 14, random() % 33, "T "[random() % 2], random() % 25,
                              random() % 61, random() % 62, fraction,
                              kOffsets[random() % kOffsets.size()]);
    CAPTURE(text);
    const Time quick = round % 2 == 0 ? ReadPlainEpoch(text, -1) : ReadPlainIsoTime(text, true);
    if (quick == kNoTime) continue;
    ++read_quickly;
    // The quick ways leave a text in brackets alone.
    REQUIRE(TimeReader::Make({})->Read("[" + text + "]").value_or(kNoTime) == quick);
  }
  CHECK(read_quickly > 9000);
}

TEST_CASE("fields: a line is split at each delimiter, whatever bytes are beside it") {
  std::mt19937 random(8);
  std::vector<absl::string_view> cells;
  for (int round = 0; round < 5000; ++round) {
    const std::string line = RandomText(random, {"\t\t\x08\x89\xff\0ab", 8}, random() % 200);
    SplitAt(line, '\t', cells);
    REQUIRE(cells == std::vector<absl::string_view>(absl::StrSplit(line, '\t')));
  }
}

TEST_CASE("names: ids that differ in one byte or in length have their own numbers") {
  Names names;
  std::vector<std::string> ids;
  for (size_t size = 1; size < 20; ++size) {
    ids.emplace_back(size, '\0');
    for (size_t place = 0; place < size; ++place) {
      for (const char c : {'\x01', '\x08', '\x0f'}) ids.emplace_back(size, '\0')[place] = c;
    }
  }
  for (const std::string& id : ids) {
    REQUIRE(names.Find(id) == kNoNode);
    names.Add(id);
  }
  for (const std::string& id : ids) CHECK(names[names.Find(id)] == id);
}

}  // namespace
}  // namespace roledb::test
