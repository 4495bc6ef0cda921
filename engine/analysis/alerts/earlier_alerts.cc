#include "engine/analysis/alerts/earlier_alerts.h"

#include "absl/algorithm/container.h"
#include "engine/analysis/alerts/policy/edge_rule.h"

namespace roledb {
namespace {

// Of two alerts that repeat each other, neither has this many times the other's severity or edges,
// or the second factor times its events or their mean weight. Fewer events than the third are all
// alike.
constexpr double kRepeatedWithin = 2;
constexpr double kAmountsRepeatedWithin = 4;
constexpr double kFewEvents = 25;

bool AreWithin(double a, double b, double factor) {
  return a == b || (a < factor * b && b < factor * a);
}

bool AreAlikeInSize(const EarlierAlert& a, const EarlierAlert& b) {
  const auto weight_of_event = [](Volume volume) {
    return volume.weight / std::max(1.0, volume.events);
  };
  return AreWithin(a.severity, b.severity, kRepeatedWithin) &&
         AreWithin(static_cast<double>(a.contacts.size()), static_cast<double>(b.contacts.size()),
                   kRepeatedWithin) &&
         AreWithin(std::max(a.volume.events, kFewEvents), std::max(b.volume.events, kFewEvents),
                   kAmountsRepeatedWithin) &&
         AreWithin(weight_of_event(a.volume), weight_of_event(b.volume), kAmountsRepeatedWithin);
}

std::vector<Contact> UnionOfContacts(std::span<const Contact> a, std::span<const Contact> b) {
  std::vector<Contact> both;
  absl::c_set_union(a, b, std::back_inserter(both));
  return both;
}

// Whether the later alert has only edges within the ranges of the earlier one.
bool IsRepeatedBy(const ContactHistory& history, const EarlierAlert& earlier,
                  const EarlierAlert& later) {
  return earlier.link.reason() == later.link.reason() && !later.contacts.empty() &&
         AreAlikeInSize(earlier, later) &&
         NarrowestRules(history, later.node, UnionOfContacts(earlier.contacts, later.contacts),
                        Strays::kInRanges) == earlier.ranges;
}

}  // namespace

EarlierAlert EarlierAlerts::Compare(const ContactHistory& history, NodeId node,
                                    std::span<const EdgeBehind> edges, v1::Alert& alert) const {
  std::vector<Contact> contacts;
  Volume volume;
  for (const EdgeBehind& edge : edges) {
    if (!edge.lost) contacts.push_back(edge.contact);
    volume.events += edge.VolumeNow().events;
    volume.weight += edge.VolumeNow().weight;
  }
  std::sort(contacts.begin(), contacts.end());
  EarlierAlert own = {.node = node,
                      .period = history.now(),
                      .severity = alert.severity(),
                      .volume = volume,
                      .contacts = contacts,
                      .ranges = NarrowestRules(history, node, contacts, Strays::kInRanges)};
  own.link.set_incident(alert.incident());
  own.link.set_node(alert.node());
  own.link.set_until(alert.until());
  own.link.set_period(alert.period());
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
  const std::vector<std::string> rules = NarrowestRules(history, node, contacts, Strays::kApart);
  alert.mutable_rules()->Assign(rules.begin(), rules.end());
  alert.set_rules_are_wider(rules.size() < contacts.size());
  return own;
}

void EarlierAlerts::List(const ContactHistory& history, NodeId node,
                         std::span<const EdgeBehind> edges, v1::Alert::Details& details) const {
  std::vector<const EarlierAlert*> listed;
  const auto add = [&](NodeId of, std::optional<Contact> with) {
    const auto found = by_node_.find(of);
    if (found == by_node_.end()) return;
    for (const auto& alert : found->second) {
      if (!with || absl::c_binary_search(alert->contacts, *with)) listed.push_back(alert.get());
    }
  };
  add(node, std::nullopt);
  for (const EdgeBehind& edge : edges)
    add(edge.contact.peer, history.SeenFromPeer(node, edge.contact));
  absl::c_sort(listed, [](const EarlierAlert* a, const EarlierAlert* b) {
    return a->period != b->period ? a->period > b->period
                                  : NodeIdLess(a->link.node(), b->link.node());
  });
  listed.erase(std::unique(listed.begin(), listed.end()), listed.end());
  for (const EarlierAlert* alert : listed) *details.add_earlier() = alert->link;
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
