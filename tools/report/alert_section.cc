#include "tools/report/alert_section.h"

#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "engine/base/text.h"
#include "tools/report/alert_pictures.h"
#include "tools/report/alert_text.h"
#include "tools/report/drift_text.h"
#include "tools/report/evidence_text.h"
#include "tools/report/plot.h"

namespace roledb::report {
namespace {

constexpr size_t kPicturedAlerts = 30;
constexpr int kEarlierAlertsShown = 3;
constexpr int kEdgesShown = 5;

constexpr absl::string_view kAlertStyle = R"css(<style>
.incident { border-top: 1px solid var(--line); padding: 10px 0; break-inside: avoid }
.incident h3 { font-size: 16px; margin: 0 } .incident p { margin: 2px 0 }
.incident summary { margin: 0 }
.reason { font-size: 13px; color: var(--back); background: var(--hot); border-radius: 3px; padding: 1px 6px; print-color-adjust: exact }
.mark { font-size: 12px; font-weight: 600; padding: 1px 7px; border: 1px solid var(--hot); border-radius: 9px; color: var(--hot); white-space: nowrap }
.incident h3 .soft { font-size: 13px; font-weight: 400 }
.evidence { display: flex; flex-wrap: wrap; gap: 4px 24px; align-items: flex-start; margin: 8px 0 }
.evidence svg { font: 12px system-ui, sans-serif; width: 470px; max-width: 100%; fill: var(--text) }
.evidence text { unicode-bidi: isolate }
.evidence .hot { fill: var(--hot) } .evidence .calm, .evidence .soft { fill: var(--soft) } .evidence .band { fill: var(--band) }
.evidence path { stroke: var(--hot) } .evidence path.calm, .evidence path.axis { stroke: var(--soft) } .evidence path.gone { stroke-dasharray: 4 3 }
.edges { font-size: 13px; overflow-x: auto; overflow-wrap: normal } .edges th { color: var(--soft); font-weight: 400 } .edges td, .edges th { padding-top: 2px; padding-bottom: 2px }
.edges bdi { overflow-wrap: anywhere } .edges td:first-child { min-width: 9em }
.incident code { display: block; width: fit-content; font-size: 12.5px; color: var(--text); user-select: all; white-space: pre-wrap }
</style>)css";

// Users' text must not turn round the words beside it.
std::string Isolated(absl::string_view text, size_t limit = 1000) {
  return absl::StrCat("<bdi>", Shown(text, limit), "</bdi>");
}

// The command has no control characters, and its backslashes must stay as they are.
std::string CommandParagraph(absl::string_view purpose, const std::string& command) {
  if (command.empty()) return "";
  return absl::StrCat(R"(<p class="soft">)", purpose, "<code>", XmlText(command), "</code></p>");
}

std::string EdgeTable(const v1::Alert& alert) {
  if (alert.edges().empty()) return "";
  const bool has_weights = alert.edges(0).has_weight();
  std::string html = absl::StrCat(
      R"(<div class="edges"><table><thead><tr><th>Peer</th><th>Its role</th><th>Edge</th><th class="number">Events</th>)",
      has_weights ? R"(<th class="number">Weight</th>)" : "",
      "<th>When (UTC)</th><th>Usual for this node</th><th>Among its "
      "peers</th></tr></thead><tbody>");
  for (int i = 0; i < std::min(alert.edges_size(), kEdgesShown); ++i) {
    const v1::AlertEdge& edge = alert.edges(i);
    absl::StrAppendFormat(
        &html,
        R"(<tr><td>%s</td><td>%s</td><td>%s %s%s</td><td class="number">%s</td>%s<td>%s</td><td>%s</td><td>%s</td></tr>)",
        Isolated(WithName(edge.peer(), edge.peer_name()), 120), Isolated(edge.peer_role(), 60),
        Shown(edge.status()), Isolated(edge.kind(), 40),
        edge.direction().empty() ? "" : " " + Shown(edge.direction()),
        Figure(static_cast<double>(edge.events())),
        has_weights ? R"(<td class="number">)" + Figure(edge.weight()) + "</td>" : "",
        WhenText(edge), UsualForNode(alert, edge), UsualForPeers(alert, edge));
  }
  return html + "</tbody></table></div>";
}

std::string OtherAlertParagraphs(const v1::Alert& alert) {
  const auto& earlier = alert.details().earlier();
  std::string html;
  for (const auto* links : {&alert.follows(), &alert.leads_to()}) {
    for (const v1::Alert::Link& link : *links) {
      absl::StrAppend(&html, R"(<p class="soft">Of the same incident: alert )",
                      Shown(link.incident()), " of ",
                      Isolated(WithName(link.node(), link.node_name()), 400), ", until ",
                      Shown(link.until()), ".</p>");
    }
  }
  for (int i = 0; i < std::min(earlier.size(), kEarlierAlertsShown); ++i) {
    absl::StrAppend(&html, R"(<p class="soft">Earlier ()", Shown(earlier[i].period()), "), ",
                    Isolated(WithName(earlier[i].node(), earlier[i].node_name()), 400), " ",
                    Isolated(earlier[i].text(), 300), ".</p>");
  }
  if (earlier.size() > kEarlierAlertsShown) {
    absl::StrAppend(&html, R"(<p class="soft">And )",
                    Counted(earlier.size() - kEarlierAlertsShown, "more earlier alert"), ".</p>");
  }
  return html;
}

std::string EvidenceBlock(const v1::Alert& alert, const std::string& database) {
  const int64_t more = int64_t{alert.edge_count()} - std::min(alert.edges_size(), kEdgesShown);
  return absl::StrCat(
      R"(<div class="evidence">)", PeerChart(alert), EdgeFan(alert), "</div>", EdgeTable(alert),
      more > 0 ? CommandParagraph(absl::StrCat("And ", Counted(more, "more edge"), ": "),
                                  ExplainCommand(alert, database) + " --all")
               : "",
      R"(<p class="soft">)", Isolated(RoleSentence(alert)), "</p>", OtherAlertParagraphs(alert));
}

std::string SettlingParagraph(const v1::Alert& alert, const std::string& database) {
  std::string html;
  for (const auto& [purpose, command] : WaysToSettle(alert, alert.edges(), database))
    html += CommandParagraph(purpose + " ", command);
  return html;
}

std::string MarkBadges(const v1::Alert& alert) {
  return absl::StrCat(R"(<span class="reason">)", Shown(alert.reason()), "</span>",
                      alert.late() ? R"( <span class="mark">late</span>)" : "",
                      alert.worse() ? R"( <span class="mark">grown worse</span>)" : "");
}

std::string AlertArticle(const v1::Alert& alert, const std::string& role, bool pictured,
                         const std::string& database) {
  std::string html = absl::StrFormat(
      R"(<article class="incident" id="%s"><h3>%s %s <span class="soft">%sseverity %.1f, until %s, id %s</span></h3><p>It %s. %s</p>)",
      Shown(alert.id()), Isolated(WithName(alert.node(), alert.node_name()), 400),
      MarkBadges(alert),
      absl::StrCat(role.empty() ? "" : "in " + Shown(role, 120) + ", ",
                   alert.node_kind().empty() ? "" : Shown(alert.node_kind()) + ", "),
      alert.severity(), Shown(alert.until()), Shown(alert.id()), Shown(alert.text()),
      WhenSentence(alert, alert.edges()) + " " + Isolated(ArrivalsSentence(alert)));
  if (alert.late())
    html += R"(<p class="soft">The events behind it came after its period had been judged.</p>)";
  if (alert.worse())
    absl::StrAppend(&html, R"(<p class="soft">It was first reported as alert )",
                    Shown(alert.incident()), ".</p>");
  if (alert.affected() > 0 && (!pictured || alert.edges().empty()))
    absl::StrAppend(&html, R"(<p class="soft">Affected: )",
                    AndMore(Shown(absl::StrJoin(alert.affected_nodes(), ", ")),
                            alert.affected_nodes_size(), alert.affected()),
                    "</p>");
  return absl::StrCat(html,
                      pictured
                          ? EvidenceBlock(alert, database) + SettlingParagraph(alert, database)
                          : CommandParagraph("Its evidence: ", ExplainCommand(alert, database)),
                      "</article>\n");
}

// One line, which opens to the evidence of its latest period. It also has the ids of the
// report's other alerts that it stands for.
std::string RecurringArticle(const v1::Alert& alert, const v1::AlertsReply& reply, bool pictured,
                             const std::string& database) {
  std::string anchors;
  for (const v1::Alert& other : reply.alerts()) {
    if (Repeats(alert, other))
      absl::StrAppend(&anchors, R"(<span id=")", Shown(other.id()), R"("></span>)");
  }
  return absl::StrFormat(
      R"(<article class="incident recurring" id="%s">%s<details><summary><b>%s</b> %s %s <span class="soft">(%d times: %s)</span></summary>%s</details>%s</article>)"
      "\n",
      Shown(alert.id()), anchors, Isolated(WithName(alert.node(), alert.node_name()), 400),
      MarkBadges(alert), Isolated(alert.text()), alert.repeats_size() + 1, Shown(DatesOf(alert)),
      pictured ? EvidenceBlock(alert, database)
               : CommandParagraph("Its evidence: ", ExplainCommand(alert, database)),
      SettlingParagraph(alert, database));
}

std::string HeldBackSection(const v1::AlertsReply& reply) {
  if (reply.held_back().empty()) return "";
  std::string html = "<h2>Held back by the policy</h2>\n<ul id=\"held-back\">";
  for (const v1::Alert& alert : reply.held_back()) {
    absl::StrAppendFormat(
        &html, R"(<li><b>%s</b> %s <span class="soft">(until %s, id %s; %s)</span></li>)",
        Isolated(WithName(alert.node(), alert.node_name()), 400), Isolated(alert.text()),
        Shown(alert.until()), Shown(alert.id()), Isolated(absl::StrJoin(alert.held_by(), "; ")));
  }
  return html + "</ul>\n";
}

}  // namespace

