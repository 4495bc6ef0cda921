// Keeps the number of edge kinds small, by calling all but some of them "other".
#ifndef ROLEDB_ENGINE_INPUT_KIND_FILTER_H_
#define ROLEDB_ENGINE_INPUT_KIND_FILTER_H_

#include <google/protobuf/repeated_field.h>

#include <string>

#include "absl/strings/string_view.h"
#include "engine/graph/names.h"

namespace roledb {

// Between the values of the columns that make one kind.
inline constexpr char kKindSeparator = '/';

class KindFilter {
 public:
  KindFilter() = default;
  explicit KindFilter(const google::protobuf::RepeatedPtrField<std::string>& keep_kinds);

  // Whether the kind, or one of its pieces, is listed. Without a list all are kept.
  bool Keeps(absl::string_view kind) const;

 private:
  bool Lists(absl::string_view text) const { return kept_.Find(text) != kNoNode; }

  Names kept_;  // It finds short texts quicker than a set of strings does.
};

// Whether "well-known" stands for it.
bool IsWellKnownPort(absl::string_view port);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_KIND_FILTER_H_
