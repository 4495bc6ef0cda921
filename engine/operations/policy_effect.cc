#include "engine/operations/policy_effect.h"

#include <map>

#include "absl/algorithm/container.h"
#include "engine/base/text.h"
#include "engine/operations/alert_search.h"
#include "engine/session/display_names.h"
#include "engine/session/views/load.h"

namespace roledb {
namespace {

struct PolicyEffect {
  bool has_periods = false;
  std::map<std::string, uint32_t> silenced;  // As in Alert.held_by.
  std::map<std::string, uint32_t> narrowed;
  std::set<size_t> matching;  // Places of the rules that allow edges.
};

absl::StatusOr<PolicyEffect> JudgeUnderPolicy(Session& session, const AlertSearch& search,
                                              Work& work) {
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  PolicyEffect effect = {.has_periods = CheckHasPeriods(session, snapshots).ok()};
  if (!effect.has_periods) return effect;
  ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
  const auto count = [&](size_t /*period*/, const v1::AlertsReply& found) {
    for (const v1::Alert& alert : found.held_back()) {
      for (const std::string& rule : alert.held_by()) ++effect.silenced[rule];
    }
    for (const v1::Alert& alert : found.alerts()) {
      for (const std::string& rule : alert.narrowed_by()) ++effect.narrowed[rule];
    }
    return absl::OkStatus();
  };
  AlertSearcher searcher(false);
  RETURN_IF_ERROR(searcher.Run(source, search, work, count).status());
  effect.matching = searcher.matching_rules();
  return effect;
}

// Says why a rule matches nothing.
class RuleCheck {
 public:
  // `nodes` are all that the database has, or has had in a snapshot.
  RuleCheck(Session& session, const AlertSearch& search, Names nodes)
      : session_(session), search_(search), nodes_(std::move(nodes)) {}

  // Empty if it picks a node.
  template <typename Matcher>
  absl::StatusOr<std::string> FaultOfNodes(const Matcher& matcher, const std::string& text) const {
    for (NodeId node = 0; node < nodes_.limit(); ++node) {
      const std::string& id = nodes_[node];
      if (!id.empty() && matcher.Has(id, search_.scheme->node_kinds[search_.kind_rules.KindOf(id)]))
        return "";
    }
    ASSIGN_OR_RETURN(const std::string hint, HintOnDisplayName(session_, text));
    return absl::StrCat("no node fits ", Printable(text), hint);
  }

  // Empty if its ends and its kind are all there.
  absl::StatusOr<std::string> FaultOfEdges(const AllowedEdges& allowed) const {
    ASSIGN_OR_RETURN(const EdgeRule rule, EdgeRule::Parse(allowed.text));
    ASSIGN_OR_RETURN(std::string fault, FaultOfNodes(allowed.source, rule.source.Text()));
    if (fault.empty()) {
      ASSIGN_OR_RETURN(fault, FaultOfNodes(allowed.target, rule.target.Text()));
    }
    const KindNames& kinds = search_.scheme->edge_kinds;
    if (!fault.empty() || !rule.kind || rule.kind->empty() || kinds.Find(*rule.kind) != kAnyKind)
      return fault;
    if (kinds.named() == 0) return "the edges have no kinds";
    std::string hint;
    for (size_t kind = 1; kind < kinds.size(); ++kind) {
      if (kinds[kind].ends_with("/" + *rule.kind))
        hint = absl::StrCat(" (did you mean ", Quoted(kinds[kind]), "?)");
    }
    return absl::StrCat("no edge has the kind ", Quoted(*rule.kind), hint);
  }

