// A rule that picks edges, and its text: SOURCE -> TARGET, and perhaps a kind of edge.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_EDGE_RULE_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_EDGE_RULE_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/analysis/change/contact_history.h"

namespace roledb {

struct RuleEnd {
  // A lone * is the empty prefix.
  enum Match : uint8_t { kId, kPrefix, kNetwork, kKind, kRole };

  std::string Text() const;

  Match match = kId;
  std::string value;
};

struct EdgeRule {
  // Double quotes keep blanks in a word, and take the meaning from a *, a network, `kind:` and
  // `role:`. The kind may stand in brackets. INVALID_ARGUMENT for anything else.
  static absl::StatusOr<EdgeRule> Parse(absl::string_view text);
  // Its one spelling, which Parse reads back.
  std::string Text() const;

  RuleEnd source;
  RuleEnd target;
  std::optional<std::string> kind;  // Without one, any.
};

// What becomes of the few contacts of another kind that come with a sweep: they get a rule each, or
// one for their range. Ranges are wider, but stay the same from day to day.
enum class Strays : uint8_t { kApart, kInRanges };

// The texts of the narrowest few rules that cover these contacts of the node. A few contacts get a
// rule each. More are covered by the smallest network or the longest prefix of their other ends.
std::vector<std::string> NarrowestRules(const ContactHistory& history, NodeId node,
                                        std::span<const Contact> contacts, Strays strays);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_POLICY_EDGE_RULE_H_
