#include "engine/input/text/json_outline.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"

namespace roledb {
namespace {

// 0 if it is not whole.
size_t JsonValueSize(absl::string_view text) {
  if (text.empty()) return 0;
  if (text[0] != '{' && text[0] != '[' && text[0] != '"')
    return std::min(text.size(), text.find_first_of(",:]}[{\" \t\r\n"));
  size_t depth = 0;
  bool in_text = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') {
      in_text = !in_text;
    } else if (in_text) {
      i += c == '\\' ? 1 : 0;
    } else if (c == '{' || c == '[') {
      ++depth;
    } else if (c == '}' || c == ']') {
      --depth;
    }
    if (depth == 0 && !in_text) return i + 1;
  }
  return 0;
}

}  // namespace

std::optional<absl::string_view> TakeJsonValue(absl::string_view& text) {
  text = absl::StripLeadingAsciiWhitespace(text);
  const size_t size = JsonValueSize(text);
  if (size == 0) return std::nullopt;
  const absl::string_view value = text.substr(0, size);
  text = absl::StripLeadingAsciiWhitespace(text.substr(size));
  return value;
}

std::optional<JsonItems> ItemsOf(absl::string_view container, const char** fault) {
  const bool object = container[0] == '{';
  if (fault != nullptr) *fault = container.data();
  if (container.size() < 2 || !(object || container[0] == '[') ||
      container.back() != (object ? '}' : ']'))
    return std::nullopt;
  absl::string_view rest = absl::StripAsciiWhitespace(container.substr(1, container.size() - 2));
  JsonItems items;
  while (!rest.empty()) {
    if (fault != nullptr) *fault = rest.data();
    if (!items.empty() && !absl::ConsumePrefix(&rest, ",")) return std::nullopt;
    JsonItem& item = items.emplace_back();
    if (object) {
      item.key = TakeJsonValue(rest).value_or(" ");
      if (item.key[0] != '"' || !absl::ConsumePrefix(&rest, ":")) return std::nullopt;
    }
    item.value = TakeJsonValue(rest).value_or("");
    if (item.value.empty()) return std::nullopt;
  }
  return items;
}

const JsonItem* FindMember(const JsonItems& members, absl::string_view key) {
  const auto found = std::find_if(members.begin(), members.end(), [&](const JsonItem& member) {
    return member.key.size() == key.size() + 2 && member.key.substr(1, key.size()) == key;
  });
  return found == members.end() ? nullptr : &*found;
}

}  // namespace roledb