 private:
  Session& session_;
  const AlertSearch& search_;
  Names nodes_;
};

// The stored rule that allows edges, if this is one and it has covered none. Otherwise null.
const AllowedEdges* UnmatchedEdges(const v1::PolicyRule& rule, const AlertSearch& search,
                                   const PolicyEffect& effect) {
  for (size_t place = 0; rule.setting() == "allow" && place < search.allowed.size(); ++place) {
    if (search.allowed[place].text == rule.value() && !effect.matching.contains(place))
      return &search.allowed[place];
  }
  return nullptr;
}

// Empty if the rule matches something.
absl::StatusOr<std::string> FaultOfRule(const v1::PolicyRule& rule, const v1::AlertPolicy& policy,
                                        const AlertSearch& search, const PolicyEffect& effect,
                                        const RuleCheck& check) {
  if (const AllowedEdges* allowed = UnmatchedEdges(rule, search, effect)) {
    ASSIGN_OR_RETURN(const std::string fault, check.FaultOfEdges(*allowed));
    if (!fault.empty() || !effect.has_periods) return fault;
    return absl::StrCat("no period has such an edge",
                        search.scheme->directed ? " in that direction" : "",
                        rule.has_until_micros() ? " before the rule expires" : "");
  }
  if (rule.setting() != "watch" && rule.setting() != "ignore") return "";
  for (const v1::NodeRule& nodes : rule.setting() == "watch" ? policy.watch() : policy.ignore()) {
    if (NodeRuleText(nodes) != rule.value()) continue;
    NodeList list;
    RETURN_IF_ERROR(list.Add(nodes));
    return check.FaultOfNodes(list, rule.value());
  }
  return "";
}

std::string NoteOnFault(const v1::PolicyRule& rule, const std::string& fault) {
  return absl::StrCat("the rule `", Printable(NameOfRule(rule)),
                      "` matches nothing so far: ", fault);
}

}  // namespace

absl::StatusOr<std::vector<std::string>> NotesOnUnfitRules(Session& session) {
  ASSIGN_OR_RETURN(const stored::AlertPolicy kept, ReadAlertPolicy(session));
  ASSIGN_OR_RETURN(const auto rules, ListRules(kept, PresentOfRules(session.meta())));
  std::vector<std::string> notes;
  if (rules.empty()) return notes;
  ASSIGN_OR_RETURN(const v1::AlertPolicy policy, PolicyOf(kept));
  ASSIGN_OR_RETURN(const AlertSearch search, PrepareAlertSearch(session, {}));
  ASSIGN_OR_RETURN(Names nodes, LoadAllNames(session));
  const RuleCheck check(session, search, std::move(nodes));
  for (const v1::PolicyRule& rule : rules) {
    ASSIGN_OR_RETURN(const std::string fault, FaultOfRule(rule, policy, search, {}, check));
    if (!fault.empty()) notes.push_back(NoteOnFault(rule, fault));
  }
  return notes;
}

absl::Status MeasurePolicy(Session& session, std::span<const std::string> added, Work& work,
                           v1::SetAlertPolicyReply& reply) {
  ASSIGN_OR_RETURN(const AlertSearch search, PrepareAlertSearch(session, {}));
  ASSIGN_OR_RETURN(PolicyEffect effect, JudgeUnderPolicy(session, search, work));
  ASSIGN_OR_RETURN(Names nodes, added.empty() ? Names() : LoadAllNames(session));
  const RuleCheck check(session, search, std::move(nodes));
  for (v1::PolicyRule& rule : *reply.mutable_rules()) {
    const std::string name = NameOfRule(rule);
    if (effect.has_periods)
      rule.set_silenced(effect.silenced[rule.setting() == "watch" ? "watch" : name]);
    rule.set_narrowed(effect.narrowed[name]);
    rule.set_matches_nothing(effect.has_periods && UnmatchedEdges(rule, search, effect) != nullptr);
    if (rule.silenced() > 0 && rule.setting() != "watch") continue;
    if (!absl::c_linear_search(added, name)) continue;
    ASSIGN_OR_RETURN(const std::string fault,
                     FaultOfRule(rule, reply.policy(), search, effect, check));
    if (!fault.empty()) reply.add_notes(NoteOnFault(rule, fault));
  }
  return absl::OkStatus();
}

}  // namespace roledb
