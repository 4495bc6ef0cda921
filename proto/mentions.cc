#include "proto/mentions.h"

#include <string_view>

#include "absl/strings/strip.h"

namespace roledb {
namespace {

constinit Spelling current_spelling = {SpellAsField};

// From the text between two braces.
Mention ParseMention(std::string_view text) {
  const size_t equals = text.find('=');
  Mention mention = {std::string(text.substr(0, equals))};
  if (equals == std::string_view::npos) return mention;
  mention.value = text.substr(equals + 1);
  const bool is_switch = mention.value == "true" || mention.value == "false";
  mention.type = is_switch ? Mention::Type::kSwitch : Mention::Type::kWord;
  return mention;
}

}  // namespace

std::string SpellAsField(const Mention& mention) {
  switch (mention.type) {
    case Mention::Type::kNoValue:
      return absl::StrCat("`", mention.name, "`");
    case Mention::Type::kText:
      return absl::StrCat("`", mention.name, " = \"", mention.value, "\"`");
    case Mention::Type::kNumbers:
      return absl::StrCat("`", mention.name, " = [", mention.value, "]`");
    default:
      return absl::StrCat("`", mention.name, " = ", mention.value, "`");
  }
}

void UseSpelling(const Spelling& spelling) { current_spelling = spelling; }

const Spelling& CurrentSpelling() { return current_spelling; }

absl::string_view WithoutUnit(absl::string_view field) {
  return absl::StripSuffix(absl::StripSuffix(field, "_seconds"), "_bytes");
}

Mention WithValue(absl::string_view name, const absl::AlphaNum& word) {
  return {std::string(name), Mention::Type::kWord, std::string(word.Piece())};
}

std::string Spelled(const Mention& mention) { return current_spelling.spell(mention); }

std::string Spelled(std::span<const Mention> mentions) {
  std::string text;
  for (const Mention& mention : mentions)
    absl::StrAppend(&text, text.empty() ? "" : " ", Spelled(mention));
  return text;
}

std::string Spelled(const char* text) {
  std::string spelled;
  std::string_view rest = text;
  while (true) {
    const size_t open = rest.find('{');
    const size_t close = rest.find('}', open);
    if (close == std::string_view::npos) return spelled.append(rest);
    spelled.append(rest.substr(0, open));
    spelled.append(Spelled(ParseMention(rest.substr(open + 1, close - open - 1))));
    rest.remove_prefix(close + 1);
  }
}

}  // namespace roledb
