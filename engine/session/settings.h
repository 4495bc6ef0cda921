// The settings of a database, between requests and the file.
#ifndef ROLEDB_ENGINE_SESSION_SETTINGS_H_
#define ROLEDB_ENGINE_SESSION_SETTINGS_H_

#include "engine/graph/calendar.h"
#include "engine/graph/timeline.h"
#include "engine/session/session.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// So a time or a span of a Meta can be compared with kNoTime.
static_assert(kNoTime == storage::kUnset);

inline EventClock ClockOf(const storage::Meta& meta) {
  return {meta.latest_time, meta.second_latest_time, meta.clock_days};
}
inline void SetClock(const EventClock& clock, storage::Meta& meta) {
  meta.latest_time = clock.latest();
  meta.second_latest_time = clock.second_latest();
  meta.clock_days = clock.PackDays();
}
// The present by event time, or kNoTime.
inline Time TimeOf(const storage::Meta& meta) { return ClockOf(meta).Now(meta.window); }

// Whether event time makes the periods. Otherwise snapshots do.
inline bool HasCalendar(const storage::Meta& meta) {
  return meta.snapshot_every != kNoTime && meta.latest_time != kNoTime;
}
// For a database that has a length of periods. FAILED_PRECONDITION if this machine lacks its zone.
absl::StatusOr<Calendar> CalendarOf(const storage::Meta& meta);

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
