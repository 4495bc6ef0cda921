// Finds where the values in a JSON text begin and end, without parsing them. So a large file is
// parsed a record at a time, and each record has a line number.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_JSON_OUTLINE_H_
#define ROLEDB_ENGINE_INPUT_TEXT_JSON_OUTLINE_H_

#include <optional>
#include <vector>

#include "absl/strings/string_view.h"

namespace roledb {

// Views of the text, as it is written.
struct JsonItem {
  absl::string_view key;  // With its quotes. Empty for an element of an array.
  absl::string_view value;

  bool is_array() const { return value[0] == '['; }
  bool is_object() const { return value[0] == '{'; }
  bool is_scalar() const { return !is_array() && !is_object(); }
};

using JsonItems = std::vector<JsonItem>;

// Takes a value, and the blanks around it, off the front of `text`. If there is no whole one, it
// returns nothing and leaves `text` at its start.
std::optional<absl::string_view> TakeJsonValue(absl::string_view& text);

// The members of an object or the elements of an array that TakeJsonValue gave. If they are not
// well separated, it returns nothing and sets `fault` to the place.
std::optional<JsonItems> ItemsOf(absl::string_view container, const char** fault = nullptr);

// Null if there is none. `key` has no escapes.
const JsonItem* FindMember(const JsonItems& members, absl::string_view key);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_JSON_OUTLINE_H_
