// Cuts a batch where event time passes from one period into the next.

#ifndef ROLEDB_ENGINE_GRAPH_PERIODS_H_
#define ROLEDB_ENGINE_GRAPH_PERIODS_H_

#include "engine/graph/apply.h"
#include "engine/graph/calendar.h"

namespace roledb {

// Every part but the last has an end. Applied in turn to `graph`, they leave what the whole batch
// would.
//
// Events with a time commute, so each goes to the period of its time, or to the first if it is
// late. One without a time takes effect when it arrives: it goes to the period that the clock is in
// by then, and no event of its nodes passes it. A time that does not move the clock ends no period.
std::vector<Period> CutIntoPeriods(Batch batch, const Calendar& calendar, const Graph& graph,
                                   const Timeline& timeline, Time wall_clock);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_PERIODS_H_
