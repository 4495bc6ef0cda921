#include "engine/session/history/feed.h"

#include "engine/analysis/alerts/parameters.h"
#include "engine/session/settings.h"

namespace roledb {
namespace {

// So many repeats are no slip in a list of changes.
constexpr int64_t kManyRepeats = 100;

struct FeedEvidence {
  int64_t periods = 0;
  int64_t dumps = 0;
  // The periods that repeat edges, and their repeats.
  int64_t repeating = 0;
  int64_t repeats = 0;
};

absl::StatusOr<FeedEvidence> GatherFeedEvidence(storage::Connection& sql) {
  ASSIGN_OR_RETURN(const std::vector<storage::ActivityRow> all, storage::ReadActivityRows(sql));
  FeedEvidence evidence;
  for (auto begin = all.begin(), end = begin; begin != all.end(); begin = end) {
    end =
        std::find_if(begin, all.end(), [&](const auto& row) { return row.owner != begin->owner; });
    ++evidence.periods;
    if (std::any_of(begin, end, [](const auto& row) { return row.dump != 0; })) {
      ++evidence.dumps;
    } else if (RepeatsEdges({begin, end})) {
      ++evidence.repeating;
      for (auto row = begin; row != end; ++row) evidence.repeats += row->repeats;
    }
  }
  return evidence;
}

FeedSeen FeedShownBy(const FeedEvidence& evidence, const Meta& meta) {
  if (2 * evidence.dumps > evidence.periods) return kSeenGraphs;
  if (meta.feed_seen == kSeenLog) return kSeenLog;
  if (meta.feed_seen == kSeenSnapshotsOnly &&
      evidence.periods <= AlertParameters().periods_to_learn + 1)
    return kSeenSnapshotsOnly;
  if (meta.window != kNoTime || (evidence.repeating >= 2 && evidence.repeats >= kManyRepeats))
    return kSeenLog;
  // The first period has nothing to repeat.
  return evidence.repeating > 0 && 2 * evidence.repeating >= evidence.periods ? kSeenLogSoFar
                                                                              : kSeenGraphs;
}

}  // namespace

bool IsFedALog(const Meta& meta) {
  if (meta.feed_given != v1::FEED_UNSPECIFIED) return meta.feed_given == v1::FEED_LOG;
  return meta.feed_seen == kSeenLog || meta.feed_seen == kSeenLogSoFar;
}

bool RepeatsEdges(std::span<const storage::ActivityRow> rows) {
  int64_t additions = 0;
  int64_t repeats = 0;
  for (const storage::ActivityRow& row : rows) {
    additions += row.additions;
    repeats += row.repeats;
  }
  // In a log with times, any number of one-time visitors may stand beside the regulars.
  return 5 * repeats > additions || (repeats >= kManyRepeats && rows[0].owner.is_period());
}

absl::Status ReviseFeed(storage::Connection& sql, bool replaced, bool repeats, Meta& meta) {
  // Reading every period for each commit would take quadratic time.
  const bool may_change =
      meta.feed_seen == kSeenLogSoFar ||
      (meta.feed_seen == kSeenLog ? replaced : !replaced && (repeats || meta.window != kNoTime));
  if (!may_change) return absl::OkStatus();
  ASSIGN_OR_RETURN(const FeedEvidence evidence, GatherFeedEvidence(sql));
  meta.feed_seen = FeedShownBy(evidence, meta);
  return absl::OkStatus();
}

}  // namespace roledb
