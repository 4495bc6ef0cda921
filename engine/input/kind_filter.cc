#include "engine/input/kind_filter.h"

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_split.h"

namespace roledb {
namespace {

// Not all ports below 1024: one scan would make a kind of each. Databases depend on this list, as
// it decides which kind a later line of the same service gets. docs/kinds.md repeats it.
constexpr absl::string_view kWellKnownPorts =
    "20 21 22 23 25 53 67 68 69 79 80 88 110 111 113 119 123 135 137 138 139 143 161 162 179 389 "
    "443 445 464 465 500 502 513 514 515 587 631 636 853 873 993 995 1080 1194 1433 1521 1812 1883 "
    "1900 2049 3128 3268 3306 3389 4500 5060 5353 5432 5672 5900 5985 5986 6379 6443 6667 8080 "
    "8443 9092 9200 11211 27017";

}  // namespace

bool IsWellKnownPort(absl::string_view port) {
  static const auto* const kPorts =
      new absl::flat_hash_set<absl::string_view>(absl::StrSplit(kWellKnownPorts, ' '));
  return kPorts->contains(port);
}

KindFilter::KindFilter(const google::protobuf::RepeatedPtrField<std::string>& keep_kinds) {
  for (const std::string& entry : keep_kinds) {
    if (entry != "well-known") {
      if (!entry.empty() && !Lists(entry)) kept_.Add(entry);
      continue;
    }
    for (const absl::string_view port : absl::StrSplit(kWellKnownPorts, ' ')) {
      if (!Lists(port)) kept_.Add(port);
    }
  }
}

bool KindFilter::Keeps(absl::string_view kind) const {
  if (kept_.size() == 0 || kind.empty()) return true;
  // From the back, where the port is.
  size_t end = kind.size();
  for (size_t at = end; at > 0; --at) {
    if (kind[at - 1] != kKindSeparator) continue;
    if (Lists(kind.substr(at, end - at))) return true;
    end = at - 1;
  }
  return Lists(kind.substr(0, end)) || (end < kind.size() && Lists(kind));
}

}  // namespace roledb
