// Cuts a batch where event time passes from one period into the next.

#ifndef ROLEDB_ENGINE_GRAPH_PERIODS_H_
#define ROLEDB_ENGINE_GRAPH_PERIODS_H_

#include "engine/graph/timeline.h"

namespace roledb {

struct Period {
  Batch batch;
  // When the period ends, if the clock has passed that. Every part but the last has one.
  Time end = kNoTime;
};

// Periods are whole multiples of `length` since 1970. Events without a time, and late ones, are in
// the first part. A time that does not move `clock` ends no period.
std::vector<Period> CutIntoPeriods(Batch batch, Time length, EventClock clock, Time window,
                                   Time wall_clock);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_PERIODS_H_
