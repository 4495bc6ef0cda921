#include "engine/base/limits.h"

#include <algorithm>

#include "absl/strings/strip.h"

namespace roledb {
namespace {

// The name of a field follows it.
constexpr absl::string_view kFitsMark = "roledb/fits-with/";

}  // namespace

absl::Status FitsWith(absl::Status refusal, std::span<const Mention> fields) {
  for (const Mention& field : fields)
    refusal = Marked(std::move(refusal), absl::StrCat(kFitsMark, field.name), field.value);
  return refusal;
}

std::vector<Mention> FieldsThatFit(const absl::Status& refusal) {
  std::vector<Mention> fields;
  refusal.ForEachPayload([&](absl::string_view mark, const absl::Cord& value) {
    if (absl::ConsumePrefix(&mark, kFitsMark))
      fields.push_back(WithValue(mark, std::string(value)));
  });
  std::sort(fields.begin(), fields.end(),
            [](const Mention& a, const Mention& b) { return a.name < b.name; });
  return fields;
}

absl::Status PastBitLimit(int64_t depth, int64_t deepest) {
  return absl::OutOfRangeError(absl::StrCat(
      "depth ", depth, " is past the 63-bit limit on distances; the deepest level that fits is ",
      deepest, " (use ", Spelled(WithValue("depth", deepest)), ")"));
}

absl::Status WithDepthThatFits(absl::string_view refusal, int level) {
  const Mention depth = WithValue("depth", level);
  const std::string message =
      absl::StrCat(refusal, "; depth ", level, " fits (use ", Spelled(depth),
                   CurrentSpelling().can_raise_limits ? ", or raise the limit)" : ")");
  return FitsWith(absl::ResourceExhaustedError(message), {&depth, 1});
}

absl::Status NameDepthThatFits(const absl::Status& status, absl::string_view what, int depth,
                               absl::FunctionRef<absl::Status(int level)> admit) {
  if (!absl::IsResourceExhausted(status)) return status;
  const std::string refusal = absl::StrCat(what, " at depth ", depth, " ", status.message());
  for (int level = depth - 1; level >= 0; --level) {
    const absl::Status lower = admit(level);
    if (absl::IsResourceExhausted(lower)) continue;
    RETURN_IF_ERROR(lower);
    return WithDepthThatFits(refusal, level);
  }
  return absl::ResourceExhaustedError(refusal + " (raise the limit)");
}

}  // namespace roledb
