#include "engine/base/weight.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr int kDecimals = 6;

absl::string_view TakeDigits(absl::string_view& text) {
  const absl::string_view digits = text.substr(
      0, std::find_if_not(text.begin(), text.end(), absl::ascii_isdigit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

}  // namespace

absl::StatusOr<ParsedWeight> ParseWeight(absl::string_view text) {
  const auto bad = [&](absl::string_view why) {
    return absl::InvalidArgumentError(absl::StrCat("the weight ", Quoted(text), " ", why));
  };
  absl::string_view rest = text;
  const bool negative = absl::ConsumePrefix(&rest, "-");
  if (!negative) absl::ConsumePrefix(&rest, "+");
  const absl::string_view whole = TakeDigits(rest);
  const absl::string_view fraction = absl::ConsumePrefix(&rest, ".") ? TakeDigits(rest) : "";
  int16_t exponent = 0;
  if (absl::ConsumePrefix(&rest, "e") || absl::ConsumePrefix(&rest, "E")) {
    if (int power = 0; absl::SimpleAtoi(rest, &power) && power > -1000 && power < 1000) {
      exponent = static_cast<int16_t>(power);
    } else {
      return bad("is not a number");
    }
  } else if (!rest.empty()) {
    return bad("is not a number");
  }
  const int64_t digits = std::ssize(whole) + std::ssize(fraction);
  if (digits == 0) return bad("is not a number");

  const auto digit = [&](int64_t i) {
    if (i < 0 || i >= digits) return 0;
    return (i < std::ssize(whole) ? whole[i] : fraction[i - whole.size()]) - '0';
  };
  const int64_t kept = std::ssize(whole) + exponent + kDecimals;
  __int128_t value = 0;
  for (int64_t i = 0; i < kept && value <= kMaxWeight; ++i) value = 10 * value + digit(i);
  bool rounded = false;
  for (int64_t i = std::max<int64_t>(kept, 0); i < digits; ++i) rounded |= digit(i) != 0;
  if (digit(kept) >= 5) ++value;
  if (negative && (value > 0 || rounded)) return bad("is negative");
  if (value > kMaxWeight) return bad("is past the limit of " + WeightText(kMaxWeight));
  return ParsedWeight{static_cast<Weight>(value), rounded};
}

std::string ShortestText(double number) {
  std::array<char, 32> text = {};
  return {text.data(), std::to_chars(text.begin(), text.end(), number).ptr};
}

absl::StatusOr<ParsedWeight> WeightOf(double number) {
  // The limit has no double of its own, and an export gives this one for it.
  if (number == WeightNumber(kMaxWeight)) return ParsedWeight{kMaxWeight};
  return ParseWeight(ShortestText(number));
}

std::string WeightText(Weight weight) {
  if (weight % kUnitWeight == 0) return absl::StrCat(weight / kUnitWeight);
  std::string text = absl::StrFormat("%d.%06d", weight / kUnitWeight, weight % kUnitWeight);
  text.erase(text.find_last_not_of('0') + 1);
  return text;
}

}  // namespace roledb
