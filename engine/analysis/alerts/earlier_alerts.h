// The alerts of the remembered periods, so that a new one can name those that it repeats.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_EARLIER_ALERTS_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_EARLIER_ALERTS_H_

#include <memory>
#include <string>
#include <vector>

#include "engine/analysis/alerts/edges_behind.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

struct EarlierAlert {
  NodeId node = kNoNode;
  int period = 0;
  v1::Alert::Link link;
  double severity = 0;
  Volume volume;                    // On the edges behind it.
  std::vector<Contact> contacts;    // Those behind it that the period had, ascending.
  std::vector<std::string> ranges;  // The rules for them, with Strays::kInRanges.
};

// Copies share the alerts.
class EarlierAlerts {
 public:
  // Sets the `repeats` and the `rules` of an alert of the history's present period, and returns
  // what there is to remember of it.
  EarlierAlert Compare(const ContactHistory& history, NodeId node,
                       std::span<const EdgeBehind> edges, v1::Alert& alert) const;
  // Lists those of the node, and those of other nodes that had one of these edges behind them.
  void List(const ContactHistory& history, NodeId node, std::span<const EdgeBehind> edges,
            v1::Alert::Details& details) const;
  // Once the period has been judged. It also forgets those that have become too old.
  void EndPeriod(const ContactHistory& history, std::vector<EarlierAlert> alerts);

 private:
  absl::flat_hash_map<NodeId, std::vector<std::shared_ptr<const EarlierAlert>>> by_node_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_EARLIER_ALERTS_H_
