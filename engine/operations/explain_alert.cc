#include <map>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "engine/base/errors.h"
#include "engine/operations/alert_context.h"
#include "engine/operations/alert_coverage.h"
#include "engine/operations/alert_search.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/history/alert_log.h"
#include "engine/session/models.h"
#include "engine/session/views/kinds.h"

namespace roledb {
namespace {

constexpr uint32_t kEdgesExplained = 20;
constexpr size_t kIdDigits = 16;
// A shorter prefix that is unique in the log may well fit an alert that is not logged yet.
constexpr size_t kDigitsTrustedInLog = 4;

// The alerts that links tie to this one, however indirectly, and its own other entries.
std::vector<v1::Alert> OthersOfIncident(const v1::Alert& alert, std::span<const v1::Alert> all) {
  absl::flat_hash_map<std::string, std::vector<std::string>> linked;
  const auto add_links = [&](const v1::Alert& later) {
    for (const v1::Alert::Link& link : later.follows()) {
      linked[link.incident()].push_back(later.incident());
      linked[later.incident()].push_back(link.incident());
    }
  };
  add_links(alert);
  absl::c_for_each(all, add_links);
  absl::flat_hash_set<std::string> incidents = {alert.incident()};
  for (std::vector<std::string> next = {alert.incident()}; !next.empty();) {
    const std::string incident = std::move(next.back());
    next.pop_back();
    for (const std::string& other : linked[incident]) {
      if (incidents.insert(other).second) next.push_back(other);
    }
  }
  absl::flat_hash_set<std::string> ids = {alert.id()};
  std::vector<v1::Alert> others;
  for (const v1::Alert& other : all) {
    if (!incidents.contains(other.incident()) || !ids.insert(other.id()).second) continue;
    others.push_back(other);
    DropEdgesAndDetails(others.back());
  }
  // Of an alert that is stored nowhere, the link is all that is known.
  for (const auto* links : {&alert.follows(), &alert.leads_to()}) {
    for (const v1::Alert::Link& link : *links) {
      if (!ids.insert(link.incident()).second) continue;
      v1::Alert& other = others.emplace_back();
      other.set_id(link.incident());
      other.set_incident(link.incident());
      other.set_node(link.node());
      other.set_until(link.until());
      other.set_period("until " + link.until());
      other.set_text(links == &alert.follows() ? "had reached it before" : "went on after it");
    }
  }
  std::stable_sort(others.begin(), others.end(), [](const v1::Alert& a, const v1::Alert& b) {
    return a.time_micros() < b.time_micros();
  });
  return others;
}

class AlertLookup {
 public:
  AlertLookup(Session& session, const v1::ExplainAlertRequest& request, const StoredPeriods& source,
              Work& work, v1::ExplainAlertReply& reply)
      : session_(session),
        request_(request),
        source_(source),
        work_(work),
        reply_(reply),
        prefix_(absl::AsciiStrToLower(request.id())) {}

  // With all its edges.
  absl::StatusOr<v1::Alert> Run() {
    ASSIGN_OR_RETURN(const std::vector<LoggedAlert> logged, ReadLoggedAlerts(session_));
    const LoggedAlert* entry = nullptr;
    for (const LoggedAlert& one : logged) {
      // A listing under other options has told nobody, and says nothing about these.
      if (one.is_only_listed && !IsOfThisPolicy(one)) continue;
      all_.push_back(one.alert);
      if (one.alert.id().starts_with(prefix_) &&
          (entry == nullptr || RankOf(one) >= RankOf(*entry)))
        entry = &one;
    }
    std::optional<v1::Alert> found;
    if (entry == nullptr || (prefix_.size() < kDigitsTrustedInLog && MayJudgeAgain())) {
      ASSIGN_OR_RETURN(found, Judge(0, prefix_));
    }
    // On a long history, the alerts of the last periods may differ if only those are listed.
    const size_t periods = source_.periods().size();
    if (entry == nullptr && !found && periods > 2 * memory_) {
      ASSIGN_OR_RETURN(found, Judge(periods - 2, prefix_));
    }
    RETURN_IF_ERROR(CheckUnique());
    if (entry != nullptr) return FromLog(*entry);
    if (found) return *std::move(found);
    return UnknownName(absl::StrCat(
        "no alert ", Quoted(request_.id()), " in ", session_.name(),
        Spelled(" (it goes with its period; if it took {sensitivity} or {watch}, give the same; "
                "a notice has no evidence)")));
  }

