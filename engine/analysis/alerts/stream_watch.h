// Looks at the stream as a whole, so that what happens to all nodes is said once.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_STREAM_WATCH_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_STREAM_WATCH_H_

#include <deque>
#include <string>

#include "engine/analysis/alerts/parameters.h"
#include "engine/analysis/change/contact_history.h"
#include "engine/graph/batch.h"

namespace roledb {

class StreamWatch {
 public:
  StreamWatch(const ContactHistory& history, const AlertParameters& parameters)
      : history_(history), parameters_(parameters) {}

  // Takes the history's present period, whose last event was at `time`.
  void Observe(size_t edges, Time time, bool open);
  // Whether the period is too small for a missing contact to mean anything.
  bool Thin() const { return thin_; }
  // Whether so many nodes have changed, or are others than before, that no single one is news.
  bool IsUpheaval(size_t changed_nodes) const;

  // These return a notice, or "" if there is nothing to say or the last period said the same.
  std::string OnSilence();
  // `joint` tells of a change that a role has made together, if there is one.
  std::string OnPeriod(size_t changed_nodes, double growth, std::string joint);

 private:
  enum class Change : uint8_t { kNone, kSilence, kGap, kShrunk, kGrown, kUpheaval };
  struct Shape {
    double edges = 0;
    double nodes = 0;
    double known_share = 0;  // Of the active nodes, those that have a past.
    Time time = kNoTime;
    Time gap = 0;  // Since the period before.
  };

  std::vector<double> Earlier(double Shape::*field) const;
  std::string Once(Change news, std::string text);

  const ContactHistory& history_;
  AlertParameters parameters_;
  std::deque<Shape> shapes_;
  bool open_ = false;
  bool thin_ = false;
  bool replaced_ = false;
  Change last_ = Change::kNone;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_STREAM_WATCH_H_
