#include "tools/python/spelling.h"

#include <array>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "engine/base/text.h"

namespace roledb::python {
namespace {

// What is not an argument of the method that the user has called, or goes by another name.
constexpr std::array<std::pair<absl::string_view, absl::string_view>, 9> kOtherArguments = {{
    {"CreateSnapshot", "snapshot()"},
    {"ListSnapshots", "call(roledb.v1.drift_pb2.ListSnapshotsRequest())"},
    {"Stats", "stats()"},
    {"all", "all_periods=True"},
    {"create", "create=True makes one"},
    {"node_kind", "node_kinds="},
    {"repair", "call(roledb.v1.maintenance_pb2.VerifyRequest(repair=True))"},
    {"save_as", "EmbedRequest.save_as"},
    {"weighting", "ingest(weight=)"},
}};

std::string ArgumentValue(const Mention& mention) {
  constexpr int64_t kDay = 86'400;
  int64_t number = 0;
  switch (mention.type) {
    case Mention::Type::kNoValue:
      return "";
    case Mention::Type::kSwitch:
      return mention.value == "true" ? "True" : "False";
    case Mention::Type::kNumbers:
      return absl::StrCat("[", mention.value, "]");
    case Mention::Type::kText:
      return absl::StrCat("'", absl::StrReplaceAll(Printable(mention.value), {{"'", "\\'"}}), "'");
    case Mention::Type::kWord:
      break;
  }
  if (!absl::SimpleAtoi(mention.value, &number))
    return absl::StrCat("\"", absl::StrReplaceAll(mention.value, {{"\"", "\\\""}}), "\"");
  const bool days = mention.name.ends_with("_seconds") && number % kDay == 0;
  return days ? absl::StrCat("timedelta(days=", number / kDay, ")") : mention.value;
}

}  // namespace

std::string SpellAsArgument(const Mention& mention) {
  for (const auto& [name, spelling] : kOtherArguments) {
    if (name == mention.name) return std::string(spelling);
  }
  return absl::StrCat(WithoutUnit(mention.name), "=", ArgumentValue(mention));
}

}  // namespace roledb::python
