#include "tools/report/evidence_text.h"

#include <functional>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "engine/base/text.h"
#include "re2/re2.h"
#include "tools/shell/words.h"

namespace roledb::report {
namespace {

constexpr int kEarlierAlertsNamed = 5;

// Such as ", with about 3 events".
std::string UsualAmounts(int64_t events, double weight) {
  if (events == 0) return "";
  return absl::StrCat(", with about ", Figure(static_cast<double>(events)),
                      events == 1 ? " event" : " events",
                      weight > 0 ? " of weight " + Figure(weight) : "");
}

std::string ClockText(const char* format, int64_t micros) {
  return absl::FormatTime(format, absl::FromUnixMicros(micros), absl::UTCTimeZone());
}

std::string IntervalText(int64_t first_micros, int64_t last_micros) {
  std::string first = ClockText("%E4Y-%m-%d %H:%M:%S", first_micros);
  const std::string last = ClockText("%E4Y-%m-%d %H:%M:%S", last_micros);
  const size_t date = first.find(' ') + 1;
  if (first == last) return first;
  return absl::StrCat(first, " to ",
                      last.substr(last.starts_with(first.substr(0, date)) ? date : 0));
}

std::string PastedWord(const std::string& word) {
  static const LazyRE2 kHidden = {R"([\p{Cc}\p{Cf}])"};
  if (!RE2::PartialMatch(word, *kHidden)) return shell::QuoteWord(word);
  // A shell that lacks this quoting would take an escaped quote for the end of the word.
  return absl::StrCat(
      "$'", absl::StrReplaceAll(absl::CEscape(word), {{"\\\\", "\\134"}, {"\\'", "\\047"}}), "'");
}

std::string PastedPath(const std::string& path) {
  return PastedWord(path.starts_with('-') ? "./" + path : path);
}

// A value with a dash in front would pass for another option.
std::string PastedOption(absl::string_view name, const std::string& value) {
  return absl::StrCat(" ", name, value.starts_with('-') ? "=" : " ", PastedWord(value));
}

std::string LineOfOther(const std::string& id, const std::string& period, const std::string& rest) {
  return Printable(absl::StrCat("  ", id, "  ", period, "  ", rest));
}

}  // namespace

std::string WithName(const std::string& node, const std::string& name) {
  return name.empty() || name == node ? node : absl::StrCat(node, " (", name, ")");
}

std::string Figure(double amount) {
  if (amount < 1000) return absl::StrFormat("%.4g", amount);
  std::string digits = absl::StrFormat("%.0f", amount);
  for (auto place = std::ssize(digits) - 3; place > 0; place -= 3) digits.insert(place, ",");
  return digits;
}

std::string UsualForNode(const v1::Alert& alert, const v1::AlertEdge& edge) {
  const std::string periods = absl::StrCat(Counted(alert.baseline_periods(), "normal period"),
                                           edge.has_source_peers() ? " of the target" : "");
  if (edge.usual_periods() == 0) {
    std::vector<std::string> others;
    if (edge.alerted_periods() > 0)
      others.push_back(absl::StrCat("in ", edge.alerted_periods(), " with an alert"));
    if (edge.allowed_periods() > 0) {
      others.push_back(absl::StrCat("in ", Counted(edge.allowed_periods(), "period"),
                                    " when a rule allowed it"));
      return absl::StrCat("only ", Listed(others));
    }
    if (alert.baseline_periods() == 0) return "it has no normal past";
    return absl::StrCat("never in ", periods, others.empty() ? "" : ", but ", Listed(others));
  }
  return absl::StrCat("in ", edge.usual_periods(), " of ", periods,
                      UsualAmounts(edge.usual_events(), edge.usual_weight()));
}

std::string UsualForPeers(const v1::Alert& alert, const v1::AlertEdge& edge) {
  const std::string allowed =
      edge.peers_allowed() == 0
          ? ""
          : absl::StrCat(", but ", edge.peers_allowed(), " when a rule allowed it");
  if (edge.source_peers() > 0) {
    const uint32_t with_edge = edge.source_peers_with_edge();
    return absl::StrCat(with_edge == 0 ? "none" : absl::StrCat(with_edge), " of the source's ",
                        edge.source_peers(), allowed);
  }
  if (!alert.has_peers()) return "not searched";
  if (alert.peers() == 0) return "it has no peers";
  if (edge.peers_with_edge() > 0) {
    return absl::StrCat(edge.peers_with_edge(), " of ", alert.peers(),
                        UsualAmounts(edge.peer_events(), edge.peer_weight()));
  }
  const std::string none = absl::StrCat("none of ", alert.peers());
  if (edge.kind().empty() || !allowed.empty()) return none + allowed;
  return edge.peers_with_kind() == 0
             ? none + ", nor this kind at all"
             : absl::StrCat(none, ", but ", edge.peers_with_kind(), " with this kind elsewhere");
}

std::string WhenText(const v1::AlertEdge& edge) {
  return edge.has_first_micros() ? IntervalText(edge.first_micros(), edge.last_micros()) : "";
}

std::string WhenSentence(const v1::Alert& alert, const AlertEdges& edges) {
  if (!alert.has_first_micros()) return "";
  const auto at = [](const auto& times) {
    const std::string interval = IntervalText(times.first_micros(), times.last_micros());
    return absl::StrCat(absl::StrContains(interval, " to ") ? "from " : "at ", interval, " UTC.");
  };
  if (alert.has_burst())
    return absl::StrCat("Most of that (", alert.burst().edges(), " edges) was ", at(alert.burst()));
  const auto is_known = [](const v1::AlertEdge& edge) { return edge.status() == "known"; };
  return absl::StrCat(std::any_of(edges.begin(), edges.end(), is_known)
                          ? "With the usual events on the same edges, that was "
                          : "That was ",
                      at(alert));
}

std::string ArrivalsSentence(const v1::Alert& alert) {
  std::vector<std::string> arrivals;
  for (const v1::AlertEdge& edge : alert.details().reached_before()) {
    arrivals.push_back(absl::StrCat(WithName(edge.peer(), edge.peer_name()),
                                    edge.kind().empty() ? "" : " on ", edge.kind(), " at ",
                                    ClockText("%H:%M:%S", edge.last_micros())));
  }
  return arrivals.empty() ? ""
                          : absl::StrCat("Just before, it was reached by ", Listed(arrivals), ".");
}

std::string RoleSentence(const v1::Alert& alert) {
  // The alert's text may have ended with another node, so this names its own.
  const std::string own =
      alert.role().empty() ? ""
                           : absl::StrCat("The role of ", alert.node(), " is ", alert.role(), ". ");
  const std::string it = own.empty() ? alert.node() : "it";
  if (!alert.has_peers())
    return absl::StrCat(own, "The peers of ", alert.node(), " were not searched for.");
  if (alert.peers() == 0) return absl::StrCat(own, "Before this period ", it, " had no peers.");
  // The alert itself may have moved the node into another role.
  std::vector<std::string> nearest;
  std::vector<std::string> roles;
  for (const v1::Alert::Peer& peer : alert.details().nearest()) {
    nearest.push_back(WithName(peer.node(), peer.node_name()));
    if (!peer.role().empty() && std::find(roles.begin(), roles.end(), peer.role()) == roles.end())
      roles.push_back(peer.role());
  }
  const bool are_alike = roles.empty() || roles == std::vector{alert.role()};
  return absl::StrCat(own, "Before this period ", it, " had ", Counted(alert.peers(), "peer"),
                      std::cmp_less(nearest.size(), alert.peers()) ? ", such as " : ": ",
                      Listed(nearest), are_alike ? "" : ", in " + Listed(roles), ".");
}

std::string DatesOf(const v1::Alert& alert) {
  std::vector<std::string> dates;
  for (const v1::Alert::Link& link : alert.repeats()) dates.push_back(link.period());
  dates.push_back(alert.period());
  return Listed(dates);
}

std::string AllowCommand(const v1::Alert& alert, const std::string& database) {
  if (alert.rules().empty()) return "";
  std::string command = "roledb policy " + PastedPath(database);
  for (const std::string& rule : alert.rules()) command += PastedOption("--allow", rule);
  return command;
}

std::vector<std::pair<std::string, std::string>> WaysToSettle(const v1::Alert& alert,
                                                              const AlertEdges& edges,
                                                              const std::string& database) {
  std::vector<std::pair<std::string, std::string>> ways;
  if (!alert.rules().empty()) {
    ways.emplace_back(
        absl::StrCat("If it is harmless, allow ",
                     alert.rules_are_wider() ? "the narrowest range that has these edges"
                                             : "just these edges",
                     ", in any amount (add a --note, and perhaps --until):"),
        AllowCommand(alert, database));
  }
  // It hides more than a rule does, so it is offered only where no rule can help.
  const auto is_lost = [](const v1::AlertEdge& edge) { return edge.status() == "lost"; };
  if (ways.empty() || std::any_of(edges.begin(), edges.end(), is_lost)) {
    ways.emplace_back(
        absl::StrCat(ways.empty() ? "If it is harmless," : "If the lost edges are harmless too,",
                     " accept all that the node has done so far:"),
        "roledb policy " + PastedPath(database) + PastedOption("--accept", alert.node()));
  }
  return ways;
}

std::string ExplainCommand(const v1::Alert& alert, const std::string& database) {
  return absl::StrCat("roledb alert ", PastedPath(database), " ", alert.id());
}

absl::Status WriteEdgeRows(const v1::ExplainAlertReply& reply, Table& table) {
  const AlertEdges& edges = reply.edges();
  const auto time = [&](bool has_time, int64_t micros) {
    if (!has_time) return std::string();
    return table.aligned() ? ClockText("%m-%d %H:%M:%S", micros) : IsoTime(micros);
  };
  using Edge = const v1::AlertEdge&;
  std::vector<std::pair<absl::string_view, std::function<std::string(Edge)>>> columns = {
      {"peer", &v1::AlertEdge::peer},
      {"name", &v1::AlertEdge::peer_name},
      {"role", &v1::AlertEdge::peer_role},
      {"direction", &v1::AlertEdge::direction},
      {"kind", &v1::AlertEdge::kind},
      {"status", &v1::AlertEdge::status},
      {"events", [](Edge edge) { return absl::StrCat(edge.events()); }},
      {"weight", [](Edge edge) { return edge.has_weight() ? Decimal(edge.weight()) : ""; }},
      {"first", [&](Edge edge) { return time(edge.has_first_micros(), edge.first_micros()); }},
      {"last", [&](Edge edge) { return time(edge.has_last_micros(), edge.last_micros()); }},
      {"usual", [&](Edge edge) { return UsualForNode(reply.alert(), edge); }},
      {"peers", [&](Edge edge) { return UsualForPeers(reply.alert(), edge); }}};
  std::erase_if(columns, [&](const auto& column) {
    return table.aligned() && std::all_of(edges.begin(), edges.end(),
                                          [&](Edge edge) { return column.second(edge).empty(); });
  });
  for (const auto& [title, cell] : columns) table.Text(title);
  RETURN_IF_ERROR(table.EndRow());
  for (Edge edge : edges) {
    for (const auto& [title, cell] : columns)
      title == "events" ? table.Integer(edge.events()) : table.Text(cell(edge));
    RETURN_IF_ERROR(table.EndRow());
  }
  return absl::OkStatus();
}

std::vector<std::string> LinesAboveEdges(const v1::ExplainAlertReply& reply) {
  const v1::Alert& alert = reply.alert();
  std::vector<std::string> lines = {
      absl::StrFormat("Alert %s: %s, severity %.1f, in the period %s", alert.id(), alert.reason(),
                      alert.severity(), alert.period()),
      absl::StrCat(WithName(alert.node(), alert.node_name()), " ", alert.text(), "."),
      WhenSentence(alert, reply.edges()), ArrivalsSentence(alert), RoleSentence(alert)};
  std::erase(lines, "");
  if (!alert.held_by().empty())
    lines.push_back(absl::StrCat(
        reply.policy_is_newer() ? "The policy then held it back: " : "The policy holds it back: ",
        absl::StrJoin(alert.held_by(), "; ")));
  if (!alert.narrowed_by().empty())
    lines.push_back(absl::StrCat("What the policy ",
                                 reply.policy_is_newer() ? "then allowed" : "allows",
                                 " is left out: ", absl::StrJoin(alert.narrowed_by(), "; ")));
  for (std::string& line : lines) line = Printable(line);
  return lines;
}

std::vector<std::string> LinesBelowEdges(const v1::ExplainAlertReply& reply,
                                         const std::string& database) {
  const v1::Alert& alert = reply.alert();
  std::vector<std::string> lines;
  if (const int64_t more = int64_t{alert.edge_count()} - reply.edges_size(); more > 0)
    lines.push_back(absl::StrCat(Counted(more, "more edge"), " left out (--all gives them)"));
  const auto& earlier = alert.details().earlier();
  lines.emplace_back(earlier.empty() ? "It has no earlier alert." : "Earlier alerts:");
  for (int i = 0; i < std::min(earlier.size(), kEarlierAlertsNamed); ++i)
    lines.push_back(
        LineOfOther(earlier[i].incident(), earlier[i].period(),
                    WithName(earlier[i].node(), earlier[i].node_name()) + " " + earlier[i].text()));
  if (earlier.size() > kEarlierAlertsNamed)
    lines.push_back(absl::StrCat("  and ", earlier.size() - kEarlierAlertsNamed, " more"));
  if (!reply.others().empty()) lines.emplace_back("Other alerts of the incident:");
  for (const v1::Alert& other : reply.others()) {
    lines.push_back(LineOfOther(other.id(), other.period(),
                                WithName(other.node(), other.node_name()) + " " + other.text() +
                                    (other.held_by().empty() ? "" : " (held back)")));
  }
  if (!alert.repeats().empty()) lines.push_back(Printable("It recurs: " + DatesOf(alert) + "."));
  if (!alert.held_by().empty() || reply.policy_is_newer()) return lines;
  for (const auto& [purpose, command] : WaysToSettle(alert, reply.edges(), database))
    lines.insert(lines.end(), {purpose, "  " + command});
  return lines;
}

}  // namespace roledb::report
