// Adds to a status, and brings in RETURN_IF_ERROR and ASSIGN_OR_RETURN.
#ifndef ROLEDB_ENGINE_BASE_STATUS_H_
#define ROLEDB_ENGINE_BASE_STATUS_H_

#include "absl/strings/cord.h"
#include "storage/status.h"

namespace roledb {

// The same code and marks, with another message.
inline absl::Status Reworded(const absl::Status& status, absl::string_view message) {
  absl::Status reworded(status.code(), message);
  status.ForEachPayload(
      [&](absl::string_view mark, const absl::Cord& value) { reworded.SetPayload(mark, value); });
  return reworded;
}

// The same, with `place` in front of the message.
inline absl::Status Located(absl::string_view place, const absl::Status& status) {
  if (status.ok()) return status;
  return Reworded(status, absl::StrCat(place, ": ", status.message()));
}

// Attaches a payload. Code that needs to know more than an error's code reads that, and never the
// message, whose wording may change.
inline absl::Status Marked(absl::Status status, absl::string_view mark,
                           absl::string_view value = "") {
  status.SetPayload(mark, absl::Cord(value));
  return status;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_STATUS_H_
