#include "engine/session/settings.h"

#include "absl/strings/str_join.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

std::string FixedAtCreation() {
  return Spelled(
      ", which was fixed when it was created (ingest into a new one; {like} copies the rest)");
}

}  // namespace

absl::StatusOr<DepthSetting> ResolveSetting(const v1::Depth& depth, DepthSetting if_unset) {
  if (depth.choice_case() == v1::Depth::CHOICE_NOT_SET) return if_unset;
  if (depth.choice_case() == v1::Depth::kLevel) return DepthSetting(depth.level());
  if (depth.automatic()) return DepthSetting();
  return absl::InvalidArgumentError("depth.automatic is false (set depth.level instead)");
}

std::string LoweredDepthNote(int64_t depth, int64_t paper_depth) {
  return absl::StrCat("the depth is ", depth,
                      ", as typical queries on this graph would fail at the ", "paper's depth of ",
                      paper_depth, Spelled(" ({depth} chooses another)"));
}

absl::Status ApplySettings(const v1::Settings& settings, storage::Meta& meta) {
  ASSIGN_OR_RETURN(const DepthSetting depth, ResolveSetting(settings.depth(), SettingOf(meta)));
  meta.pinned_depth = depth.value_or(storage::kUnset);
  if (settings.depth().choice_case() != v1::Depth::CHOICE_NOT_SET) meta.named_auto = depth ? 0 : 1;
  if (settings.has_directed() && settings.directed() != (meta.directed != 0)) {
    if (meta.revision > 0) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the database is ", meta.directed != 0 ? "directed" : "undirected", FixedAtCreation()));
    }
    meta.directed = settings.directed() ? 1 : 0;
  }
  if (!v1::Weighting_IsValid(settings.weighting()))
    return absl::InvalidArgumentError("unknown weighting");
  if (settings.weighting() != v1::WEIGHTING_NONE && meta.weighting == v1::WEIGHTING_NONE) {
    if (meta.revision > 0)
      return absl::FailedPreconditionError("the database has no weights" + FixedAtCreation());
    meta.weighting = settings.weighting();
  }
  if (!settings.weight_steps().empty() && meta.weighting == v1::WEIGHTING_NONE)
    return absl::InvalidArgumentError(
        Spelled("{weight_steps} needs a database with weights (give {weight})"));
  ASSIGN_OR_RETURN(const Time window, SpanOf(settings.window_seconds()));
  ASSIGN_OR_RETURN(const Time period, SpanOf(settings.snapshot_every_seconds()));
  if (settings.has_window_seconds()) meta.window = window == 0 ? kNoTime : window;
  if (settings.has_snapshot_every_seconds()) meta.snapshot_every = period == 0 ? kNoTime : period;
  if (const std::string& zone = settings.period_zone(); !zone.empty()) {
    RETURN_IF_ERROR(Located(Spelled("{period_zone}"), FindTimeZone(zone).status()));
    if (meta.snapshot_every == kNoTime)
      return absl::InvalidArgumentError(
          Spelled("{period_zone} goes with {snapshot_every_seconds}"));
    meta.period_zone = zone == "UTC" ? "" : zone;
  }
  if (!v1::Feed_IsValid(settings.feed())) return absl::InvalidArgumentError("unknown feed");
  if (settings.feed() != v1::FEED_UNSPECIFIED) meta.feed_given = settings.feed();
  return absl::OkStatus();
}

absl::StatusOr<Calendar> CalendarOf(const storage::Meta& meta) {
  const absl::StatusOr<absl::TimeZone> zone = FindTimeZone(meta.period_zone);
  if (zone.ok()) return Calendar(meta.snapshot_every, *zone);
  return absl::FailedPreconditionError(
      absl::StrCat("the database's periods go by the time zone ", Quoted(meta.period_zone),
                   ", which this machine does not know (install tzdata)"));
}

absl::StatusOr<Time> SpanOf(int64_t seconds) {
  if (seconds < 0 || seconds > kLatestTime / kSecond)
    return absl::InvalidArgumentError("a span of time must be from 0 to 8,000 years");
  return seconds * kSecond;
}

absl::StatusOr<std::vector<Weight>> ResolveSteps(const v1::Settings& settings, const Meta& before,
                                                 const std::vector<Weight>& stored) {
  std::vector<Weight> steps;
  for (const double number : settings.weight_steps()) {
    const absl::StatusOr<ParsedWeight> step = WeightOf(number);
    RETURN_IF_ERROR(Located(Spelled("{weight_steps}"), step.status()));
    if (step->rounded || step->weight <= (steps.empty() ? 0 : steps.back()) ||
        steps.size() == kMostSteps) {
      return absl::InvalidArgumentError(
          absl::StrCat(Spelled("{weight_steps}: expected up to "), kMostSteps,
                       " ascending numbers above 0, with at most six decimals"));
    }
    steps.push_back(step->weight);
  }
  if (before.revision > 0) {
    if (steps.empty() || steps == stored) return stored;
    return absl::FailedPreconditionError(
        absl::StrCat("the database has ", StepsText(stored), FixedAtCreation()));
  }
  constexpr int kDefaultSteps = 15;
  if (steps.empty() && settings.weighting() != v1::WEIGHTING_NONE) {
    for (int power = 1; power <= kDefaultSteps; ++power) steps.push_back(kUnitWeight << 2 * power);
  }
  return steps;
}

std::string StepsText(const std::vector<Weight>& steps) {
  if (steps.empty()) return "no weights";
  return "the weight steps " +
         absl::StrJoin(steps, ",", [](std::string* out, Weight step) { *out += WeightText(step); });
}

}  // namespace roledb