std::string AlertSection(const v1::AlertsReply& reply, const v1::DriftReply& drift,
                         const std::string& database) {
  std::string html;
  for (const auto& notice : reply.notices())
    absl::StrAppendFormat(&html, R"(<p id="%s">Notice for the period until %s: %s.</p>)",
                          Shown(notice.id()), Shown(notice.until()), Shown(notice.text(), 400));
  for (const std::string& note : reply.notes())
    absl::StrAppend(&html, R"(<p class="soft">Note: )", Shown(note), ".</p>\n");
  if (reply.alerts().empty()) return html + HeldBackSection(reply);
  std::vector<const v1::Alert*> alerts = WithoutRepeated(reply);
  std::stable_sort(alerts.begin(), alerts.end(), [](const v1::Alert* a, const v1::Alert* b) {
    return std::pair(a->repeats().empty(), a->severity()) >
           std::pair(b->repeats().empty(), b->severity());
  });
  absl::StrAppend(&html, kAlertStyle);
  std::map<std::string, std::string> roles;
  for (const auto& move : drift.roles_of())
    roles[move.node()] = MoveText(move.from_role(), move.to_role());
  for (size_t i = 0; i < alerts.size(); ++i) {
    const v1::Alert& alert = *alerts[i];
    const bool recurs = !alert.repeats().empty();
    if (i == 0 || recurs == alerts[i - 1]->repeats().empty())
      html += recurs ? "<h2>Alerts that recur</h2>\n" : "<h2>Alerts</h2>\n";
    html += recurs ? RecurringArticle(alert, reply, i < kPicturedAlerts, database)
                   : AlertArticle(alert, roles[alert.node()], i < kPicturedAlerts, database);
  }
  return html + HeldBackSection(reply);
}

}  // namespace roledb::report
