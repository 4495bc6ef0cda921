// The edges that rules have kept out of the remembered periods and the present one. To the judge
// they are new each time, but an alert must not say that they never happened.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOWED_PAST_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOWED_PAST_H_

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "engine/analysis/change/contact_history.h"

namespace roledb {

// Copies share the edges.
class AllowedPast {
 public:
  // For the period that the history has just been given without these edges.
  void StartPeriod(const ContactHistory& history, std::span<const Edge> edges);

  // How many edges the node has in the present period.
  size_t DegreeNow(const ContactHistory& history, NodeId node) const;
  // Whether it had any in an earlier period, and how many of those had this one.
  bool HadAny(const ContactHistory& history, NodeId node) const;
  int PeriodsWith(const ContactHistory& history, NodeId node, Contact contact) const;
  // How many of these nodes have had this contact, in the present period too.
  size_t CountHolders(std::span<const NodeId> nodes, Contact contact) const;

 private:
  // Each edge as both of its nodes see it, ascending.
  using Ends = std::vector<std::pair<NodeId, Contact>>;

  std::map<int, std::shared_ptr<const Ends>> by_period_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOWED_PAST_H_
