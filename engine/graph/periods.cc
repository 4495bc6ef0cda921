#include "engine/graph/periods.h"

namespace roledb {

std::vector<Period> CutIntoPeriods(Batch batch, Time length, EventClock clock, Time window,
                                   Time wall_clock) {
  const auto end_of = [&](Time time) {
    return time == kNoTime ? kNoTime : time - (time % length + length) % length + length;
  };
  std::vector<Event> events = std::move(batch.events());
  std::stable_sort(events.begin(), events.end(),
                   [](const Event& a, const Event& b) { return a.time < b.time; });
  std::vector<Period> periods(1);
  for (size_t begin = 0, next = 0; next <= events.size(); ++next) {
    const Time open = end_of(clock.Now(window));
    if (next < events.size()) {
      if (events[next].time != kNoTime) clock.Observe(events[next].time, wall_clock);
      if (open == kNoTime || end_of(clock.Now(window)) <= open) continue;
    }
    // Within a period they keep their order of arrival, which decides for those without a time.
    const std::span<Event> part = std::span(events).subspan(begin, next - begin);
    std::sort(part.begin(), part.end(),
              [](const Event& a, const Event& b) { return a.order < b.order; });
    for (const Event& event : part) {
      // They were valid in the whole.
      periods.back()
          .batch
          .Add(event.action, batch.names()[event.source], batch.names()[event.target], event.time)
          .IgnoreError();
    }
    if (next == events.size()) break;
    periods.back().end = open;
    periods.emplace_back();
    begin = next;
  }
  periods.back().batch.attributes() = std::move(batch.attributes());
  return periods;
}

}  // namespace roledb
