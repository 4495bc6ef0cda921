#include "tools/report/drift_page.h"

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "engine/base/text.h"
#include "tools/report/alert_section.h"
#include "tools/report/alert_text.h"
#include "tools/report/drift_pictures.h"
#include "tools/report/drift_text.h"
#include "tools/report/plot.h"

namespace roledb::report {
namespace {

constexpr absl::string_view kSummaryStart = R"(<meta name="description" content=")";
constexpr absl::string_view kConsumerStart = R"(<meta name="consumer" content=")";
constexpr absl::string_view kAlertMark = R"(<meta name="keywords" content="alert">)";

constexpr absl::string_view kPageStyle = R"css(<style>
:root { --back: #fff; --text: #202124; --soft: #5f6368; --line: #e0e0e0; --card: #f6f7f8; --hot: #b3261e; --hot-back: #fcf1f0; --good-back: #f1f8f3; --band: #c6dcf5 }
@media screen and (prefers-color-scheme: dark) {
  :root { color-scheme: dark; --back: #16191d; --text: #e7eaef; --soft: #a3acb9; --line: #343c48; --card: #20252c; --hot: #ff8a80; --hot-back: #35201f; --good-back: #1a2b1f; --band: #2c4a6e }
  .pictures svg, #ranking svg { background: #f1f3f4; border-radius: 4px }
}
body { font: 15px/1.45 system-ui, sans-serif; color: var(--text); background: var(--back); max-width: 1000px; margin: 0 auto; padding: 16px; overflow-wrap: anywhere }
h1 { font-size: 22px; margin: 0 } h2 { font-size: 17px; margin: 28px 0 6px; break-after: avoid }
.soft { color: var(--soft); margin: 4px 0 }
#summary { font-size: 18px; padding: 10px 14px; border-left: 5px solid #188038; background: var(--good-back) }
#summary.alert { border-color: var(--hot); background: var(--hot-back) }
input { font: inherit; padding: 6px 8px; width: 19em; max-width: 90%; margin-bottom: 6px }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: 5px 8px 5px 0; vertical-align: top }
th, .tight, .number { white-space: nowrap }
.number { text-align: right; padding-right: 18px; font-variant-numeric: tabular-nums }
tbody { border-top: 1px solid var(--line); break-inside: avoid }
button { font: inherit; color: inherit; background: none; border: 0; padding: 0; cursor: pointer; text-align: left }
th[aria-sort=ascending] button::after { content: " ▲"; font-size: 10px }
th[aria-sort=descending] button::after { content: " ▼"; font-size: 10px }
td button { font-weight: 600 }
td button::before { content: "▸ "; color: var(--soft) } td button[aria-expanded=true]::before { content: "▾ " }
.alert .verdict, .alert a { color: var(--hot); font-weight: 600 }
td svg { display: block }
.name { width: 28% } .example { width: 16% }
ul { margin: 0; padding-left: 20px } summary { cursor: pointer; margin: 8px 0 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 14px; margin: 0 0 6px; padding: 8px 12px; background: var(--card); font-size: 14px }
dt { color: var(--soft) } dd { margin: 0 }
.pictures { display: grid; grid-template-columns: 1fr 1fr; gap: 0 32px } .pictures > * { break-inside: avoid }
.dot { display: inline-block; width: 10px; height: 10px; border-radius: 5px; margin-right: 6px; print-color-adjust: exact }
@media screen and (max-width: 700px) { .wide { display: none } .pictures, dl { display: block } dd { margin-bottom: 4px } .number { padding-right: 8px } }
@media print { body { font-size: 11px } dl { font-size: 10px } input { display: none } .alert tr[hidden] { display: table-row } }
</style>)css";

