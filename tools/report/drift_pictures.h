// The pictures of a drift report, as inline SVG.

#ifndef ROLEDB_TOOLS_REPORT_DRIFT_PICTURES_H_
#define ROLEDB_TOOLS_REPORT_DRIFT_PICTURES_H_

#include <string>

#include "absl/strings/string_view.h"
#include "roledb/v1/drift.pb.h"

namespace roledb::report {

// The earlier scores and then tonight's, as bars.
std::string Sparkline(const v1::DriftEntry& entry, double threshold);
// Bands from each role on the left to the roles that its nodes moved to.
std::string TransitionPicture(const v1::DriftReply& reply);
// The sample in the colours of its roles, with an arrow for each entry that has positions.
std::string MapPicture(const v1::DriftReply& reply);

// The first few roles have colours of their own, and the others are grey.
absl::string_view RoleColour(uint32_t number);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_DRIFT_PICTURES_H_
