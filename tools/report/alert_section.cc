#include "tools/report/alert_section.h"

#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "engine/base/status.h"
#include "engine/base/text.h"
#include "tools/report/drift_text.h"
#include "tools/report/plot.h"

namespace roledb::report {
namespace {

constexpr absl::string_view kAlertInk = "#b3261e";
constexpr absl::string_view kQuietInk = "#80868b";
constexpr size_t kPicturedAlerts = 30;
constexpr size_t kPicturedNeighbours = 4;  // Of each group.

constexpr absl::string_view kAlertStyle = R"css(<style>
.incident { border-top: 1px solid #e0e0e0; padding: 8px 0; break-inside: avoid }
.incident h3 { font-size: 16px; margin: 0 } .incident p { margin: 2px 0 }
.reason { font-size: 13px; color: #fff; background: #b3261e; border-radius: 3px; padding: 1px 6px; print-color-adjust: exact }
.mark { font-size: 12px; font-weight: 600; padding: 1px 7px; border: 1px solid #b3261e; border-radius: 9px; color: #b3261e; white-space: nowrap }
.incident h3 .soft { font-size: 13px; font-weight: 400 }
.evidence { display: flex; flex-wrap: wrap; gap: 4px 28px; align-items: flex-start; margin-top: 4px }
.evidence svg { font: 11px system-ui, sans-serif; max-width: 100%; height: auto }
</style>)css";

std::string PeriodChart(const v1::Alert::Details& details) {
  constexpr double kWidth = 290;
  constexpr double kBase = 82;
  constexpr double kHeight = 50;
  if (details.history().empty()) return "";
  int64_t highest = 1;
  for (const auto& point : details.history()) highest = std::max(highest, point.value());
  const double step = std::min(20.0, kWidth / details.history_size());
  const double right = step * details.history_size();
  std::string svg = absl::StrFormat(
      R"(<svg width="300" height="98" viewBox="0 0 300 98" role="img" aria-label="Its %s in the last periods"><text y="11" fill="#5f6368">Its %s in each of the last %s</text>)",
      Shown(details.measure()), Shown(details.measure()),
      Counted(details.history_size(), "period"));
  for (int i = 0; i < details.history_size(); ++i) {
    const auto& point = details.history(i);
    const double height = point.value() == 0 ? 0
                                             : 1.5 + kHeight * static_cast<double>(point.value()) /
                                                         static_cast<double>(highest);
    absl::StrAppendFormat(
        &svg,
        R"(<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s"><title>until %s: %d</title></rect>)",
        step * i, kBase - height, 0.8 * step, height, point.alerted() ? kAlertInk : kQuietInk,
        Shown(point.until(), 40), point.value());
    if (i + 1 < details.history_size()) continue;
    absl::StrAppendFormat(&svg, R"(<text x="%.1f" y="%.1f" text-anchor="end" fill="%s">%d</text>)",
                          right, kBase - height - 3, kAlertInk, point.value());
  }
  absl::StrAppendFormat(
      &svg,
      R"(<path d="M0 %.1fH%.1f" stroke="#dadce0"/><text y="95" fill="#5f6368">from %s</text></svg>)",
      kBase + 0.5, right, Shown(details.history(0).until(), 30));
  return svg;
}

struct Spoke {
  std::string text;
  bool changed = false;
  bool is_cause = false;  // The alert is about this one edge.
  bool summary = false;   // It stands for those that are not shown.
};

// The kept neighbours, and then the gained or the lost ones.
std::vector<Spoke> SpokesOf(const v1::Alert& alert, bool after) {
  const v1::Alert::Details& details = alert.details();
  const bool is_about_edge = alert.reason() == "volume" || alert.reason() == "contact";
  std::vector<Spoke> spokes;
  for (const bool changed : {false, true}) {
    size_t shown = 0;
    for (const v1::Alert::Neighbour& neighbour : details.neighbours()) {
      if ((neighbour.before() != neighbour.after()) != changed ||
          !(after ? neighbour.after() : neighbour.before()) || shown == kPicturedNeighbours)
        continue;
      ++shown;
      spokes.push_back(
          {absl::StrCat(
               neighbour.incoming() ? "from " : "", Shown(neighbour.node(), 24),
               neighbour.edge_kind().empty() ? "" : " (" + Shown(neighbour.edge_kind(), 12) + ")"),
           changed, after && is_about_edge && neighbour.node() == alert.related()});
    }
    const size_t all = !changed ? details.kept() : after ? details.gained() : details.lost();
    if (all > shown)
      spokes.push_back({absl::StrCat("and ", all - shown, " more",
                                     !changed ? ""
                                     : after  ? " gained"
                                              : " lost"),
                        changed, false, true});
  }
  return spokes;
}

std::string NeighbourPicture(const v1::Alert& alert, bool after) {
  constexpr int kRow = 14;
  const v1::Alert::Details& details = alert.details();
  const std::vector<Spoke> spokes = SpokesOf(alert, after);
  const int rows = std::max<int>(1, static_cast<int>(spokes.size()));
  const int height = 22 + kRow * rows;
  const int middle = 18 + kRow * rows / 2;
  const std::string whose = alert.reason() == "successor" ? Shown(alert.related(), 20) + ", " : "";
  const std::string title =
      after ? "In this period"
      : details.before().empty()
          ? "Before"
          : absl::StrCat("Before (", whose, "until ", Shown(details.before(), 22), ")");
  std::string svg = absl::StrFormat(
      R"(<svg width="300" height="%d" viewBox="0 0 300 %d" role="img" aria-label="Its neighbours %s"><text y="11" fill="#5f6368">%s</text>)",
      height, height, after ? "after" : "before", title);
  for (size_t i = 0; i < spokes.size(); ++i) {
    const Spoke& spoke = spokes[i];
    const int y = 18 + kRow * static_cast<int>(i) + kRow / 2;
    const absl::string_view ink =
        (spoke.changed && after) || spoke.is_cause ? kAlertInk : kQuietInk;
    absl::StrAppendFormat(
        &svg,
        R"(<path d="M8 %dL56 %d" stroke="%s" stroke-width="%d"%s/><circle cx="56" cy="%d" r="3" fill="%s"/><text x="64" y="%d" fill="%s">%s%s</text>)",
        middle, y, ink, spoke.summary || spoke.is_cause ? 3 : 1,
        spoke.changed && !after ? R"( stroke-dasharray="3 2")" : "", y, ink, y + 4,
        ink == kAlertInk ? kAlertInk : "#202124",
        !spoke.changed || spoke.summary ? ""
        : after                         ? "+ "
                                        : "− ",
        spoke.text);
  }
  if (spokes.empty())
    absl::StrAppendFormat(&svg, R"(<text x="20" y="%d">no contacts</text>)", middle + 4);
  return svg + absl::StrFormat(R"(<circle cx="8" cy="%d" r="5" fill="#202124"/></svg>)", middle);
}

std::string AlertArticle(const v1::Alert& alert, const std::string& role, bool pictured) {
  std::string html = absl::StrFormat(
      R"(<article class="incident" id="%s"><h3>%s <span class="reason">%s</span>%s <span class="soft">%sseverity %.1f, until %s</span></h3><p>It %s.</p>)",
      Shown(alert.id()), Shown(alert.node(), 200), Shown(alert.reason()),
      absl::StrCat(alert.late() ? R"( <span class="mark">late</span>)" : "",
                   alert.worse() ? R"( <span class="mark">grown worse</span>)" : ""),
      absl::StrCat(role.empty() ? "" : "in " + Shown(role, 120) + ", ",
                   alert.node_kind().empty() ? "" : Shown(alert.node_kind()) + ", "),
      alert.severity(), Shown(alert.until()), Shown(alert.text()));
  if (alert.late())
    html += R"(<p class="soft">The events behind it came after its period had been judged.</p>)";
  if (alert.worse())
    absl::StrAppend(&html, R"(<p class="soft">It was first reported as alert )",
                    Shown(alert.incident()), ".</p>");
  if (alert.affected() > 0)
    absl::StrAppend(&html, R"(<p class="soft">Affected: )",
                    AndMore(Shown(absl::StrJoin(alert.affected_nodes(), ", ")),
                            alert.affected_nodes_size(), alert.affected()),
                    "</p>");
  if (pictured)
    absl::StrAppend(&html, R"(<div class="evidence">)", PeriodChart(alert.details()),
                    NeighbourPicture(alert, false), NeighbourPicture(alert, true), "</div>");
  return html + "</article>\n";
}

}  // namespace

std::string AlertSection(const v1::AlertsReply& reply, const v1::DriftReply& drift) {
  std::string html;
  for (const auto& notice : reply.notices())
    absl::StrAppendFormat(&html, R"(<p id="%s">Notice for the period until %s: %s.</p>)",
                          Shown(notice.id()), Shown(notice.until()), Shown(notice.text(), 400));
  for (const std::string& note : reply.notes())
    absl::StrAppend(&html, R"(<p class="soft">Note: )", Shown(note), ".</p>\n");
  if (reply.alerts().empty()) return html;
  std::vector<const v1::Alert*> alerts(reply.alerts().pointer_begin(),
                                       reply.alerts().pointer_end());
  std::stable_sort(alerts.begin(), alerts.end(), [](const v1::Alert* a, const v1::Alert* b) {
    return a->severity() > b->severity();
  });
  absl::StrAppend(&html, kAlertStyle, "<h2>Alerts</h2>\n");
  std::map<std::string, std::string> roles;
  for (const auto& move : drift.roles_of())
    roles[move.node()] = MoveText(move.from_role(), move.to_role());
  for (size_t i = 0; i < alerts.size(); ++i)
    html += AlertArticle(*alerts[i], roles[alerts[i]->node()], i < kPicturedAlerts);
  return html;
}

}  // namespace roledb::report