constexpr absl::string_view kPageScript = R"js(<script>
const table = document.getElementById('ranking');
const search = document.getElementById('search');
const groups = [...table.tBodies];
table.addEventListener('click', event => {
  const button = event.target.closest('button');
  if (!button) return;
  const head = button.closest('th');
  if (!head) {
    const details = button.closest('tbody').rows[1];
    button.setAttribute('aria-expanded', details.hidden);
    details.hidden = !details.hidden;
    return;
  }
  const cell = group => group.rows[0].cells[head.cellIndex];
  const numeric = 'value' in cell(groups[0]).dataset;
  const order = head.getAttribute('aria-sort');
  const up = order ? order === 'descending' : !numeric;
  for (const other of head.parentNode.cells) other.removeAttribute('aria-sort');
  head.setAttribute('aria-sort', up ? 'ascending' : 'descending');
  table.append(...[...groups].sort((a, b) => (up ? 1 : -1) * (numeric
      ? cell(a).dataset.value - cell(b).dataset.value
      : cell(a).textContent.localeCompare(cell(b).textContent, undefined, {numeric: true}))));
});
search.addEventListener('input', () => {
  const wanted = search.value.trim().toLowerCase();
  const text = group => [...group.querySelectorAll('button, .verdict, .role')].map(part => part.textContent).join('\n');
  for (const group of groups) group.hidden = !text(group).toLowerCase().includes(wanted);
  document.getElementById('nothing').hidden = groups.some(group => !group.hidden);
});
</script>
)js";

// The rest of an attribute that begins with `start`. It is escaped already, unless someone has
// edited the file.
absl::string_view ContentAfter(absl::string_view page, absl::string_view start) {
  const size_t place = page.find(start);
  page = place == absl::string_view::npos ? "" : page.substr(place + start.size());
  return page.substr(0, page.find_first_of("\"<"));
}

// The summary comes early, where IndexPage finds it.
std::string Frame(const std::string& name, const std::string& span, const std::string& summary,
                  bool alert, absl::string_view body) {
  const std::string title = "Role drift in " + name;
  const std::string shown = Shown(summary, 600);
  return HtmlPage(
      absl::StrCat(title, ", ", span),
      absl::StrCat(kSummaryStart, shown, "\">", alert ? kAlertMark : "", "\n", kPageStyle),
      absl::StrCat("<h1>", Shown(title), "</h1>\n<p class=\"soft\">", Shown(span),
                   "</p>\n<p id=\"summary\"", alert ? " class=\"alert\">" : ">", shown, "</p>\n",
                   body));
}

std::string RankingRow(const v1::DriftReply& reply, const v1::DriftEntry& entry, bool open) {
  std::string facts;
  for (const auto& [title, fact] : DriftFacts(reply, entry))
    absl::StrAppend(&facts, "<dt>", title, "</dt><dd>", Shown(fact), "</dd>");
  const std::string aside = !entry.cause().empty() ? "from " + entry.cause()
                            : entry.followers() > 0
                                ? "and " + Counted(entry.followers(), "neighbour")
                                : "";
  const std::string role = MoveText(entry.role_before(), entry.role_after());
  const double record = entry.history().empty()
                            ? 0
                            : *std::max_element(entry.history().begin(), entry.history().end());
  return absl::StrFormat(
      R"(<tbody%s><tr><td><button aria-expanded="%s">%s</button> <span class="soft">%s</span></td><td class="verdict" data-value="%d">%s</td>)"
      R"(<td class="number" data-value="%g">%.2f</td><td class="wide" data-value="%g">%s</td><td class="number wide" data-value="%g">%.2f</td>)"
      R"(<td class="tight wide" data-value="%d">%d → %d</td><td class="tight" data-value="%d">+%d −%d</td><td class="role wide">%s</td></tr>)"
      "<tr%s><td colspan=\"8\"><dl>%s</dl></td></tr></tbody>\n",
      IsAlert(entry.verdict()) ? " class=\"alert\"" : "", open ? "true" : "false",
      Shown(entry.node(), 200), Shown(aside, 80), entry.verdict(), VerdictText(entry.verdict()),
      entry.score(), entry.score(), record, Sparkline(entry, reply.threshold()), entry.relative(),
      entry.relative(), entry.degree_after(), entry.degree_before(), entry.degree_after(),
      entry.edges_gained() + entry.edges_lost(), entry.edges_gained(), entry.edges_lost(),
      Shown(role, 90), open ? "" : " hidden", facts);
}

