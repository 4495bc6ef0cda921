#include "proto/mentions.h"

#include "absl/cleanup/cleanup.h"
#include "engine/base/limits.h"
#include "tests/support/fixtures.h"
#include "tools/python/spelling.h"
#include "tools/shell/spelling.h"

namespace roledb::test {
namespace {

// One mention of each type, as a front end spells them.
std::string AdviceIn(const Spelling& spelling) {
  const absl::Cleanup restore = [before = CurrentSpelling()] { UseSpelling(before); };
  UseSpelling(spelling);
  const std::vector<Mention> values = {WithValue("weight", "bytes sent"),
                                       {"unset", Mention::Type::kText, "{it's}"},
                                       {"weight_steps", Mention::Type::kNumbers, "1,2.5"}};
  return Spelled(
             "{time_zone}, {header=false}, {replace=true}, {format=csv}, "
             "{window_seconds=172800}: ") +
         Spelled(values);
}

TEST_CASE("mentions: each front end spells the same fields its own way") {
  CHECK(AdviceIn({shell::SpellAsOption}) ==
        "--time-zone, --no-header, --replace, --format csv, --window 2d: --weight 'bytes sent' "
        "--unset '{it'\\''s}' --weight-steps 1,2.5");
  CHECK(AdviceIn({python::SpellAsArgument}) ==
        "time_zone=, header=False, replace=True, format=\"csv\", window=timedelta(days=2): "
        "weight=\"bytes sent\" unset='{it\\'s}' weight_steps=[1,2.5]");
  CHECK(AdviceIn({SpellAsField}) ==
        "`time_zone`, `header = false`, `replace = true`, `format = csv`, `window_seconds = "
        "172800`: `weight = bytes sent` `unset = \"{it's}\"` `weight_steps = [1,2.5]`");
}

TEST_CASE("mentions: a refusal carries the values that would fit, however it is reworded") {
  const std::vector<Mention> fields = {WithValue("landmarks", 200), WithValue("depth", 2)};
  const absl::Status refusal =
      Located("here", FitsWith(absl::ResourceExhaustedError("no"), fields));
  CHECK(Spelled(FieldsThatFit(refusal)) == "--depth 2 --landmarks 200");
}

}  // namespace
}  // namespace roledb::test
