// The edges that the policy allows.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOW_LIST_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOW_LIST_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "engine/analysis/alerts/policy/edge_rule.h"

namespace roledb {

// The nodes that one end of a rule picks.
class EndMatcher {
 public:
  // `members` are those of the role, if the end is one.
  EndMatcher(RuleEnd end, absl::flat_hash_set<std::string> members);

  bool Has(absl::string_view id, absl::string_view kind) const;
  bool operator==(const EndMatcher& other) const { return members_ == other.members_; }

 private:
  RuleEnd end_;
  absl::flat_hash_set<std::string> members_;
  KindRules network_;
};

struct AllowedEdges {
  std::string text;  // Of the rule.
  EndMatcher source;
  EndMatcher target;
  std::optional<std::string> kind;
  Time until = kNoTime;

  // Whether it covers an edge between its ends that has this kind, and its last event at `time`.
  bool Covers(absl::string_view edge_kind, Time time) const {
    return (!kind || *kind == edge_kind) && (until == kNoTime || time < until);
  }
  bool operator==(const AllowedEdges&) const = default;
};

// For one history. It remembers which rules pick each node.
class AllowList {
 public:
  explicit AllowList(std::vector<AllowedEdges> rules) : rules_(std::move(rules)) {}

  const std::vector<AllowedEdges>& rules() const { return rules_; }
  // The places of the rules that cover the edge, whose last event was at `time`. Without
  // directions, a rule's ends may be either way round.
  absl::InlinedVector<size_t, 1> RulesFor(const ContactHistory& history, Edge edge, Time time);

 private:
  // Places of rules, ascending.
  struct Picks {
    absl::InlinedVector<uint32_t, 2> as_source;
    absl::InlinedVector<uint32_t, 2> as_target;
  };

  std::vector<AllowedEdges> rules_;
  std::vector<Picks> picks_;  // By node.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_ALLOW_LIST_H_
