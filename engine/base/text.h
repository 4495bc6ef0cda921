// Node ids and numbers as text.
#ifndef ROLEDB_ENGINE_BASE_TEXT_H_
#define ROLEDB_ENGINE_BASE_TEXT_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "engine/base/status.h"

namespace roledb {

inline constexpr size_t kMaxIdBytes = 4096;

// The length of the longest prefix of `text` that is valid UTF-8.
size_t ValidUtf8Prefix(absl::string_view text);
inline bool IsUtf8(absl::string_view text) { return ValidUtf8Prefix(text) == text.size(); }

// `code` is at most 0x10ffff.
void AppendUtf8(uint32_t code, std::string& out);

// INVALID_ARGUMENT unless `id` is 1 to kMaxIdBytes bytes of UTF-8 without NUL.
absl::Status CheckNodeId(absl::string_view id);

// The same for the name of a snapshot, a role or an embedding: up to 200 bytes.
absl::Status CheckName(absl::string_view name);

// True for the empty text too.
bool AllDigits(absl::string_view text);

// Whether it has an address, a slash and digits, though those may be out of range.
bool LooksLikeNetwork(absl::string_view text);

// The order of nodes in every result: ids of digits alone first, shorter before longer, then all
// others; within each, byte by byte.
bool NodeIdLess(absl::string_view a, absl::string_view b);

// Spells backslashes, control characters and invalid bytes as \\, \t, \n, \r and \xNN.
std::string Printable(absl::string_view text);
// Printable, in double quotes, and cut short if it is long. For messages.
std::string Quoted(absl::string_view text);
// The first few, each Quoted, with commas.
std::string QuotedList(std::span<const std::string> texts);

// The seconds in a span such as "90m" or "28d", with s, m, h, d or w. Nothing for any other text.
std::optional<int64_t> ParseSpan(absl::string_view text);

// "1.5 GB", in powers of 1024.
std::string HumanBytes(double bytes);
// "40 s", "3 min", "2.5 h" or "4.0 days".
std::string HumanSeconds(double seconds);
// "a", "a and b", "a, b and c".
std::string Listed(std::span<const std::string> items, absl::string_view last = "and");
// `list` names `shown` of `total` things. This adds " and 3 more" if that is not all of them.
std::string AndMore(const std::string& list, size_t shown, size_t total);
// "1 edge", "2 edges".
std::string Counted(int64_t count, absl::string_view noun);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_TEXT_H_
