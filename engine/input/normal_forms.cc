#include "engine/input/normal_forms.h"

#include <utf8proc.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "engine/graph/address.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

// Text that is not UTF-8 stays as it is, and is refused later.
std::string InLowerCase(absl::string_view text) {
  if (IsAscii(text)) return absl::AsciiStrToLower(text);
  std::string lower;
  for (absl::string_view rest = text; !rest.empty();) {
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t size = utf8proc_iterate(
        reinterpret_cast<const utf8proc_uint8_t*>(rest.data()), std::ssize(rest), &code);
    if (size <= 0) return std::string(text);
    AppendUtf8(utf8proc_tolower(code), lower);
    rest.remove_prefix(size);
  }
  return lower;
}

}  // namespace

absl::StatusOr<NormalForms> NormalForms::Of(const v1::InputOptions& options) {
  NormalForms forms;
  for (const std::string& word : options.normalise()) {
    bool* const form = word == "case"        ? &forms.letter_case
                       : word == "addresses" ? &forms.addresses
                       : word == "ports"     ? &forms.ports
                       : word == "id-spaces" ? &forms.id_spaces
                                             : nullptr;
    if (form == nullptr) {
      return absl::InvalidArgumentError(
          Spelled(
              "{normalise}: expected case, addresses, ports or id-spaces, or else none; found ") +
          Quoted(word));
    }
    *form = true;
  }
  return forms;
}

std::string NormalForms::Id(absl::string_view id) const {
  // An IPv4 address has only one spelling.
  if (addresses && absl::StrContains(id, ':')) {
    if (const std::optional<Address> address = ParseAddress(id)) return AddressText(*address);
  }
  return letter_case ? InLowerCase(id) : std::string(id);
}

std::string PlainDigitsOf(absl::string_view text) {
  const size_t mark = text.find_first_of(".,");
  if (mark == absl::string_view::npos) return "";
  const absl::string_view before = text.substr(0, mark);
  const absl::string_view after = text.substr(mark + 1);
  if (before.empty() || !AllDigits(before) || !AllDigits(after)) return "";
  if (text[mark] == ',' && before.size() <= 2 && after.size() == 3)
    return absl::StrCat(before, after);
  return after == "0" || after == "00" ? std::string(before) : "";
}

}  // namespace roledb
