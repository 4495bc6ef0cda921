#include "engine/graph/periods.h"

#include <algorithm>

#include "engine/base/sorting.h"

namespace roledb {
namespace {

class PeriodCutter {
 public:
  PeriodCutter(Batch& batch, const Graph& graph, const Timeline& timeline)
      : batch_(batch),
        events_(batch.events()),
        graph_(graph),
        timeline_(timeline),
        part_(events_.size()) {}

  std::vector<Period> Run(const Calendar& calendar, Time wall_clock) && {
    PlaceByTime(calendar, wall_clock);
    if (ends_.empty()) {
      std::vector<Period> whole(1);
      whole[0].batch = std::move(batch_);
      return whole;
    }
    const std::vector<Time> clocks =
        ClockOnArrival(events_, timeline_.clock, timeline_.window, wall_clock);
    const auto depends_on_arrival = [](const Event& event) {
      return event.time == kNoTime || event.action == Action::kRemove;
    };
    if (std::any_of(events_.begin(), events_.end(), depends_on_arrival)) KeepOrderOfArrival(clocks);
    std::vector<Period> periods(ends_.size() + 1);
    for (size_t part = 0; part < ends_.size(); ++part) periods[part].end = ends_[part];
    const auto part_of = [&](const Event& event) { return part_[event.order]; };
    if (!std::is_sorted(part_.begin(), part_.end()))
      SortByKey(batch_.events(), periods.size(), part_of);
    std::vector<NodeId> numbers(batch_.names().limit(), kNoNode);
    for (auto begin = events_.begin(), end = begin; begin != events_.end(); begin = end) {
      const uint32_t part = part_of(*begin);
      end = std::partition_point(begin, events_.end(),
                                 [&](const Event& event) { return part_of(event) == part; });
      Batch& own = periods[part].batch = batch_.PartOf({begin, end}, numbers);
      if (timeline_.window == kNoTime) continue;
      own.clock_on_arrival().reserve(own.size());
      for (const Event& event : std::span(begin, end))
        own.clock_on_arrival().push_back(clocks[event.order]);
    }
    periods.front().batch.kind_rules() = std::move(batch_.kind_rules());
    periods.back().batch.attributes() = std::move(batch_.attributes());
    return periods;
  }

 private:
  void PlaceByTime(const Calendar& calendar, Time wall_clock) {
    std::vector<Time> times;
    times.reserve(events_.size());
    for (const Event& event : events_) {
      if (event.time != kNoTime) times.push_back(event.time);
    }
    if (!std::is_sorted(times.begin(), times.end())) std::sort(times.begin(), times.end());
    EventClock clock = timeline_.clock;
    Time now = clock.Now(timeline_.window);
    Time open_end = now == kNoTime ? kNoTime : calendar.EndOf(now);
    for (const Time time : times) {
      clock.Observe(time, wall_clock);
      const Time before = std::exchange(now, clock.Now(timeline_.window));
      if (now == kNoTime || (now >= before && now < open_end)) continue;
      if (open_end != kNoTime && now >= open_end && (ends_.empty() || open_end > ends_.back()))
        ends_.push_back(open_end);
      open_end = calendar.EndOf(now);
    }
    if (ends_.empty()) return;
    size_t part = 0;
    for (const Event& event : events_) {
      // Most events are of the same period as the one before.
      if ((part > 0 && event.time < ends_[part - 1]) ||
          (part < ends_.size() && event.time >= ends_[part]))
        part = std::upper_bound(ends_.begin(), ends_.end(), event.time) - ends_.begin();
      part_[event.order] = part;
    }
  }

  bool IsStoredWithoutTime(const Event& event) const {
    const NodeId source = graph_.names().Find(batch_.names()[event.source]);
    const std::span<const Link> links =
        graph_.LinksBetween(source, graph_.names().Find(batch_.names()[event.target]));
    return std::any_of(links.begin(), links.end(), [&](Link link) {
      return timeline_.edges.Get(graph_.EdgeOf(source, kOut, link)) == kNoTime;
    });
  }

  // Anchors the events whose effect depends on when they arrive, and moves the other events of
  // their nodes to the right side of them.
  void KeepOrderOfArrival(std::span<const Time> clocks) {
    std::vector<bool> anchored(events_.size());
    std::vector<bool> has_anchor(batch_.names().limit());
    std::vector<uint32_t> bound(batch_.names().limit(), 0);
    for (const Event& event : events_) {
      uint32_t& part = part_[event.order];
      // Under a window, what has expired by the removal of an edge without a time decides whether
      // its nodes stay.
      anchored[event.order] =
          event.time == kNoTime ||
          (event.action == Action::kRemove && timeline_.window != kNoTime &&
           ((has_anchor[event.source] && has_anchor[event.target]) || IsStoredWithoutTime(event)));
      if (anchored[event.order]) {
        part = std::upper_bound(ends_.begin(), ends_.end(), clocks[event.order]) - ends_.begin();
        bound[event.source] = bound[event.target] = part;
        has_anchor[event.source] = has_anchor[event.target] = true;
      }
      part = std::max({part, bound[event.source], bound[event.target]});
    }
    // An event that did not move the clock may be dated after an anchor that follows it.
    bound.assign(bound.size(), ends_.size());
    for (auto event = events_.rbegin(); event != events_.rend(); ++event) {
      uint32_t& part = part_[event->order];
      if (anchored[event->order]) bound[event->source] = bound[event->target] = part;
      part = std::min({part, bound[event->source], bound[event->target]});
    }
  }

  Batch& batch_;
  const std::vector<Event>& events_;
  const Graph& graph_;
  const Timeline& timeline_;
  std::vector<Time> ends_;
  std::vector<uint32_t> part_;  // By event.
};

}  // namespace

std::vector<Period> CutIntoPeriods(Batch batch, const Calendar& calendar, const Graph& graph,
                                   const Timeline& timeline, Time wall_clock) {
  return PeriodCutter(batch, graph, timeline).Run(calendar, wall_clock);
}

}  // namespace roledb
