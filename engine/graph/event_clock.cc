#include "engine/graph/event_clock.h"

#include <algorithm>

#include "engine/base/varint.h"

namespace roledb {
namespace {

// Weekends and holidays are no jump ahead.
constexpr int64_t kDaysFarAhead = 7;
// A shorter jump is far if it would empty the window, unless it is only over a weekend.
constexpr int64_t kDaysOverWeekend = 3;
// A stream is busy with this many events in its last week.
constexpr int64_t kEventsOfBusyWeek = 200;
// Events far ahead are few while they are below either of these: a number, or a share of that
// week's.
constexpr int64_t kFewEvents = 20;
constexpr int64_t kWeeksPerFew = 100;
// So many days with wrong dates can lie ahead before the stream itself is lost from view.
constexpr size_t kDaysKept = 128;

int64_t DayNumber(Time time) { return RoundDown(time, kDay) / kDay; }

bool AreFew(int64_t events_ahead, int64_t events_of_week) {
  return events_ahead < std::max(kFewEvents, events_of_week / kWeeksPerFew);
}

}  // namespace

EventClock::EventClock(Time latest, Time second_latest, absl::string_view packed_days)
    : latest_(latest), second_latest_(second_latest) {
  for (Time time = kEarliestTime; !packed_days.empty();) {
    time += static_cast<Time>(TakeVarint(packed_days));
    days_.push_back({DayNumber(time), time, static_cast<int64_t>(TakeVarint(packed_days))});
    events_ += days_.back().events;
  }
}

std::string EventClock::PackDays() const {
  std::string packed;
  Time time = kEarliestTime;
  for (const Day& day : days_) {
    AppendVarint(day.latest - std::exchange(time, day.latest), packed);
    AppendVarint(day.events, packed);
  }
  return packed;
}

bool EventClock::Observe(Time time, Time wall_clock) {
  if (time > wall_clock + kDay) return false;
  second_latest_ = std::max(second_latest_, std::min(latest_, time));
  latest_ = std::max(latest_, time);
  Count(time);
  return true;
}

void EventClock::Count(Time time) {
  if (!days_.empty() && static_cast<uint64_t>(time - days_.back().number * kDay) < kDay) {
    days_.back().latest = std::max(days_.back().latest, time);
    ++days_.back().events;
    ++events_;
    return;
  }
  const int64_t number = DayNumber(time);
  auto day = std::partition_point(days_.begin(), days_.end(),
                                  [&](const Day& other) { return other.number < number; });
  if (day == days_.end() || day->number != number) day = days_.insert(day, {number});
  day->latest = std::max(day->latest, time);
  ++day->events;
  ++events_;
  if (days_.size() <= kDaysKept) return;
  events_ -= days_.front().events;
  days_.erase(days_.begin());
}

Time EventClock::LatestOfStreamLeftBehind(Time window) const {
  const int64_t longest_pause =
      window == kNoTime ? kDaysFarAhead
                        : std::clamp(window / kDay - 1, kDaysOverWeekend, kDaysFarAhead);
  Time latest = kNoTime;
  int64_t ahead = 0;
  for (size_t first_ahead = days_.size(); first_ahead-- > 1;) {
    ahead += days_[first_ahead].events;
    // No week has more events than all days, so this ends the search after a day or two.
    if (!AreFew(ahead, events_)) break;
    const Day& last = days_[first_ahead - 1];
    if (days_[first_ahead].number - last.number <= longest_pause) continue;
    int64_t week = 0;
    for (size_t day = first_ahead; day-- > 0 && last.number - days_[day].number < kDaysFarAhead;)
      week += days_[day].events;
    if (week >= kEventsOfBusyWeek && AreFew(ahead, week)) latest = last.latest;
  }
  return latest;
}

Time EventClock::Now(Time window) const {
  if (const Time supported = LatestOfStreamLeftBehind(window); supported != kNoTime)
    return supported;
  const bool alone =
      second_latest_ != kNoTime && latest_ - second_latest_ > std::max(366 * kDay, window);
  return alone ? second_latest_ : latest_;
}

std::vector<Time> ClockOnArrival(std::span<const Event> events, EventClock clock, Time window,
                                 Time wall_clock) {
  std::vector<Time> clocks(events.size());
  for (const Event& event : events) clocks[event.order] = event.time;
  for (Time& time : clocks) {
    if (time != kNoTime) clock.Observe(time, wall_clock);
    time = clock.second_latest() == kNoTime ? kNoTime : clock.Now(window);
  }
  for (size_t place = clocks.size(); place-- > 1;)
    clocks[place - 1] = std::min(clocks[place - 1], clocks[place]);
  return clocks;
}

}  // namespace roledb