  // Those that it has come across.
  std::span<const v1::Alert> all() const { return all_; }

 private:
  bool IsOfThisPolicy(const LoggedAlert& entry) const {
    return entry.policy == PolicyMark(request_.policy());
  }

  // Of several entries with one id, that with the highest rank is shown.
  std::pair<bool, bool> RankOf(const LoggedAlert& entry) const {
    return {IsOfThisPolicy(entry), !entry.is_only_listed};
  }

  bool MayJudgeAgain() const {
    return request_.judge_again() || session_.meta().edges <= kMostEdgesJudgedUnasked;
  }

  absl::Status CheckUnique() const {
    constexpr size_t kIdsNamed = 5;
    std::map<std::string, std::string> nodes;
    for (const v1::Alert& alert : all_) {
      if (alert.id().starts_with(prefix_)) nodes[alert.id()] = alert.node();
    }
    if (nodes.size() <= 1) return absl::OkStatus();
    std::vector<std::string> named;
    for (const auto& [id, node] : nodes) {
      if (named.size() < kIdsNamed) named.push_back(absl::StrCat(id, " of ", Quoted(node)));
    }
    return absl::InvalidArgumentError(
        absl::StrCat("several alerts have an id that starts with ", prefix_, ": ",
                     AndMore(absl::StrJoin(named, ", "), named.size(), nodes.size())));
  }

  // Judges the periods from `first` on. Returns an alert whose id starts with the prefix.
  absl::StatusOr<std::optional<v1::Alert>> Judge(size_t first, const std::string& prefix) {
    ASSIGN_OR_RETURN(AlertSearch search, PrepareAlertSearch(session_, request_.policy()));
    memory_ = search.memory;
    search.first_listed = first;
    search.wants_evidence = [&](const v1::Alert& alert, const PeriodSpan& /*span*/) {
      return alert.id().starts_with(prefix);
    };
    std::optional<v1::Alert> found;
    const auto keep = [&](size_t /*period*/, const v1::AlertsReply& of_period) {
      for (const auto* alerts : {&of_period.alerts(), &of_period.held_back()}) {
        for (const v1::Alert& alert : *alerts) {
          if (alert.has_details()) found = alert;
          all_.push_back(alert);
        }
      }
      return absl::OkStatus();
    };
    AlertSearcher searcher(false);
    RETURN_IF_ERROR(searcher.Run(source_, std::move(search), work_, keep).status());
    reply_.set_periods_read(reply_.periods_read() + searcher.periods_read());
    if (found) RETURN_IF_ERROR(AddRolesTo(*found, kMostEdgesFittedForEvidence));
    return found;
  }

  absl::Status AddRolesTo(v1::Alert& alert, int64_t most_edges_fitted) {
    ASSIGN_OR_RETURN(const NodeRoles roles, NodeRoles::Read(session_, most_edges_fitted, work_));
    roles.AddTo(alert);
    return absl::OkStatus();
  }

