#include "engine/input/formats/key_value.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/graph/address.h"
#include "engine/input/formats/keyed_lines.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

bool IsKeyCharacter(char c) {
  return absl::ascii_isalnum(c) || c == '_' || c == '.' || c == '-' || c == '@';
}

// The size of the key that `text` starts with, or 0 if no = follows it. After its first character,
// it may have those of `others` too.
size_t KeySize(absl::string_view text, absl::string_view others = "") {
  size_t size = 0;
  while (size < text.size() &&
         (IsKeyCharacter(text[size]) || (size > 0 && absl::StrContains(others, text[size]))))
    ++size;
  return size < text.size() && text[size] == '=' ? size : 0;
}

// Takes text up to the first place, not after a backslash, at which `ends` holds.
template <typename Ends>
std::string TakeEscaped(absl::string_view& text, Ends ends) {
  std::string value;
  while (!text.empty() && !ends(text)) {
    // Any other backslash is itself, as in DOMAIN\user.
    if (text.size() > 1 && text[0] == '\\' && absl::StrContains("\\\"|=", text[1]))
      text.remove_prefix(1);
    value += text[0];
    text.remove_prefix(1);
  }
  return value;
}

// SonicWall writes an end as ADDRESS:PORT:INTERFACE, and has an IPv6 address under a key of its
// own.
void AddPlainPair(absl::string_view key, absl::string_view value, JsonRecord& record) {
  if (key == "srcV6" || key == "dstV6") return record.Add(key.substr(0, 3), value);
  if ((key != "src" && key != "dst") || !absl::StrContains(value, ':') || ParseAddress(value))
    return record.Add(key, value);
  const std::vector<absl::string_view> pieces = absl::StrSplit(value, ':');
  const bool is_split = pieces[0].empty() ? !absl::StartsWith(value, "::") ||
                                                value.find('.') == absl::string_view::npos
                                          : ParseAddress(pieces[0]).has_value();
  if (!is_split) return record.Add(key, value);
  if (!pieces[0].empty()) record.Add(key, pieces[0]);
  record.Add(absl::StrCat(key, "port"), pieces[1]);
}

// Words without a = are passed over. A comma or a semicolon may follow each pair.
absl::Status ReadPlainPairs(absl::string_view text, JsonRecord& record) {
  while (!(text = absl::StripLeadingAsciiWhitespace(text)).empty()) {
    // There iptables quotes the packet that an ICMP error is about.
    if (absl::StartsWith(text, "[SRC=")) text.remove_prefix(std::min(text.size(), text.find(']')));
    const absl::string_view key = text.substr(0, KeySize(text));
    if (!key.empty()) text.remove_prefix(key.size() + 1);
    if (const char quote = text.empty() ? ' ' : text[0];
        quote == '"' ||
        (quote == '\'' && !key.empty() && absl::StrContains(text.substr(1), quote))) {
      text.remove_prefix(1);
      const std::string value =
          TakeEscaped(text, [&](absl::string_view rest) { return rest[0] == quote; });
      if (text.empty() && !key.empty()) return absl::InvalidArgumentError("a quote is not closed");
      text.remove_prefix(std::min(text.size(), text.find_first_not_of(",;]", 1)));
      if (!key.empty()) AddPlainPair(key, value, record);
      continue;
    }
    absl::string_view value = text.substr(0, text.find_first_of(" \t"));
    text.remove_prefix(value.size());
    if (!absl::ConsumeSuffix(&value, ",")) absl::ConsumeSuffix(&value, ";");
    if (!key.empty()) AddPlainPair(key, value, record);
  }
  return absl::OkStatus();
}

// In CEF a value may hold blanks, and runs up to the next key.
void ReadCefPairs(absl::string_view text, JsonRecord& record) {
  static constexpr absl::string_view kInCefKeys = "[]:";
  const auto at_next_key = [](absl::string_view rest) {
    return absl::ascii_isblank(rest[0]) && KeySize(rest.substr(1), kInCefKeys) > 0;
  };
  while (!(text = absl::StripLeadingAsciiWhitespace(text)).empty()) {
    const absl::string_view key = text.substr(0, KeySize(text, kInCefKeys));
    text.remove_prefix(key.empty() ? 0 : key.size() + 1);
    const std::string value = TakeEscaped(text, at_next_key);
    if (!key.empty() && !value.empty()) record.Add(key, absl::StripAsciiWhitespace(value));
  }
}

// LEEF 2.0 may name its delimiter in one more field of the header, as ^, x5E or 0x5E.
char TakeLeefDelimiter(absl::string_view& text) {
  absl::string_view field = text.substr(0, text.find('|'));
  if (field.size() > 4 || field.size() == text.size() || absl::StrContains(field, '=')) return '\t';
  text.remove_prefix(field.size() + 1);
  if (field.size() == 1) return field[0];
  uint32_t code = '\t';
  const bool is_hex = absl::ConsumePrefix(&field, "0x") || absl::ConsumePrefix(&field, "x");
  return is_hex && absl::SimpleHexAtoi(field, &code) ? static_cast<char>(code) : '\t';
}