std::string RankingSection(const v1::DriftReply& reply) {
  std::string html = absl::StrFormat(
      "<h2>Whose role changed</h2>\n<p class=\"soft\">%s The score measures a node's own change; "
      "above %.2f it stands out tonight. Select a node for details.</p>\n"
      R"(<input id="search" type="search" placeholder="Search nodes, verdicts, roles" aria-label="Search">)"
      R"(<table id="ranking"><thead><tr><th><button>Node</button></th><th><button>Verdict</button></th><th class="number" aria-sort="descending"><button>Score</button></th>)"
      R"(<th class="wide"><button>History</button></th><th class="number wide"><button>Relative</button></th><th class="wide"><button>Degree</button></th>)"
      "<th><button>Edges</button></th><th class=\"wide\"><button>Role</button></th></tr></thead>\n",
      static_cast<uint32_t>(reply.entries_size()) < reply.causes()
          ? absl::StrCat("The first ", reply.entries_size(), " of ", reply.causes(), ".")
          : "",
      reply.threshold());
  for (int i = 0; i < reply.entries_size(); ++i)
    html += RankingRow(reply, reply.entries(i), i == 0 && IsAlert(reply.entries(0).verdict()));
  return absl::StrCat(
      html, "</table>\n<p id=\"nothing\" class=\"soft\" hidden>No listed node matches.</p>\n",
      kPageScript);
}

std::string RoleTable(const v1::DriftReply& reply, int first, int end) {
  std::string html =
      "<table><thead><tr><th>Role</th><th class=\"number\">Nodes</th><th>Example</th>"
      "<th>Description</th></tr></thead>";
  for (int i = first; i < end; ++i) {
    const v1::Role& role = reply.roles(i);
    absl::StrAppendFormat(
        &html,
        R"(<tbody><tr><td class="name"><span class="dot" style="background:%s"></span>%s</td><td class="number">%d</td><td class="example">%s</td><td>%s</td></tr></tbody>)",
        RoleColour(role.number()), Shown(role.name(), 60), role.size(), Shown(role.example(), 60),
        Shown(RoleInBrief(role)));
  }
  return html + "</table>\n";
}

std::string RoleSection(const v1::DriftReply& reply) {
  constexpr int kRolesShown = 12;
  constexpr int kRolesFolded = 300;
  const int all = reply.roles_size();
  std::string html = "<h2>Roles</h2>\n" + RoleTable(reply, 0, std::min(all, kRolesShown));
  if (all <= kRolesShown) return html;
  const int listed = std::min(all, kRolesShown + kRolesFolded);
  return absl::StrCat(html, "<details><summary>", Counted(listed - kRolesShown, "more role"),
                      listed < all ? absl::StrCat(", of ", all, " in all") : "", "</summary>",
                      RoleTable(reply, kRolesShown, listed), "</details>\n");
}

std::string PictureSection(const v1::DriftReply& reply) {
  return absl::StrCat(
      "<div class=\"pictures\"><section><h2>Where they moved</h2><p class=\"soft\">Nodes in like "
      "roles lie close. Arrows run from old to new positions; the map is approximate.</p>",
      MapPicture(reply), "</section>\n<section><h2>Moves between roles</h2>",
      reply.transitions().empty()
          ? "<p class=\"soft\">Every node kept its role.</p>"
          : "<p class=\"soft\">The commonest moves, inherited drift included.</p>" +
                TransitionPicture(reply),
      "</section></div>\n", RoleSection(reply));
}

// The urgent lists come before the ranking, and the others after it.
std::string InventorySections(const v1::DriftReply& reply, bool urgent) {
  std::string html;
  for (const InventoryList& list : InventoryLists(reply)) {
    if (list.urgent != urgent) continue;
    absl::StrAppend(&html, "<h2>", list.title, "</h2>\n<ul>");
    for (const std::string& item : list.items) absl::StrAppend(&html, "<li>", Shown(item), "</li>");
    html += "</ul>\n";
  }
  return html;
}

