#include "engine/base/text.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"

namespace roledb {
namespace {

// The length of the character that starts `text`, or 0 if it is invalid (Unicode, table 3-7).
size_t CharacterLength(absl::string_view text) {
  const auto byte = [&](size_t i) { return static_cast<uint8_t>(i < text.size() ? text[i] : 0); };
  const uint8_t lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  if ((lead == 0xe0 && byte(1) < 0xa0) || (lead == 0xed && byte(1) > 0x9f) ||
      (lead == 0xf0 && byte(1) < 0x90) || (lead == 0xf4 && byte(1) > 0x8f)) {
    return 0;
  }
  const size_t length = 2 + static_cast<size_t>(lead >= 0xe0) + static_cast<size_t>(lead >= 0xf0);
  for (size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xc0) != 0x80) return 0;
  }
  return length;
}

}  // namespace

bool AllDigits(absl::string_view text) {
  return std::all_of(text.begin(), text.end(), absl::ascii_isdigit);
}

size_t ValidUtf8Prefix(absl::string_view text) {
  size_t valid = 0;
  while (valid < text.size()) {
    const size_t length =
        static_cast<uint8_t>(text.data()[valid]) < 0x80 ? 1 : CharacterLength(text.substr(valid));
    if (length == 0) break;
    valid += length;
  }
  return valid;
}

void AppendUtf8(uint32_t code, std::string& out) {
  const int following =
      (code >= 0x80 ? 1 : 0) + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
  constexpr std::array<uint32_t, 4> kLead = {0, 0xc0, 0xe0, 0xf0};
  out += static_cast<char>(kLead[following] | code >> 6 * following);
  for (int i = following - 1; i >= 0; --i) out += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

absl::Status CheckNodeId(absl::string_view id) {
  if (id.empty()) return absl::InvalidArgumentError("a node id is empty");
  if (id.size() > kMaxIdBytes) {
    return absl::InvalidArgumentError(absl::StrCat("node id ", Quoted(id), " has ", id.size(),
                                                   " bytes, and the limit is ", kMaxIdBytes));
  }
  if (!IsUtf8(id) || absl::StrContains(id, '\0')) {
    return absl::InvalidArgumentError(absl::StrCat("node id ", Quoted(id), " is not UTF-8 text"));
  }
  return absl::OkStatus();
}

absl::Status CheckName(absl::string_view name) {
  if (name.size() <= 200 && CheckNodeId(name).ok()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the name ", Quoted(name), " is not 1 to 200 bytes of UTF-8 text"));
}

bool LooksLikeNetwork(absl::string_view text) {
  const std::pair<absl::string_view, absl::string_view> parts =
      absl::StrSplit(text, absl::MaxSplits('/', 1));
  const bool six = absl::StrContains(parts.first, ':');
  const absl::string_view allowed = six ? "0123456789abcdefABCDEF:." : "0123456789.";
  return (six || absl::StrContains(parts.first, '.')) &&
         parts.first.find_first_not_of(allowed) == absl::string_view::npos &&
         !parts.second.empty() && AllDigits(parts.second);
}

bool NodeIdLess(absl::string_view a, absl::string_view b) {
  const bool number = AllDigits(a);
  if (number != AllDigits(b)) return number;
  return number && a.size() != b.size() ? a.size() < b.size() : a < b;
}

std::string Printable(absl::string_view text) {
  std::string out;
  while (!text.empty()) {
    const size_t length = CharacterLength(text);
    const auto lead = static_cast<uint8_t>(text[0]);
    // U+0080 to U+009F are controls too. Their second byte is then escaped as an invalid one.
    const bool control = lead < 0x20 || lead == 0x7f ||
                         (length == 2 && lead == 0xc2 && static_cast<uint8_t>(text[1]) < 0xa0);
    if (const size_t named = absl::string_view("\\\t\n\r").find(text[0]);
        named != absl::string_view::npos) {
      out += {'\\', "\\tnr"[named]};
    } else if (length == 0 || control) {
      absl::StrAppendFormat(&out, "\\x%02x", lead);
    } else {
      out.append(text.data(), length);
      text.remove_prefix(length - 1);
    }
    text.remove_prefix(1);
  }
  return out;
}

std::string Quoted(absl::string_view text) {
  constexpr size_t kShown = 80;
  return absl::StrCat("\"", Printable(text.substr(0, kShown)),
                      text.size() > kShown ? "...\"" : "\"");
}

std::string QuotedList(std::span<const std::string> texts) {
  constexpr size_t kShown = 24;
  std::string list;
  for (const std::string& text : texts.first(std::min(kShown, texts.size())))
    absl::StrAppend(&list, list.empty() ? "" : ", ", Quoted(text));
  return texts.size() > kShown ? list + ", ..." : list;
}

std::string Listed(std::span<const std::string> items, absl::string_view last) {
  std::string text;
  for (size_t i = 0; i < items.size(); ++i) {
    if (i > 0) text += i + 1 < items.size() ? ", " : absl::StrCat(" ", last, " ");
    text += items[i];
  }
  return text;
}

std::string AndMore(const std::string& list, size_t shown, size_t total) {
  return total > shown ? absl::StrCat(list, " and ", total - shown, " more") : list;
}

std::optional<int64_t> ParseSpan(absl::string_view text) {
  constexpr std::array<double, 5> kSeconds = {1, 60, 3600, 86'400, 604'800};
  const size_t unit =
      text.empty() ? absl::string_view::npos : absl::string_view("smhdw").find(text.back());
  double count = 0;
  if (unit == absl::string_view::npos || !absl::SimpleAtod(text.substr(0, text.size() - 1), &count))
    return std::nullopt;
  const double seconds = count * kSeconds[unit];
  if (seconds >= 1 && seconds < 1e11) return std::llround(seconds);
  return std::nullopt;
}

std::string HumanBytes(double bytes) {
  constexpr std::array kUnits = {"bytes", "KB", "MB", "GB", "TB", "PB"};
  size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < kUnits.size(); ++unit) bytes /= 1024;
  return absl::StrFormat("%.*f %s", unit > 0 && bytes < 100 ? 1 : 0, bytes, kUnits[unit]);
}

std::string HumanSeconds(double seconds) {
  if (seconds < 120) return absl::StrFormat("%.0f s", std::max(1.0, seconds));
  if (seconds >= 3 * 86'400) return absl::StrFormat("%.1f days", seconds / 86'400);
  return seconds < 7200 ? absl::StrFormat("%.0f min", seconds / 60)
                        : absl::StrFormat("%.1f h", seconds / 3600);
}

std::string Counted(int64_t count, absl::string_view noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

}  // namespace roledb
