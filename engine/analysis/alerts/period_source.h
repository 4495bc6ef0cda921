// The periods of a database, as the search for alerts reads them.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_PERIOD_SOURCE_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_PERIOD_SOURCE_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/graph/activity.h"

namespace roledb {

// A place in a database's history. Periods of event time go by its time, and those between
// snapshots by its snapshot.
struct Moment {
  Time time = kNoTime;
  int64_t snapshot = 0;  // The id of the last one, or 0.

  bool operator==(const Moment&) const = default;
};

struct PeriodSpan {
  // The names of the end of the period before, which the first lacks, and of its own end.
  std::string since;
  std::string until;
  // The name of its own start, from which the ids of its alerts are made.
  std::string start_name;
  // A period of event time has the time, and one between snapshots has the snapshot.
  Moment start;
  int64_t revision = 0;  // Of the last commit that added to it.
  Time time = kNoTime;   // At its end.
  Time taken = kNoTime;  // By the wall clock, for one that a snapshot ends, or that is open.
  bool open = false;
  // For a period between snapshots: the place of `until` among them, and the edges of its graph.
  size_t place = 0;
  int64_t edges = 0;

  // As in Alert.period.
  std::string Title() const { return start.time != kNoTime ? start_name : "until " + until; }
  // The time that rules go by for an edge without one.
  Time End() const { return time != kNoTime ? time : taken; }
  bool BeginsBy(const Moment& moment) const {
    return start.time != kNoTime ? start.time <= moment.time : start.snapshot <= moment.snapshot;
  }
};

// Oldest first. Calls may come from any thread, one at a time.
class PeriodSource {
 public:
  virtual ~PeriodSource() = default;

  // The last is the open one.
  virtual std::span<const PeriodSpan> periods() const = 0;
  // Whether a period's graph is the whole graph at its end, and not the edges that were seen in it.
  virtual bool whole_graphs() const = 0;
  virtual bool edges_expire() const = 0;
  virtual absl::Status LoadEvents(size_t period, Names& names, Activity& into) const = 0;

  // For whole graphs. Every node that any of them has, under its number.
  virtual absl::StatusOr<Names> LoadNames() const = 0;
  // The edges that are in just one of the graphs at the ends of two periods, ascending. Without an
  // `earlier` one, all of the later one's. A node that came or went is a loop.
  virtual absl::StatusOr<std::vector<Edge>> LoadFlips(std::optional<size_t> earlier,
                                                      size_t later) const = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_PERIOD_SOURCE_H_
