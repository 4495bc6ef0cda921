#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "engine/base/errors.h"
#include "engine/input/text/times.h"
#include "engine/operations/alert_context.h"
#include "engine/operations/alert_search.h"
#include "engine/operations/operations.h"
#include "engine/operations/policy_effect.h"
#include "engine/session/models.h"
#include "engine/session/settings.h"
#include "engine/session/views/nodes.h"

namespace roledb {
namespace {

constexpr size_t kMostNoteBytes = 1000;

template <typename Item, typename Predicate>
bool EraseItems(google::protobuf::RepeatedPtrField<Item>& items, Predicate is_erased) {
  const int before = items.size();
  items.erase(std::remove_if(items.begin(), items.end(), is_erased), items.end());
  return items.size() < before;
}

// A time without an offset goes by the zone of the periods.
absl::StatusOr<Time> ParseExpiry(const std::string& text, const Meta& meta) {
  if (const std::optional<int64_t> seconds = ParseSpan(text)) {
    ASSIGN_OR_RETURN(const Time span, SpanOf(*seconds));
    const Time end = PresentOfRules(meta) + span;
    if (!HasCalendar(meta) || end >= kLatestTime) return end;
    // An edge that goes on past the expiry would raise an alert for all of its period's events.
    ASSIGN_OR_RETURN(const Calendar calendar, CalendarOf(meta));
    return calendar.EndOf(end);
  }
  v1::InputOptions options;
  options.set_time_zone(meta.period_zone);
  ASSIGN_OR_RETURN(TimeReader reader, TimeReader::Make(options));
  const absl::StatusOr<Time> time = reader.Read(text);
  constexpr size_t kDigitsOfSeconds = 10;
  const bool is_short_number = text.size() < kDigitsOfSeconds && AllDigits(text);
  if (time.ok() && !is_short_number && !reader.assumed_year()) return time;
  return absl::InvalidArgumentError(
      absl::StrCat(Spelled("{until}: expected a date such as 2026-04-01, a time, or a span such as "
                           "30d, found "),
                   Quoted(text)));
}

// The changes of one request.
class PolicyEditor {
 public:
  PolicyEditor(Session& session, const v1::SetAlertPolicyRequest& request, Work& work)
      : session_(session), request_(request), work_(work) {}

  // Returns the names of the rules that it added.
  absl::StatusOr<std::vector<std::string>> Run() {
    ASSIGN_OR_RETURN(kept_, ReadAlertPolicy(session_));
    if (request_.has_policy()) kept_.set_policy(request_.policy().SerializeAsString());
    ASSIGN_OR_RETURN(policy_, PolicyOf(kept_));
    for (const std::string& text : request_.drop()) RETURN_IF_ERROR(Drop(text));
    AddNodeRules();
    for (const std::string& node : request_.accept()) RETURN_IF_ERROR(Accept(node));
    for (const v1::AllowRule& rule : request_.allow()) RETURN_IF_ERROR(Allow(rule));
    kept_.set_policy(policy_.SerializeAsString());
    RETURN_IF_ERROR(UpdateRemarks());
    RETURN_IF_ERROR(WriteAlertPolicy(session_, kept_));
    return added_;
  }
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  // Each takes the rule with that value, or with that setting and value.
  static bool Names(absl::string_view text, absl::string_view setting, absl::string_view value) {
    return text == value || text == absl::StrCat(setting, " ", value);
  }
  bool DropNodeRule(const std::string& text) {
    const auto drop = [&](auto& rules, absl::string_view setting) {
      return EraseItems(rules, [&](const v1::NodeRule& rule) {
        return Names(text, setting, NodeRuleText(rule));
      });
    };
    const bool was_watched = drop(*policy_.mutable_watch(), "watch");
    return drop(*policy_.mutable_ignore(), "ignore") || was_watched;
  }
  bool DropAcceptance(absl::string_view text) {
    const std::string node(
        kept_.accepted().count(std::string(text)) > 0 ? text : absl::StripPrefix(text, "accept "));
    kept_.mutable_accepted_time()->erase(node);
    return kept_.mutable_accepted()->erase(node) > 0;
  }
  bool DropAllowed(absl::string_view text) {
    absl::StatusOr<EdgeRule> rule = EdgeRule::Parse(text);
    if (!rule.ok()) rule = EdgeRule::Parse(absl::StripPrefix(text, "allow "));
    return rule.ok() && EraseItems(*kept_.mutable_allowed(), [&](const auto& allowed) {
             return allowed.edges() == rule->Text();
           });
  }
  absl::Status Drop(const std::string& text) {
    if (DropNodeRule(text)) {
      if (kept_.accepted().count(text) > 0)
        notes_.push_back(absl::StrCat("the node is also accepted; to undo that, drop ",
                                      Quoted("accept " + text)));
      return absl::OkStatus();
    }
    if (DropAllowed(text) || DropAcceptance(text)) return absl::OkStatus();
    std::string hint;
    for (const stored::AlertPolicy::Allowed& allowed : kept_.allowed()) {
      if (allowed.edges().starts_with(text))
        hint = absl::StrCat(" (did you mean ", Quoted(allowed.edges()), "?)");
    }
    return UnknownName(absl::StrCat("there is no stored rule ", Quoted(text), hint));
  }

