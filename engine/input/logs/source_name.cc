#include "engine/input/logs/source_name.h"

#include <re2/re2.h>

#include "engine/base/text.h"
#include "engine/input/logs/rotation.h"

namespace roledb {

std::string SourceNameOf(absl::string_view base) {
  // A date of this century, or seconds since 1970, and whatever figures go on from it.
  static const RE2* const kDate = new RE2(
      R"((^|\D)(20\d\d[-_/.]?(0[1-9]|1[0-2])[-_/.]?[0-3]\d|1\d{9})(T?\d+Z?|[-_/.:T]\d\d+Z?)*)",
      RE2::Latin1);
  static const RE2* const kClockTime = new RE2(R"(\d\d:\d\d:\d\d(-\d\d:\d\d:\d\d)?)", RE2::Latin1);
  // As cloud services add to the names of the files that they deliver.
  static const RE2* const kToken =
      new RE2(R"(\*[-_]([0-9a-f]{8,}|[0-9A-Za-z]{16})(\.|$))", RE2::Latin1);
  // The address of a sensor is no part of a date before it.
  static const RE2* const kAddress =
      new RE2(R"((?:^|[^\d.])(\d{1,3}(?:\.\d{1,3}){3})(?:\D|$))", RE2::Latin1);
  const auto undated = [](absl::string_view part) {
    std::string text(part);
    RE2::GlobalReplace(&text, *kDate, R"(\1*)");
    return text;
  };
  const std::string whole(Uncompressed(base));
  std::string name;
  size_t done = 0;
  for (re2::StringPiece rest(whole), address; RE2::FindAndConsume(&rest, *kAddress, &address);) {
    const size_t start = address.data() - whole.data();
    name += undated(whole.substr(done, start - done)) + whole.substr(start, address.size());
    done = start + address.size();
  }
  name += undated(whole.substr(done));
  RE2::GlobalReplace(&name, *kClockTime, "*");
  RE2::GlobalReplace(&name, *kToken, R"(*\2)");
  return Printable(name);
}

}  // namespace roledb
