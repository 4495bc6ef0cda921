// Runs the detector over stored periods, and writes its findings as alerts.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_SEARCH_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_SEARCH_H_

#include <optional>
#include <string>
#include <vector>

#include "engine/analysis/alerts/node_list.h"
#include "engine/base/work.h"
#include "engine/graph/activity.h"
#include "engine/graph/timeline.h"
#include "engine/options.h"

namespace roledb {

struct PeriodSpan {
  std::string since;  // Empty for the first.
  std::string until;
  int64_t since_id = 0;  // Of that snapshot. These ascend.
  size_t place = 0;      // Of `until`, among the snapshots.
  int64_t edges = 0;     // In the whole graph at its end.
  Time time = kNoTime;
  bool open = false;
};

// The periods of a database, oldest first. Calls may come from any thread, one at a time.
class PeriodSource {
 public:
  virtual ~PeriodSource() = default;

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

struct AlertSearch {
  std::shared_ptr<ChannelScheme> scheme;
  KindRules kind_rules;
  size_t first_listed = 0;
  // How many earlier periods a node is judged by.
  int memory = 0;
  double sensitivity = 1;
  NodeList watched;
  NodeList ignored;
  // By id: the `since_id` of the last period in which all that it did is normal.
  absl::flat_hash_map<std::string, int64_t> accepted;
  bool details = false;
};

// Sends a part of the reply for each listed period that has something to say, and a last one.
absl::Status SearchAlerts(const PeriodSource& source, const AlertSearch& search, Work& work,
                          const Sink<v1::AlertsReply>& sink);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_SEARCH_H_