  void AddNodeRules() {
    for (const auto& [setting, rules] : {std::pair("watch ", &request_.add().watch()),
                                         std::pair("ignore ", &request_.add().ignore())}) {
      for (const v1::NodeRule& rule : *rules) {
        DropNodeRule(NodeRuleText(rule));
        added_.push_back(setting + NodeRuleText(rule));
      }
    }
    policy_.MergeFrom(request_.add());
  }

  absl::Status Accept(const std::string& node) {
    ASSIGN_OR_RETURN(const std::vector<std::string> next, NodeIdsFrom(session_, node, 1));
    if (next.empty() || next[0] != node) return NoSuchNode(session_, node);
    ASSIGN_OR_RETURN(const Moment now, PresentMoment(session_));
    (*kept_.mutable_accepted())[node] = now.snapshot;
    if (now.time != kNoTime) (*kept_.mutable_accepted_time())[node] = now.time;
    added_.push_back("accept " + node);
    return absl::OkStatus();
  }

  absl::Status FindMembers(const RuleEnd& end,
                           google::protobuf::RepeatedPtrField<std::string>& members) {
    if (end.match != RuleEnd::kRole) return absl::OkStatus();
    if (!roles_) {
      ASSIGN_OR_RETURN(roles_, NodeRoles::Read(session_, INT64_MAX, work_));
    }
    ASSIGN_OR_RETURN(const std::vector<std::string> ids, roles_->MembersOf(end.value));
    members.Assign(ids.begin(), ids.end());
    return absl::OkStatus();
  }

  absl::Status Allow(const v1::AllowRule& given) {
    const absl::StatusOr<EdgeRule> rule = EdgeRule::Parse(given.edges());
    RETURN_IF_ERROR(Located(Spelled("{allow}"), rule.status()));
    auto& all = *kept_.mutable_allowed();
    const auto same =
        absl::c_find_if(all, [&](const auto& other) { return other.edges() == rule->Text(); });
    stored::AlertPolicy::Allowed& allowed = same == all.end() ? *all.Add() : *same;
    allowed.set_edges(rule->Text());
    for (const RuleEnd* end : {&rule->source, &rule->target}) {
      if (end->match == RuleEnd::kNetwork && !absl::StrContains(given.edges(), end->value))
        notes_.push_back(
            absl::StrCat("the network in ", Quoted(given.edges()), " is ", end->value));
    }
    if (given.until() == "none") {
      allowed.clear_until();
    } else if (!given.until().empty()) {
      ASSIGN_OR_RETURN(const Time until, ParseExpiry(given.until(), session_.meta()));
      allowed.set_until(until);
    }
    RETURN_IF_ERROR(FindMembers(rule->source, *allowed.mutable_sources()));
    RETURN_IF_ERROR(FindMembers(rule->target, *allowed.mutable_targets()));
    added_.push_back("allow " + allowed.edges());
    return absl::OkStatus();
  }

