#include "engine/operations/alert_policy.h"

#include <map>

#include "absl/time/clock.h"
#include "engine/analysis/alerts/policy/node_list.h"
#include "engine/base/text.h"
#include "engine/session/models.h"
#include "engine/session/settings.h"

namespace roledb {
namespace {

using RoleMembers = google::protobuf::RepeatedPtrField<std::string>;

absl::StatusOr<EdgeRule> RuleOfStored(const stored::AlertPolicy::Allowed& allowed) {
  absl::StatusOr<EdgeRule> rule = EdgeRule::Parse(allowed.edges());
  if (!rule.ok()) return absl::DataLossError("a stored rule that allows edges cannot be parsed");
  return rule;
}

// Brings the members of its roles up to date.
absl::Status TakeSavedMembers(Session& session, stored::AlertPolicy& kept) {
  std::optional<stored::Inventory> inventory;
  const auto take = [&](const RuleEnd& end, RoleMembers& members) -> absl::Status {
    if (end.match != RuleEnd::kRole) return absl::OkStatus();
    if (!inventory) {
      ASSIGN_OR_RETURN(std::optional<stored::Inventory> saved, ReadInventory(session));
      inventory = std::move(saved).value_or(stored::Inventory());
    }
    for (const stored::Inventory::Role& role : inventory->roles()) {
      if (role.name() == end.value) members = role.members();
    }
    return absl::OkStatus();
  };
  for (stored::AlertPolicy::Allowed& allowed : *kept.mutable_allowed()) {
    ASSIGN_OR_RETURN(const EdgeRule rule, RuleOfStored(allowed));
    RETURN_IF_ERROR(take(rule.source, *allowed.mutable_sources()));
    RETURN_IF_ERROR(take(rule.target, *allowed.mutable_targets()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckPolicy(const v1::AlertPolicy& policy) {
  if (policy.has_sensitivity() && !(policy.sensitivity() >= 0.1 && policy.sensitivity() <= 10))
    return absl::InvalidArgumentError(Spelled("{sensitivity}: expected a number from 0.1 to 10"));
  RETURN_IF_ERROR(Located(Spelled("{watch}"), NodeList().Add(policy.watch())));
  return Located(Spelled("{ignore}"), NodeList().Add(policy.ignore()));
}

absl::StatusOr<v1::AlertPolicy> PolicyOf(const stored::AlertPolicy& kept) {
  if (v1::AlertPolicy policy; policy.ParseFromString(kept.policy()) && CheckPolicy(policy).ok())
    return policy;
  return absl::DataLossError("the stored rules for alerts cannot be parsed");
}

absl::StatusOr<std::vector<AllowedEdges>> AllowedEdgesOf(Session& session,
                                                         const stored::AlertPolicy& kept) {
  stored::AlertPolicy current = kept;
  RETURN_IF_ERROR(TakeSavedMembers(session, current));
  std::vector<AllowedEdges> all;
  for (const stored::AlertPolicy::Allowed& allowed : current.allowed()) {
    ASSIGN_OR_RETURN(const EdgeRule rule, RuleOfStored(allowed));
    all.push_back({allowed.edges(),
                   {rule.source, {allowed.sources().begin(), allowed.sources().end()}},
                   {rule.target, {allowed.targets().begin(), allowed.targets().end()}},
                   rule.kind,
                   allowed.has_until() ? allowed.until() : kNoTime});
  }
  return all;
}

absl::StatusOr<stored::AlertPolicy> PolicyForAnotherDatabase(Session& session) {
  ASSIGN_OR_RETURN(stored::AlertPolicy kept, ReadAlertPolicy(session));
  RETURN_IF_ERROR(TakeSavedMembers(session, kept));
  for (auto& [node, snapshot] : *kept.mutable_accepted()) snapshot = 0;
  return kept;
}

Time PresentOfRules(const Meta& meta) {
  const Time present = TimeOf(meta);
  return present != kNoTime ? present : absl::ToUnixMicros(absl::Now());
}

std::string NameOfRule(const v1::PolicyRule& rule) {
  return absl::StrCat(rule.setting(), " ", rule.value());
}

absl::StatusOr<std::vector<v1::PolicyRule>> ListRules(const stored::AlertPolicy& kept, Time now) {
  ASSIGN_OR_RETURN(const v1::AlertPolicy policy, PolicyOf(kept));
  std::map<std::string, const stored::AlertPolicy::Remark*> remarks;
  for (const stored::AlertPolicy::Remark& remark : kept.remarks()) remarks[remark.rule()] = &remark;
  std::vector<v1::PolicyRule> rules;
  const auto add = [&](const char* setting, const std::string& value) -> v1::PolicyRule& {
    v1::PolicyRule& rule = rules.emplace_back();
    rule.set_setting(setting);
    rule.set_value(value);
    if (const auto found = remarks.find(NameOfRule(rule)); found != remarks.end()) {
      rule.set_note(found->second->note());
      rule.set_added_micros(found->second->added());
    }
    return rule;
  };
  for (const v1::NodeRule& rule : policy.watch()) add("watch", NodeRuleText(rule));
  for (const v1::NodeRule& rule : policy.ignore()) add("ignore", NodeRuleText(rule));
  for (const stored::AlertPolicy::Allowed& allowed : kept.allowed()) {
    v1::PolicyRule& rule = add("allow", allowed.edges());
    if (allowed.has_until()) rule.set_until_micros(allowed.until());
    rule.set_expired(allowed.has_until() && allowed.until() <= now);
  }
  std::vector<std::string> accepted;
  for (const auto& [node, snapshot] : kept.accepted()) accepted.push_back(node);
  std::sort(accepted.begin(), accepted.end(), NodeIdLess);
  for (const std::string& node : accepted) add("accept", node);
  return rules;
}

absl::StatusOr<std::vector<std::string>> NotesOnExpiry(Session& session) {
  ASSIGN_OR_RETURN(const stored::AlertPolicy kept, ReadAlertPolicy(session));
  ASSIGN_OR_RETURN(const auto rules, ListRules(kept, PresentOfRules(session.meta())));
  std::vector<std::string> notes;
  for (const v1::PolicyRule& rule : rules) {
    if (!rule.expired()) continue;
    notes.push_back(absl::StrCat(
        "the rule that allows ", Printable(rule.value()),
        rule.note().empty() ? "" : " (" + Printable(rule.note()) + ")", " expired at ",
        absl::FormatTime("%Y-%m-%d %H:%M UTC", absl::FromUnixMicros(rule.until_micros()),
                         absl::UTCTimeZone()),
        "; renew it or drop it"));
  }
  return notes;
}

}  // namespace roledb
