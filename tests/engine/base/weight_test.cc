#include "engine/base/weight.h"

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE("weights: decimals are read exactly, and rounding is reported") {
  for (const auto& [text, millionths, rounded] : std::vector<std::tuple<std::string, Weight, bool>>{
           {"12", 12'000'000, false},
           {"+.1", 100'000, false},
           {"1.5E3", 1'500'000'000, false},
           {"1e-06", 1, false},
           {"-0.0", 0, false},
           {"0.0000004", 0, true},
           {"2.0000005", 2'000'001, true},
           {"9223372036854.775807", kMaxWeight, false}}) {
    const ParsedWeight parsed = Must(ParseWeight(text));
    CHECK(parsed.weight == millionths);
    CHECK(parsed.rounded == rounded);
    CHECK(Must(ParseWeight(WeightText(parsed.weight))).weight == parsed.weight);
  }
  CHECK_FALSE(Must(WeightOf(0.1)).rounded);
  CHECK(Must(WeightOf(WeightNumber(kMaxWeight))).weight == kMaxWeight);
}

TEST_CASE("weights: what is no weight is refused by name") {
  for (const char* text : {"", ".", "1,5", "1e", "inf", "nan", "0x10", "1 2", "3kB"})
    ExpectError(ParseWeight(text).status(), absl::StatusCode::kInvalidArgument, "not a number");
  for (const char* text : {"-1", "-1e-9"})
    ExpectError(ParseWeight(text).status(), absl::StatusCode::kInvalidArgument, "negative");
  for (const char* text : {"9223372036854.775808", "1e999"})
    ExpectError(ParseWeight(text).status(), absl::StatusCode::kInvalidArgument, "limit");
}

}  // namespace
}  // namespace roledb::test