void ReadLeefPairs(absl::string_view text, JsonRecord& record) {
  char delimiter = TakeLeefDelimiter(text);
  // Palo Alto's firewalls go on with the delimiter of the header.
  const size_t bar = text.find('|');
  if (!absl::StrContains(text, delimiter) && bar != absl::string_view::npos &&
      KeySize(text.substr(bar + 1)) > 0 && std::count(text.begin(), text.begin() + bar, '=') == 1)
    delimiter = '|';
  // A relay may have turned the tabs into blanks.
  if (!absl::StrContains(text, delimiter)) return ReadCefPairs(text, record);
  for (absl::string_view pair : absl::StrSplit(text, delimiter)) {
    pair = absl::StripAsciiWhitespace(pair);
    if (const size_t key = KeySize(pair); key > 0)
      record.Add(pair.substr(0, key), pair.substr(key + 1));
  }
}

// One device writes different keys for the same thing from event to event.
void FillFromOthers(absl::string_view key, std::initializer_list<absl::string_view> others,
                    JsonRecord& record) {
  for (const absl::string_view other : others) {
    const std::string* value = record.Find(other);
    if (value != nullptr && !value->empty() && record.Find(key) == nullptr)
      record.Add(key, std::string(*value));
  }
}

absl::Status ReadPairs(absl::string_view line, JsonRecord& record) {
  record.Clear();
  // A syslog header may stand in front. A mark inside some pair's value is only text.
  const absl::string_view front = line.substr(0, line.find('='));
  const size_t cef = front.find("CEF:");
  const size_t start = std::min(cef, front.find("LEEF:"));
  if (start == absl::string_view::npos) return ReadPlainPairs(line, record);
  line.remove_prefix(start);
  constexpr std::array kHeader = {"", "vendor", "product", "version", "event", "name", "severity"};
  for (const absl::string_view key : std::span(kHeader).first(start == cef ? 7 : 5)) {
    const std::string value =
        TakeEscaped(line, [](absl::string_view rest) { return rest[0] == '|'; });
    if (!absl::ConsumePrefix(&line, "|"))
      return absl::InvalidArgumentError("the header of CEF or LEEF is cut short");
    if (!key.empty()) record.Add(key, value);
  }
  start == cef ? ReadCefPairs(line, record) : ReadLeefPairs(line, record);
  FillFromOthers("time", {"rt", "devTime", "start", "end"}, record);
  FillFromOthers("src", {"c6a2", "shost"}, record);
  FillFromOthers("dst", {"c6a3", "dhost"}, record);
  return absl::OkStatus();
}

// As in "a b weight=2", and unlike "kernel: drop src=a".
bool HasPairsAfterTwoWords(absl::string_view line) {
  const absl::string_view front = line.substr(0, line.find('='));
  return std::count(front.begin(), front.end(), ' ') == 2 && !absl::StrContains(front, ": ");
}

// Other words before the pairs are no ends if the user names a key, or if the pairs have addresses.
bool HasCertainEnds(const JsonRecord& record, const v1::InputOptions& options) {
  if (!options.source().empty()) return record.Find(options.source()) != nullptr;
  const auto ends = UsualEnds(record.keys());
  return ends && ParseAddress(record.values()[ends->first]) &&
         ParseAddress(record.values()[ends->second]);
}

absl::StatusOr<std::unique_ptr<LineParser>> MakeKeyValueParser(SourceContext& context,
                                                               const TextHead& head) {
  return ParserOfKeyedLines(context, head, ReadPairs, "it has no key=value");
}

}  // namespace

bool LooksLikeKeyValues(const TextHead& head) {
  const auto lines = head.sample.lines;
  if (std::none_of(lines.begin(), lines.end(),
                   [](const std::string& line) { return absl::StrContains(line, '='); }) ||
      IsNumber(head.options.source()) || !head.options.delimiter().empty())
    return false;
  // A table's cells may hold such pairs too, but its header tells.
  for (const char delimiter : absl::string_view(",;|\t ")) {
    const Cells names = CellsOf(head.first_line, delimiter);
    const bool names_ends = head.guided ? FindColumn(names, head.options.source()) != kNoColumn
                                        : UsualEnds(names).has_value();
    if (names_ends && !absl::StrContains(head.first_line, '=')) return false;
  }
  constexpr size_t kPairsOfRecord = 6;
  size_t of_pairs = 0;
  JsonRecord record;
  for (const std::string& line : lines) {
    if (IsComment(line) || !ReadPairs(line, record).ok() || record.keys().size() < 2) continue;
    const bool starts_so =
        KeySize(line) > 0 || line.starts_with("CEF:") || line.starts_with("LEEF:");
    const bool has_ends = head.options.source().empty()
                              ? UsualEnds(record.keys()).has_value()
                              : record.Find(head.options.source()) != nullptr;
    // One line is enough, as a system log may have any number of other messages. A few pairs after
    // other words, though, more likely describe the edge between those.
    const bool has_tab = absl::StrContains(line, '\t');
    const bool is_record =
        starts_so || record.keys()[0] == "vendor" || record.keys()[0] == "IN" ||
        (record.keys().size() >= kPairsOfRecord && !has_tab && !HasPairsAfterTwoWords(line));
    if ((has_ends && is_record) || (!has_tab && HasCertainEnds(record, head.options))) return true;
    // Ids may be made of pairs too, as LDAP's are: cn=ann,ou=staff cn=admins.
    const bool repeats_key =
        std::count(record.keys().begin(), record.keys().end(), record.keys()[0]) > 1;
    of_pairs += starts_so && record.keys().size() > 2 && !has_tab && !repeats_key ? 1 : 0;
  }
  return of_pairs > 0 && of_pairs == head.words.size();
}

Format KeyValueFormat() {
  return {.id = v1::FORMAT_KV,
          .recognises_text = LooksLikeKeyValues,
          .parse_lines = MakeKeyValueParser};
}

}  // namespace roledb