  // A rule that is given again keeps its age, and its note unless there is a new one.
  absl::Status UpdateRemarks() {
    ASSIGN_OR_RETURN(const std::vector<v1::PolicyRule> rules, ListRules(kept_, 0));
    kept_.clear_remarks();
    for (const v1::PolicyRule& rule : rules) {
      const bool is_added = absl::c_linear_search(added_, NameOfRule(rule));
      if (!is_added && !rule.has_added_micros()) continue;
      stored::AlertPolicy::Remark& remark = *kept_.add_remarks();
      remark.set_rule(NameOfRule(rule));
      remark.set_note(is_added && !request_.note().empty() ? request_.note() : rule.note());
      remark.set_added(rule.has_added_micros() ? rule.added_micros()
                                               : absl::ToUnixMicros(absl::Now()));
    }
    return absl::OkStatus();
  }

  Session& session_;
  const v1::SetAlertPolicyRequest& request_;
  Work& work_;
  stored::AlertPolicy kept_;
  v1::AlertPolicy policy_;  // Stands in for the one in kept_ until the end.
  std::optional<NodeRoles> roles_;
  std::vector<std::string> added_;
  std::vector<std::string> notes_;
};

absl::Status CheckPolicyRequest(const v1::SetAlertPolicyRequest& request) {
  RETURN_IF_ERROR(CheckPolicy(request.policy()));
  RETURN_IF_ERROR(CheckPolicy(request.add()));
  if (request.note().empty()) return absl::OkStatus();
  if (request.note().size() > kMostNoteBytes || !CheckNodeId(request.note()).ok())
    return absl::InvalidArgumentError(Spelled("{note}: expected up to 1,000 bytes of UTF-8 text"));
  if (request.add().watch().empty() && request.add().ignore().empty() && request.accept().empty() &&
      request.allow().empty())
    return absl::InvalidArgumentError(Spelled("{note} goes with a new rule"));
  return absl::OkStatus();
}

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::SetAlertPolicyRequest& request, Work& work,
                     v1::SetAlertPolicyReply& reply) {
  RETURN_IF_ERROR(CheckPolicyRequest(request));
  // The limit is for queries about single nodes.
  work.LimitTime(0);
  std::vector<std::string> added;
  if (request.has_policy() || request.add().ByteSizeLong() > 0 || !request.drop().empty() ||
      !request.accept().empty() || !request.allow().empty()) {
    RETURN_IF_ERROR(sessions.Write(work, [&](Session& session) -> absl::Status {
      PolicyEditor editor(session, request, work);
      ASSIGN_OR_RETURN(added, editor.Run());
      reply.mutable_notes()->Assign(editor.notes().begin(), editor.notes().end());
      return absl::OkStatus();
    }));
  }
  return sessions.Read([&](Session& session) -> absl::Status {
    ASSIGN_OR_RETURN(const stored::AlertPolicy kept, ReadAlertPolicy(session));
    ASSIGN_OR_RETURN(*reply.mutable_policy(), PolicyOf(kept));
    ASSIGN_OR_RETURN(const auto rules, ListRules(kept, PresentOfRules(session.meta())));
    reply.mutable_rules()->Assign(rules.begin(), rules.end());
    ASSIGN_OR_RETURN(const std::vector<std::string> notes, NotesOnExpiry(session));
    reply.mutable_notes()->Add(notes.begin(), notes.end());
    if (!request.measure() || rules.empty()) return absl::OkStatus();
    // The rules are stored by now, and one that is in the way must be listed to be dropped.
    if (const absl::Status measured = MeasurePolicy(session, added, work, reply); !measured.ok())
      reply.add_notes(absl::StrCat("what the rules silence is unknown: ", measured.message()));
    return absl::OkStatus();
  });
}

}  // namespace roledb
