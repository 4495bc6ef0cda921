// The periods in which each node was part of an alert, and which are therefore not its normal.
//
// They become normal once they have come often enough in a row, or on a schedule. A schedule is a
// pattern that repeats with the day or the week, and has no stray period. So a weekly scan settles,
// while an attacker who returns often, and now and then on the same weekday, does not.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_ALERTED_PERIODS_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_ALERTED_PERIODS_H_

#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/analysis/alerts/parameters.h"
#include "engine/analysis/change/contact_history.h"

namespace roledb {

class AlertedPeriods {
 public:
  // The length of a period may be kNoTime. A week then has seven.
  AlertedPeriods(const AlertParameters& parameters, Time period_length);

  // For each period of the history. A slot is its place on the calendar, where empty periods count.
  void StartPeriod(int64_t slot) { slots_.push_back(slot); }
  int64_t SlotOf(int period) const { return slots_[period]; }

  // These also mark the history's records. The node was part of an alert in the present period, or
  // turns out to have been unusual in an earlier one.
  void Add(NodeId node, ContactHistory& history);
  void AddEarlier(NodeId node, int period, ContactHistory& history);

  bool Has(NodeId node) const { return entries_.contains(node); }
  bool IsNormal(NodeId node, int period) const;

 private:
  struct Entry {
    int period = 0;
    bool settled = false;
  };

  void SettleRun(std::span<Entry> entries) const;
  void SettleSchedule(std::span<Entry> entries, int64_t cycle) const;

  AlertParameters parameters_;
  std::vector<int64_t> cycles_;  // In slots.
  std::vector<int64_t> slots_;
  absl::flat_hash_map<NodeId, std::vector<Entry>> entries_;  // In order.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_BASELINE_ALERTED_PERIODS_H_