std::string SpanText(const v1::DriftReply& reply) {
  return absl::StrCat("from ", reply.from_snapshot(), " to ", reply.to_snapshot());
}

std::string DriftSections(const v1::DriftReply& reply) {
  std::string body = absl::StrCat("<p class=\"soft\">", DriftCounts(reply), "</p>\n");
  for (const std::string& note : reply.notes())
    absl::StrAppend(&body, "<p class=\"soft\">Note: ", Shown(note), ".</p>\n");
  body += InventorySections(reply, true);
  if (!reply.entries().empty()) body += RankingSection(reply);
  body += InventorySections(reply, false);
  if (reply.nodes_new() > 0)
    absl::StrAppend(&body, "<h2>New nodes</h2>\n<p>",
                    Shown(LoneNodes(reply.new_nodes(), reply.nodes_new()), 20'000), "</p>\n");
  if (reply.nodes_vanished() > 0)
    absl::StrAppend(&body, "<h2>Vanished nodes</h2>\n<p>",
                    Shown(LoneNodes(reply.vanished_nodes(), reply.nodes_vanished()), 20'000),
                    "</p>\n");
  if (!reply.map().empty()) body += PictureSection(reply);
  return body;
}

}  // namespace

std::string DriftPage(const v1::DriftReply& reply, const std::string& name) {
  return Frame(name, SpanText(reply), DriftSentence(reply), reply.alerts() > 0,
               DriftSections(reply));
}

std::string NightlyPage(const v1::AlertsReply& alerts, const v1::DriftReply& reply,
                        const std::string& name, const std::string& path) {
  return Frame(
      name, SpanText(reply), AlertSentence(alerts) + NewFlowsSentence(reply),
      !alerts.alerts().empty() || !alerts.notices().empty(),
      absl::StrCat(AlertSection(alerts, reply, path), "<h2>Drift of the whole graph</h2>\n<p>",
                   Shown(DriftSentence(reply), 400), "</p>\n", DriftSections(reply)));
}

std::string FirstPage(const v1::AlertsReply& alerts, const v1::Snapshot& snapshot,
                      const std::string& name, const std::string& path) {
  const bool has_news = !alerts.alerts().empty() || !alerts.notices().empty();
  return Frame(
      name, snapshot.name(),
      absl::StrCat(has_news || alerts.held_back_count() > 0 ? AlertSentence(alerts) + " " : "",
                   "First snapshot, of ", Counted(snapshot.nodes(), "node"), " and ",
                   Counted(snapshot.edges(), "edge"), ". There is nothing to compare it with yet."),
      has_news, AlertSection(alerts, {}, path));
}

std::string ConsumerOfIndex(absl::string_view page) {
  return std::string(ContentAfter(page, kConsumerStart));
}

std::string IndexPage(const std::vector<IndexEntry>& reports, const std::string& name,
                      const std::string& consumer) {
  std::string body = absl::StrCat("<h1>Role drift in ", Shown(name),
                                  "</h1>\n<p class=\"soft\">Latest first.</p>\n<table>\n");
  for (const auto& [stem, page] : reports) {
    const absl::string_view summary = ContentAfter(page, kSummaryStart);
    absl::StrAppendFormat(&body,
                          "<tbody%s><tr><td class=\"tight\"><a "
                          "href=\"./%s.html\">%s</a></td><td>%s</td></tr></tbody>\n",
                          absl::StrContains(page, kAlertMark) ? " class=\"alert\"" : "",
                          XmlText(stem), Shown(stem), summary);
  }
  return HtmlPage("Role drift in " + name,
                  absl::StrCat(kConsumerStart, XmlText(consumer), "\">\n", kPageStyle),
                  body + "</table>\n");
}

}  // namespace roledb::report
