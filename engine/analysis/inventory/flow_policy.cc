#include "engine/analysis/inventory/flow_policy.h"

#include "engine/base/suggestion.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr uint32_t kWildcard = UINT32_MAX;

}  // namespace

// Where two names could be spelled alike, the plainer spelling wins.
FlowPolicy::Numbers FlowPolicy::SpellingsOf(std::span<const std::string> names) {
  Numbers numbers = {{"*", kWildcard}};
  for (const char* mark : {"", "'"}) {
    for (uint32_t i = 0; i < names.size(); ++i) numbers.emplace(mark + names[i], i);
    for (uint32_t i = 0; i < names.size(); ++i) numbers.emplace(mark + Printable(names[i]), i);
  }
  return numbers;
}

FlowPolicy::FlowPolicy(const ChannelScheme& scheme, const RoleInventory& inventory)
    : scheme_(scheme), inventory_(inventory) {
  std::vector<std::string> names;
  for (uint32_t role = 0; role <= inventory.none(); ++role) names.push_back(inventory.NameOf(role));
  roles_ = SpellingsOf(names);
  names.clear();
  for (size_t kind = 0; kind < scheme.edge_kinds.size(); ++kind)
    names.push_back(scheme.edge_kinds[kind]);
  kinds_ = SpellingsOf(names);
}

std::optional<std::string> FlowPolicy::Add(const v1::FlowRule& rule) {
  for (const std::string* name : {&rule.source_role(), &rule.target_role()}) {
    if (roles_.contains(*name)) continue;
    Suggestion suggestion(*name);
    for (const RoleInventory::Role& role : inventory_.roles) suggestion.Consider(role.name);
    return absl::StrCat("there is no role ", Quoted(*name), ", so the rule allows nothing",
                        suggestion.Text());
  }
  const auto kind = kinds_.find(rule.kind());
  if (kind == kinds_.end()) {
    Suggestion suggestion(rule.kind());
    for (size_t i = 0; i < scheme_.edge_kinds.size(); ++i)
      suggestion.Consider(scheme_.edge_kinds[i]);
    return absl::StrCat("no edge has the kind ", Quoted(rule.kind()),
                        ", so the rule allows nothing at present", suggestion.Text());
  }
  const uint32_t source = roles_.at(rule.source_role());
  const uint32_t target = roles_.at(rule.target_role());
  allowed_.emplace(source, target, kind->second);
  if (!scheme_.directed) allowed_.emplace(target, source, kind->second);
  return std::nullopt;
}

bool FlowPolicy::Allows(uint32_t source_role, uint32_t target_role, Kind kind) const {
  for (const uint32_t source : {source_role, kWildcard}) {
    for (const uint32_t target : {target_role, kWildcard}) {
      if (allowed_.contains({source, target, kind}) ||
          allowed_.contains({source, target, kWildcard}))
        return true;
    }
  }
  return false;
}

}  // namespace roledb
