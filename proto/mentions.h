// How a message for the user names a field of a request.
//
// The engine knows fields, and not flags or arguments. It hands each field that a message mentions,
// with the value that would help, to the Spelling of the program's front end. So one error says
// `--depth 2` in the tool, `depth=2` in Python and "the depth argument 2" in SQL.
//
// That happens as the message is composed, because statuses, notes and replies carry only text. A
// program has one front end and its own copy of the engine, so the spelling is set once, as a
// locale is.
#ifndef ROLEDB_PROTO_MENTIONS_H_
#define ROLEDB_PROTO_MENTIONS_H_

#include <cstdint>
#include <span>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

namespace roledb {

struct Mention {
  enum class Type : uint8_t {
    kNoValue,
    kSwitch,   // "true" or "false".
    kWord,     // A number in the field's own unit, a keyword, or the name of a column.
    kText,     // Any text, which is always shown in quotes.
    kNumbers,  // With commas between them.
  };

  // A field of a request, of CallOptions or of OpenOptions; or an operation, such as "Stats".
  std::string name;
  Type type = Type::kNoValue;
  std::string value;
  // Another word for the field that suits this message better. A front end may ignore it.
  std::string synonym;
};

struct Spelling {
  std::string (*spell)(const Mention& mention) = nullptr;
  // Whether the user can raise the limits in CallOptions.
  bool can_raise_limits = true;
};

// As in `depth = 2`.
std::string SpellAsField(const Mention& mention);

// A front end calls this before it opens a database. Without it, the spelling is SpellAsField.
void UseSpelling(const Spelling& spelling);
const Spelling& CurrentSpelling();

// "window" for "window_seconds": front ends that take units of their own leave out the field's.
absl::string_view WithoutUnit(absl::string_view field);

// A mention with a value that is known only at run time.
Mention WithValue(absl::string_view name, const absl::AlphaNum& word);

std::string Spelled(const Mention& mention);
// With blanks between them.
std::string Spelled(std::span<const Mention> mentions);
// The text with each {field}, {field=word} and {field=true} spelled. It takes only literals and
// constants, so that a user's own braces are never read as a mention.
std::string Spelled(const char* text);

}  // namespace roledb

#endif  // ROLEDB_PROTO_MENTIONS_H_