  // Whether the period has gained an edge of the node, or an event on one of the alert's edges.
  absl::StatusOr<bool> HasMovedOn(size_t period, const v1::Alert& alert) {
    ASSIGN_OR_RETURN(const auto scheme, LoadScheme(session_));
    Names names;
    const NodeId node = names.Add(alert.node());
    Activity activity(names, scheme->directed);
    RETURN_IF_ERROR(source_.LoadEvents(period, names, activity));
    reply_.set_periods_read(reply_.periods_read() + 1);
    std::map<std::tuple<std::string, std::string, bool>, int64_t> events;
    for (const EdgeActivity& entry : activity.Edges()) {
      const auto [source, target, kind] = entry.edge;
      if ((source == node) == (target == node) || kind >= scheme->edge_kinds.size()) continue;
      events[{names[source == node ? target : source], scheme->edge_kinds[kind],
              scheme->directed && target == node}] = entry.events;
    }
    return events.size() != alert.details().contacts() ||
           absl::c_any_of(alert.edges(), [&](const v1::AlertEdge& edge) {
             return events[{edge.peer(), edge.kind(), edge.direction() == "in"}] != edge.events();
           });
  }

  // Why the stored evidence may not be what judging would give now. Empty if it is. Sets
  // `policy_is_newer` if that is one of the causes, and bears on this alert.
  absl::StatusOr<std::string> WhyOutOfDate(size_t period, const v1::Alert& alert,
                                           const std::optional<stored::Evidence>& basis,
                                           bool& policy_is_newer) {
    const PeriodSpan& span = source_.periods()[period];
    std::vector<absl::string_view> causes;
    if (source_.whole_graphs()) {
      if (basis && (basis->revision() < span.revision || span.open))
        causes.emplace_back("its period was still open then");
    } else if (basis) {
      if (basis->revision() < span.revision) {
        ASSIGN_OR_RETURN(const bool has_moved_on, HasMovedOn(period, alert));
        if (has_moved_on) causes.emplace_back("its node has had more events since");
      }
      if (basis->revision() < source_.RevisionBefore(period))
        causes.emplace_back("earlier periods have gained events since");
    }
    ASSIGN_OR_RETURN(const uint64_t digest, DigestOfAlertPolicy(session_));
    ASSIGN_OR_RETURN(const AlertSearch search, PrepareAlertSearch(session_, request_.policy()));
    // A rule for a kind or a role may come to cover a node while the policy stays the same.
    if (alert.held_by().empty() && IsCoveredByRule(search, span, alert)) {
      causes.emplace_back("a rule now covers some or all of it");
      policy_is_newer = true;
    } else if (basis && basis->policy_digest() != digest) {
      causes.emplace_back("the policy has changed since");
      policy_is_newer = !alert.held_by().empty() || !alert.narrowed_by().empty();
    }
    if (!alert.has_peers()) causes.emplace_back("its peers were not searched");
    return absl::StrJoin(causes, ", and ");
  }

  // Judges the alert's period again if that would tell more, and is not too much work. Otherwise it
  // notes why the stored evidence may be out of date.
  absl::Status BringUpToDate(const LoggedAlert& entry, size_t period,
                             const std::optional<stored::Evidence>& evidence, v1::Alert& alert) {
    const PeriodSpan& span = source_.periods()[period];
    alert.set_until(span.until);
    if (span.time != kNoTime) alert.set_time_micros(span.time);
    bool policy_is_newer = false;
    ASSIGN_OR_RETURN(std::string why, WhyOutOfDate(period, alert, evidence, policy_is_newer));
    const auto add_cause = [&](absl::string_view cause) {
      absl::StrAppend(&why, why.empty() ? "" : ", and ", cause);
    };
    if (!IsOfThisPolicy(entry)) {
      if (request_.judge_again())
        add_cause(Spelled(
            "to judge it again, give the {sensitivity}, {watch} and {ignore} that it had then"));
    } else if (request_.judge_again() || (!why.empty() && MayJudgeAgain())) {
      ASSIGN_OR_RETURN(std::optional<v1::Alert> again, Judge(period, entry.alert.incident()));
      if (again) {
        alert = *std::move(again);
        return absl::OkStatus();
      }
      add_cause("judging its period now does not raise it");
    } else if (!why.empty()) {
      why += Spelled(" ({judge_again} shows it as it is now)");
    }
    if (why.empty()) return absl::OkStatus();
    reply_.add_notes(absl::StrCat("this is the alert as it was ",
                                  entry.is_only_listed ? "listed" : "logged", "; ", why));
    // Only judging can tell what the new rules leave of it.
    if (policy_is_newer) {
      reply_.set_policy_is_newer(true);
      alert.clear_rules();
    }
    return absl::OkStatus();
  }

