// What a detector reports about one node in one period.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_FINDING_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_FINDING_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/analysis/alerts/baseline/traffic.h"
#include "engine/analysis/change/contact_history.h"

namespace roledb {

// One of the edges that a finding is about.
struct FindingEdge {
  NodeId node = kNoNode;  // The end that `contact` is seen from.
  Contact contact;
  // Its part in the amount that is surprising.
  double amount = 1;
  // How many events another finding must explain to explain it. 0 if only its presence matters.
  double events = 0;
  bool lost = false;
  bool of_total = false;  // It is one of a sum, and may well be as usual.
};

struct Finding {
  enum class Verdict : uint8_t {
    kAlert,
    // It is told as an alert, but the node's period stays in its baseline.
    kHarmless,
    // It is told as a notice, and only if it explains a finding that would be an alert.
    kNotice,
    // It is not told. The node goes on with what raised an alert before, which is still not normal.
    kContinues,
  };

  NodeId node = kNoNode;
  // Tells apart the things that one detector measures, each of which has noise of its own.
  int measure = 0;
  double surprise = 0;
  // Whether it is of a sort that noise seldom has, so that it is calibrated more leniently.
  bool stark = false;
  Verdict verdict = Verdict::kAlert;
  // Sets the next group of fields. Most findings are too slight to be worth that.
  std::function<void(Finding&)> describe;

  std::string text;  // It reads as a sentence after the node's id.
  // If set, gives the text once other findings with the same node and reason have added their
  // edges.
  std::function<std::string(std::span<const FindingEdge>)> text_for_edges;
  NodeId related = kNoNode;
  Direction end = kOut;  // Where most of its edges are.
  std::vector<FindingEdge> edges;
  // The surprise if only this much of the edges' amounts were left.
  std::function<double(double amount)> surprise_of;
  // How many events on each of its edges it explains. By default, those of any new edge.
  std::optional<double> explains_events;
  // Of two findings with one precedence, the higher is taken for the cause of the other.
  double priority = 0;
  // The earlier record that it is compared with, or null. It lasts until the next period starts.
  const PeriodContacts* before = nullptr;
  // What its chart shows. By default, the node's contacts.
  std::optional<TrafficMeasure> charted;

  // These come from the registry and the later stages.
  absl::string_view reason;
  int precedence = 0;
  double discount = 0;  // What has been taken off `surprise`.
  // Whether grouping has made it, for the common target of other nodes' findings.
  bool is_target = false;

  // Whether it is about a sum over edges, most of which may be as usual.
  bool is_total() const { return charted && related == kNoNode && !is_target; }
  // Whether it would reach the threshold if only this much of its edges' amounts were left.
  bool StandsOn(double amount, double threshold) const {
    return amount > 0 && surprise_of && surprise_of(amount) - discount >= threshold;
  }
};

// One row of the list of alerts: all findings about a node, and those that they explain.
struct Incident {
  // The first gives the reason. Each has another one.
  std::vector<Finding> findings;
  std::vector<Finding> explained;  // About other nodes.
  double surprise = 0;
  // The node's findings about totals, each by itself. In `findings`, those of one reason are
  // merged.
  std::vector<Finding> totals;

  const Finding& lead() const { return findings.front(); }
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_FINDING_H_
