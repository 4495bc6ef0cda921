#include "tools/shell/spelling.h"

#include <array>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "engine/base/text.h"
#include "tools/shell/words.h"

namespace roledb::shell {
namespace {

// What is not an option of the command that the user has run, or goes by another name.
constexpr std::array<std::pair<absl::string_view, absl::string_view>, 11> kOtherSpellings = {{
    {"CreateSnapshot", "`nightly` or `snapshot`"},
    {"Health", "`health`"},
    {"ListSnapshots", "`snapshot --list`"},
    {"Stats", "`stats`"},
    {"create", "`roledb ingest` creates one"},
    {"examples", "--labels"},
    {"names", "--name"},
    {"node_kind", "--node-kinds"},
    {"repair", "`roledb verify --repair`"},
    {"save_as", "`embed --save`"},
    {"weighting", "`ingest --weight`"},
}};

// A number of seconds or bytes with its unit, and any other word as a shell would need it.
std::string OptionValue(const Mention& mention) {
  constexpr int64_t kDay = 86'400;
  constexpr int64_t kMegabyte = 1 << 20;
  int64_t number = 0;
  if (!absl::SimpleAtoi(mention.value, &number)) return QuoteWord(mention.value);
  if (mention.name.ends_with("_seconds"))
    return number % kDay == 0 ? absl::StrCat(number / kDay, "d") : absl::StrCat(number, "s");
  if (mention.name.ends_with("_bytes") && number % kMegabyte == 0)
    return absl::StrCat(number / kMegabyte, "M");
  return mention.value;
}

}  // namespace

std::string FlagFor(absl::string_view field) {
  return "--" + absl::StrReplaceAll(WithoutUnit(field), {{"_", "-"}});
}

std::string SpellAsOption(const Mention& mention) {
  for (const auto& [name, spelling] : kOtherSpellings) {
    if (name == mention.name) return std::string(spelling);
  }
  std::string flag = FlagFor(mention.synonym.empty() ? mention.name : mention.synonym);
  switch (mention.type) {
    case Mention::Type::kNoValue:
      return flag;
    case Mention::Type::kSwitch:
      return mention.value == "true" ? flag : FlagFor("no_" + mention.name);
    case Mention::Type::kText:
      return absl::StrCat(flag, " '",
                          absl::StrReplaceAll(Printable(mention.value), {{"'", "'\\''"}}), "'");
    default:
      return absl::StrCat(flag, " ", OptionValue(mention));
  }
}

}  // namespace roledb::shell
