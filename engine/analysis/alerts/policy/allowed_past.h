// The edges that rules have kept out of the remembered periods. To the judge they are new each
// time, but an alert must not say that they never happened.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOWED_PAST_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOWED_PAST_H_

#include <algorithm>
#include <map>
#include <memory>
#include <vector>

#include "engine/analysis/change/contact_history.h"

namespace roledb {

// Copies share the edges.
class AllowedPast {
 public:
  // Once the history's present period has been judged without these edges, which ascend.
  void EndPeriod(const ContactHistory& history, std::vector<Edge> edges) {
    by_period_.erase(by_period_.begin(), by_period_.lower_bound(history.oldest()));
    if (!edges.empty())
      by_period_[history.now()] = std::make_shared<const std::vector<Edge>>(std::move(edges));
  }

  int PeriodsWith(const ContactHistory& history, NodeId node, Contact contact) const {
    const Edge edge = history.EdgeOf(node, contact);
    return static_cast<int>(std::count_if(
        by_period_.lower_bound(history.oldest()), by_period_.end(), [&](const auto& period) {
          return std::binary_search(period.second->begin(), period.second->end(), edge);
        }));
  }

 private:
  std::map<int, std::shared_ptr<const std::vector<Edge>>> by_period_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOWED_PAST_H_
