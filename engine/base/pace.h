// The time that some work has left, by the pace of its recent progress.
#ifndef ROLEDB_ENGINE_BASE_PACE_H_
#define ROLEDB_ENGINE_BASE_PACE_H_

#include <algorithm>
#include <chrono>
#include <optional>

#include "engine/options.h"

namespace roledb {

class Pace {
 public:
  using Clock = std::chrono::steady_clock;

  // Takes each report in turn. Empty until a second of progress has been seen, and at the end. So
  // it is for the first thousandth too, whose pace says little about the rest.
  std::optional<double> SecondsLeft(const Progress& progress, Clock::time_point now) {
    const Mark here = {progress.done, now};
    if (progress.total != total_ || progress.done < newer_.done) {
      total_ = progress.total;
      started_ = now;
      older_ = newer_ = here;
    }
    // The levels of one job differ in pace, so the first ones are forgotten as it goes on.
    if (now - newer_.time >= std::max<Clock::duration>(kShortestSpan, (now - started_) / 3)) {
      older_ = newer_;
      newer_ = here;
    }
    const double spent = std::chrono::duration<double>(now - older_.time).count();
    const double done = progress.done - older_.done;
    if (spent < 1 || done <= 0 || progress.done < total_ / 1000 || progress.done >= total_)
      return std::nullopt;
    return spent * (total_ - progress.done) / done;
  }

 private:
  struct Mark {
    double done = 0;
    Clock::time_point time;
  };
  static constexpr std::chrono::seconds kShortestSpan{3};

  double total_ = -1;
  Clock::time_point started_;
  Mark older_;
  Mark newer_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_PACE_H_
