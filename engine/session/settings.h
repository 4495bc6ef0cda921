// The settings of a database, between requests and the file.
#ifndef ROLEDB_ENGINE_SESSION_SETTINGS_H_
#define ROLEDB_ENGINE_SESSION_SETTINGS_H_

#include "engine/graph/timeline.h"
#include "engine/session/session.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// So a time or a span of a Meta can be compared with kNoTime.
static_assert(kNoTime == storage::kUnset);

// The present by event time, or kNoTime.
inline Time TimeOf(const storage::Meta& meta) {
  return EventClock{meta.latest_time, meta.second_latest_time}.Now(meta.window);
}

inline DepthSetting SettingOf(const storage::Meta& meta) {
  return storage::IfSet(meta.pinned_depth);
}

// Whether the user has named no depth: not in a query, and not for the database.
inline bool HasDefaultDepth(const storage::Meta& meta, const v1::Depth& depth = {}) {
  return depth.choice_case() == v1::Depth::CHOICE_NOT_SET && !SettingOf(meta) &&
         meta.named_auto == 0;
}
// For the user, where the default is not the paper's depth.
std::string LoweredDepthNote(int64_t depth, int64_t paper_depth);

// INVALID_ARGUMENT for `automatic: false`.
absl::StatusOr<DepthSetting> ResolveSetting(const v1::Depth& depth, DepthSetting if_unset);

// FAILED_PRECONDITION if they would change whether a database is directed, or has weights.
absl::Status ApplySettings(const v1::Settings& settings, storage::Meta& meta);

// INVALID_ARGUMENT for a negative span, or one past all times that can be stored.
absl::StatusOr<Time> SpanOf(int64_t seconds);

// The steps of weight of a database after `settings`: the `stored` ones, unless `before` is new.
// FAILED_PRECONDITION if they would change those.
absl::StatusOr<std::vector<Weight>> ResolveSteps(const v1::Settings& settings, const Meta& before,
                                                 const std::vector<Weight>& stored);
// "no weights", or "the weight steps 4,16".
std::string StepsText(const std::vector<Weight>& steps);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_SETTINGS_H_
