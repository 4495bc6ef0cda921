#include "engine/analysis/alerts/earlier_alerts.h"

#include "absl/algorithm/container.h"
#include "engine/analysis/alerts/policy/edge_rule.h"

namespace roledb {
namespace {

// An alert repeats no other that has less than this share of its severity or of its edges.
constexpr double kLeastShareRepeated = 0.5;

std::vector<Contact> UnionOfContacts(std::span<const Contact> a, std::span<const Contact> b) {
  std::vector<Contact> both;
  absl::c_set_union(a, b, std::back_inserter(both));
  return both;
}

// Whether the rules for the earlier alert would have covered the later one too.
bool IsRepeatedBy(const ContactHistory& history, const EarlierAlert& earlier,
                  const EarlierAlert& later) {
  return earlier.link.reason() == later.link.reason() && !later.contacts.empty() &&
         earlier.severity > kLeastShareRepeated * later.severity &&
         static_cast<double>(earlier.contacts.size()) >
             kLeastShareRepeated * static_cast<double>(later.contacts.size()) &&
         NarrowestRules(history, later.node, UnionOfContacts(earlier.contacts, later.contacts)) ==
             earlier.rules;
}

}  // namespace

EarlierAlert EarlierAlerts::Compare(const ContactHistory& history, NodeId node,
                                    std::vector<Contact> contacts, v1::Alert& alert) const {
  std::sort(contacts.begin(), contacts.end());
  EarlierAlert own = {.node = node,
                      .period = history.now(),
                      .severity = alert.severity(),
                      .contacts = contacts,
                      .rules = NarrowestRules(history, node, contacts)};
  own.link.set_incident(alert.incident());
  own.link.set_node(alert.node());
  own.link.set_until(alert.until());
  own.link.set_reason(alert.reason());
  own.link.set_text(alert.text());
  const auto found = by_node_.find(node);
  for (size_t i = 0; found != by_node_.end() && i < found->second.size(); ++i) {
    const EarlierAlert& earlier = *found->second[i];
    if (!IsRepeatedBy(history, earlier, own)) continue;
    contacts = UnionOfContacts(contacts, earlier.contacts);
    v1::Alert::Link& link = *alert.add_repeats() = earlier.link;
    link.clear_reason();
    link.clear_text();
  }
  const std::vector<std::string> rules =
      alert.repeats().empty() ? own.rules : NarrowestRules(history, node, contacts);
  alert.mutable_rules()->Assign(rules.begin(), rules.end());
  return own;
}

void EarlierAlerts::List(NodeId node, v1::Alert::Details& details) const {
  const auto found = by_node_.find(node);
  if (found == by_node_.end()) return;
  for (auto alert = found->second.rbegin(); alert != found->second.rend(); ++alert)
    *details.add_earlier() = (*alert)->link;
}

void EarlierAlerts::EndPeriod(const ContactHistory& history, std::vector<EarlierAlert> alerts) {
  for (EarlierAlert& alert : alerts) {
    auto& own = by_node_[alert.node];
    own.push_back(std::make_shared<const EarlierAlert>(std::move(alert)));
  }
  for (auto& [node, own] : by_node_)
    std::erase_if(own, [&](const auto& alert) { return alert->period < history.oldest(); });
  absl::erase_if(by_node_, [](const auto& entry) { return entry.second.empty(); });
}

}  // namespace roledb
