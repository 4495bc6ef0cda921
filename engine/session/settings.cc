#include "engine/session/settings.h"

namespace roledb {

absl::StatusOr<DepthSetting> ResolveSetting(const v1::Depth& depth, DepthSetting if_unset) {
  if (depth.choice_case() == v1::Depth::CHOICE_NOT_SET) return if_unset;
  if (depth.choice_case() == v1::Depth::kLevel) return DepthSetting(depth.level());
  if (depth.automatic()) return DepthSetting();
  return absl::InvalidArgumentError("depth.automatic is false (set depth.level instead)");
}

absl::Status ApplySettings(const v1::Settings& settings, storage::Meta& meta) {
  ASSIGN_OR_RETURN(const DepthSetting depth, ResolveSetting(settings.depth(), SettingOf(meta)));
  meta.pinned_depth = depth.value_or(storage::kUnset);
  if (settings.has_directed() && settings.directed() != (meta.directed != 0)) {
    if (meta.revision > 0) {
      return absl::FailedPreconditionError(
          absl::StrCat("the database is ", meta.directed != 0 ? "directed" : "undirected",
                       ", which was fixed when it was created (ingest into a new one)"));
    }
    meta.directed = settings.directed() ? 1 : 0;
  }
  ASSIGN_OR_RETURN(const Time window, SpanOf(settings.window_seconds()));
  ASSIGN_OR_RETURN(const Time period, SpanOf(settings.snapshot_every_seconds()));
  if (settings.has_window_seconds()) meta.window = window == 0 ? kNoTime : window;
  if (settings.has_snapshot_every_seconds()) meta.snapshot_every = period == 0 ? kNoTime : period;
  return absl::OkStatus();
}

absl::StatusOr<Time> SpanOf(int64_t seconds) {
  if (seconds < 0 || seconds > kLatestTime / kSecond)
    return absl::InvalidArgumentError("a span of time must be from 0 to 8,000 years");
  return seconds * kSecond;
}

}  // namespace roledb
