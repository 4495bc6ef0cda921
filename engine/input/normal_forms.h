// Makes one spelling of several, where the user asks for that.

#ifndef ROLEDB_ENGINE_INPUT_NORMAL_FORMS_H_
#define ROLEDB_ENGINE_INPUT_NORMAL_FORMS_H_

#include <string>

#include "engine/base/status.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

struct NormalForms {
  // INVALID_ARGUMENT for an unknown word in options.normalise().
  static absl::StatusOr<NormalForms> Of(const v1::InputOptions& options);

  bool changes_ids() const { return letter_case || addresses; }
  std::string Id(absl::string_view id) const;

  bool letter_case = false;
  bool addresses = false;
  bool ports = false;
  bool id_spaces = false;
};

// The digits of a whole number that is written as 443.0 or 3,389. Empty for any other text.
std::string PlainDigitsOf(absl::string_view text);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_NORMAL_FORMS_H_
