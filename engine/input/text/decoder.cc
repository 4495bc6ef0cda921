#include "engine/input/text/decoder.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "engine/base/text.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

using std::string_view_literals::operator""sv;

// The longer of two marks with the same start comes first.
constexpr std::array<std::pair<std::string_view, const char*>, 5> kMarks = {{
    {"\xef\xbb\xbf"sv, "UTF-8"},
    {"\xff\xfe\0\0"sv, "UTF-32LE"},
    {"\0\0\xfe\xff"sv, "UTF-32BE"},
    {"\xff\xfe"sv, "UTF-16LE"},
    {"\xfe\xff"sv, "UTF-16BE"},
}};

// Empty unless most bytes of one parity are 0.
std::string UnmarkedUtf16(absl::string_view head) {
  head = head.substr(0, 256);
  std::array<size_t, 2> zeros = {};
  for (size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == 0 ? 1 : 0;
  if (zeros[1] > head.size() / 4 && zeros[0] <= zeros[1] / 8) return "UTF-16LE";
  return zeros[0] > head.size() / 4 && zeros[1] <= zeros[0] / 8 ? "UTF-16BE" : "";
}

bool HasUtf8Letter(absl::string_view text) {
  while (!text.empty()) {
    const size_t valid = ValidUtf8Prefix(text);
    if (!IsAscii(text.substr(0, valid))) return true;
    text.remove_prefix(std::min(text.size(), valid + 1));
  }
  return false;
}

// Other code pages spell whole words outside ASCII.
bool CouldBeWestern(absl::string_view text) {
  return std::search_n(text.begin(), text.end(), 4, 0x80,
                       [](char c, int bit) { return (c & bit) != 0; }) == text.end();
}

}  // namespace

absl::StatusOr<Decoder> Decoder::For(absl::string_view head, const std::string& chosen) {
  Decoder decoder;
  std::string name = absl::StrReplaceAll(absl::AsciiStrToUpper(chosen), {{"_", "-"},
                                                                         {"UTF8", "UTF-8"},
                                                                         {"UTF16", "UTF-16"},
                                                                         {"UTF32", "UTF-32"},
                                                                         {"-LE", "LE"},
                                                                         {"-BE", "BE"},
                                                                         {"LATIN-", "LATIN"},
                                                                         {"-SIG", ""}});
  for (const auto& [mark, marked] : kMarks) {
    if (!absl::StartsWith(head, {mark.data(), mark.size()})) continue;
    decoder.mark_bytes_ = mark.size();
    name = marked;
    break;
  }
  if (name.empty()) name = UnmarkedUtf16(head);
  if (name == "UTF-16" || name == "UTF-32") name += !head.empty() && head[0] == 0 ? "BE" : "LE";
  decoder.guessing_ = name.empty();
  if (!name.empty() && name != "UTF-8") {
    RETURN_IF_ERROR(decoder.Use(name));
    RETURN_IF_ERROR(decoder.FindBreaks());
  }
  return decoder;
}

absl::Status Decoder::Use(const std::string& name) {
  // iconv passes over characters that it does not expect, and takes no name for the locale's.
  const bool plain =
      absl::ascii_isalnum(name[0]) && std::all_of(name.begin(), name.end(), [](char c) {
        return absl::ascii_isalnum(c) || absl::StrContains("-.:", c);
      });
  iconv_t converter = iconv_open("UTF-8", plain ? name.c_str() : "no such encoding");
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return absl::InvalidArgumentError(
        absl::StrCat("unknown encoding ", Quoted(name), " (`iconv -l` lists them)"));
  }
  converter_.reset(converter);
  name_ = name;
  return absl::OkStatus();
}

// Asks the converter, since an encoding has many names.
absl::Status Decoder::FindBreaks() {
  for (const size_t unit : {2, 4}) {
    for (const bool big_endian : {false, true}) {
      std::string line_feed(unit, '\0');
      line_feed[big_endian ? unit - 1 : 0] = '\n';
      if (!Convert(line_feed) || text_ != "\n") continue;
      unit_ = unit;
      big_endian_ = big_endian;
      return absl::OkStatus();
    }
  }
  if (Convert("\n") && text_ == "\n") return absl::OkStatus();
  // EBCDIC has its line feed elsewhere, and mainframes end lines with "next line" instead.
  ebcdic_ = true;
  for (size_t byte = 0; byte < breaks_.size(); ++byte) {
    const bool known = Convert(std::string(1, static_cast<char>(byte)));
    breaks_[byte] = known && (text_ == "\n" || text_ == "\r") ? text_[0] : '\0';
  }
  if (std::find(breaks_.begin(), breaks_.end(), '\n') != breaks_.end()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the encoding ", Quoted(name_), " has no line break (convert the text first)"));
}

char Decoder::WideBreakAt(const char* bytes) const {
  const size_t low = big_endian_ ? unit_ - 1 : 0;
  for (size_t i = 0; i < unit_; ++i) {
    if (i != low && bytes[i] != 0) return 0;
  }
  return breaks_[static_cast<unsigned char>(bytes[low])];
}

// Into text_. Each call starts from the converter's first state, as each line of text does.
bool Decoder::Convert(absl::string_view bytes) {
  constexpr auto kFailed = static_cast<size_t>(-1);
  // A few code pages spell several letters with one byte.
  for (size_t size = 3 * bytes.size() + 8;; size *= 2) {
    text_.resize(size);
    char* in = const_cast<char*>(bytes.data());
    char* out = text_.data();
    size_t unread = bytes.size();
    size_t room = size;
    // The second call yields the last letter, which is held back in case an accent follows it.
    if ((unread == 0 || iconv(converter_.get(), &in, &unread, &out, &room) != kFailed) &&
        iconv(converter_.get(), nullptr, nullptr, &out, &room) != kFailed) {
      text_.resize(size - room);
      if (ebcdic_) absl::StrReplaceAll({{"\xc2\x85", "\n"}}, &text_);
      return true;
    }
    const bool lacks_room = errno == E2BIG;
    iconv(converter_.get(), nullptr, nullptr, nullptr, nullptr);
    if (!lacks_room) return false;
  }
}

bool Decoder::Passes(absl::string_view bytes) const {
  return guessing_ ? IsAscii(bytes) : converter_ == nullptr;
}

absl::StatusOr<absl::string_view> Decoder::Decode(absl::string_view bytes) {
  if (guessing_ && IsAscii(bytes)) return bytes;
  if (guessing_) {
    if (HasUtf8Letter(bytes)) {
      // Once a file has shown itself to be UTF-8, an invalid byte is a stray one.
      guessing_ = converter_ != nullptr;
      return bytes;
    }
    if (!CouldBeWestern(bytes)) return bytes;
    if (converter_ == nullptr) RETURN_IF_ERROR(Use("WINDOWS-1252"));
  }
  if (converter_ == nullptr) return bytes;
  if (Convert(bytes)) return absl::string_view(text_);
  if (guessing_) return bytes;
  return absl::InvalidArgumentError(
      absl::StrCat("the text is not ", name_, Spelled(" (name its encoding with {encoding})")));
}

}  // namespace roledb