  // Its stored evidence, unless judging its period again would tell more.
  absl::StatusOr<v1::Alert> FromLog(const LoggedAlert& entry) {
    const std::string& incident = entry.alert.incident();
    ASSIGN_OR_RETURN(const auto evidence, ReadEvidence(session_, entry.policy, incident));
    v1::Alert alert = entry.alert;
    if (evidence && !alert.ParseFromString(evidence->alert()))
      return absl::DataLossError("the stored evidence of an alert cannot be parsed");
    const size_t period = source_.PeriodAt(entry.start);
    if (AlertId(source_.periods()[period], alert.node()) == incident)
      RETURN_IF_ERROR(BringUpToDate(entry, period, evidence, alert));
    // An inventory may have been saved since.
    if (alert.role().empty()) RETURN_IF_ERROR(AddRolesTo(alert, 0));
    alert.set_id(entry.alert.id());
    alert.set_sequence(entry.alert.sequence());
    alert.set_logged_micros(entry.alert.logged_micros());
    alert.set_late(entry.alert.late());
    alert.set_worse(entry.alert.worse());
    return alert;
  }

  Session& session_;
  const v1::ExplainAlertRequest& request_;
  const StoredPeriods& source_;
  Work& work_;
  v1::ExplainAlertReply& reply_;
  std::string prefix_;
  std::vector<v1::Alert> all_;
  size_t memory_ = 0;  // Of the last search.
};

}  // namespace

absl::Status Perform(Session& session, const v1::ExplainAlertRequest& request, Work& work,
                     const Sink<v1::ExplainAlertReply>& sink) {
  if (request.id().empty() || request.id().size() > kIdDigits ||
      !absl::c_all_of(request.id(), absl::ascii_isxdigit)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "expected the id of an alert, which has 16 hexadecimal digits, or its start; found ",
        Quoted(request.id()), " (each alert has one, in the column `id`)"));
  }
  RETURN_IF_ERROR(CheckPolicy(request.policy()));
  // The limit is for queries about single nodes.
  work.LimitTime(0);
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
  Parts reply(sink);
  AlertLookup lookup(session, request, source, work, *reply);
  ASSIGN_OR_RETURN(v1::Alert alert, lookup.Run());
  for (v1::Alert& other : OthersOfIncident(alert, lookup.all()))
    *reply->add_others() = std::move(other);
  RETURN_IF_ERROR(AddNamesToAlerts(session, *reply->mutable_others()));
  const bool was_allowed = absl::c_any_of(
      alert.edges(), [](const v1::AlertEdge& edge) { return edge.allowed_periods() > 0; });
  const uint32_t top = request.has_top() ? request.top() : kEdgesExplained;
  if (top > 0 && std::cmp_less(top, alert.edges_size()))
    alert.mutable_edges()->erase(alert.edges().begin() + static_cast<int>(top),
                                 alert.edges().end());
  RETURN_IF_ERROR(AddNamesToAlert(session, alert));
  if (alert.role().empty() && session.meta().edges > kMostEdgesFittedForEvidence)
    reply->add_notes("on a graph this large, only the roles of a saved inventory are shown");
  if (was_allowed) {
    ASSIGN_OR_RETURN(const std::vector<std::string> expired, NotesOnExpiry(session));
    reply->mutable_notes()->Add(expired.begin(), expired.end());
  }
  std::vector<v1::AlertEdge> edges(alert.edges().begin(), alert.edges().end());
  alert.clear_edges();
  *reply->mutable_alert() = std::move(alert);
  RETURN_IF_ERROR(reply.AddAll(std::move(edges), *reply->mutable_edges()));
  return reply.Send();
}

}  // namespace roledb
