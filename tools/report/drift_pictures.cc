#include "tools/report/drift_pictures.h"

#include <cmath>
#include <map>

#include "absl/strings/str_format.h"
#include "engine/base/text.h"
#include "tools/report/drift_text.h"
#include "tools/report/plot.h"

namespace roledb::report {
namespace {

constexpr absl::string_view kAlertColour = "#b3261e";
constexpr size_t kMostBands = 14;

}  // namespace

absl::string_view RoleColour(uint32_t number) {
  constexpr uint32_t kColouredRoles = 9;
  return number <= kColouredRoles ? Colour(number - 1) : "#999";
}

std::string Sparkline(const v1::DriftEntry& entry, double threshold) {
  std::vector<double> scores(entry.history().begin(), entry.history().end());
  scores.push_back(entry.score());
  const double highest = std::max(threshold, *std::max_element(scores.begin(), scores.end()));
  const double step = std::min(6.0, 90.0 / static_cast<double>(scores.size()));
  std::array<std::string, 2> bars;
  for (size_t i = 0; i < scores.size(); ++i) {
    absl::StrAppendFormat(&bars[i + 1 == scores.size() ? 1 : 0], "M%.1f 20v-%.1f",
                          90 - step * (static_cast<double>(scores.size() - i) - 0.5),
                          1 + 19 * scores[i] / highest);
  }
  return absl::StrFormat(
      R"(<svg width="90" height="20" role="img" aria-label="Scores of the last %d intervals" stroke-width="%.1f"><path d="%s" stroke="#9aa0a6"/><path d="%s" stroke="%s"/></svg>)",
      scores.size(), step * 0.75, bars[0], bars[1],
      IsAlert(entry.verdict()) ? kAlertColour : "#222");
}

std::string TransitionPicture(const v1::DriftReply& reply) {
  std::vector<v1::DriftReply::Transition> bands(reply.transitions().begin(),
                                                reply.transitions().end());
  std::stable_sort(bands.begin(), bands.end(),
                   [](const auto& a, const auto& b) { return a.nodes() > b.nodes(); });
  bands.resize(std::min(bands.size(), kMostBands));
  std::sort(bands.begin(), bands.end(), [](const auto& a, const auto& b) {
    return std::pair(a.from_role(), a.to_role()) < std::pair(b.from_role(), b.to_role());
  });
  double total = 0;
  std::array<std::map<uint32_t, uint32_t>, 2> sizes;
  for (const auto& band : bands) {
    total += band.nodes();
    sizes[0][band.from_role()] += band.nodes();
    sizes[1][band.to_role()] += band.nodes();
  }
  const double scale = std::min(24.0, 200 / total);
  std::string svg =
      R"(<text x="184" y="14" text-anchor="end" font-weight="bold">Left</text><text x="296" y="14" font-weight="bold">Joined</text>)";
  std::array<std::map<uint32_t, double>, 2> tops;
  double height = 0;
  for (size_t side = 0; side < 2; ++side) {
    double y = 30;
    for (const auto& [role, size] : sizes[side]) {
      tops[side][role] = y;
      absl::StrAppendFormat(
          &svg,
          R"(<rect x="%d" y="%.1f" width="10" height="%.1f" fill="%s"/><text x="%d" y="%.1f" text-anchor="%s">%s <tspan fill="#666">(%d)</tspan></text>)",
          side == 0 ? 190 : 280, y, std::max(1.0, size * scale), RoleColour(role),
          side == 0 ? 184 : 296, y + size * scale / 2 + 4, side == 0 ? "end" : "start",
          Shown(reply.roles(static_cast<int>(role) - 1).name(), 28), size);
      y += size * scale + 16;
    }
    height = std::max(height, y);
  }
  for (const auto& band : bands) {
    const double width = band.nodes() * scale;
    const double from = (tops[0][band.from_role()] += width) - width / 2;
    const double to = (tops[1][band.to_role()] += width) - width / 2;
    absl::StrAppendFormat(
        &svg,
        R"(<path d="M200 %.1fC240 %.1f 240 %.1f 280 %.1f" fill="none" stroke="%s" stroke-opacity=".45" stroke-width="%.1f"><title>%s from %s to %s</title></path>)",
        from, from, to, to, RoleColour(band.from_role()), std::max(1.0, width),
        Counted(band.nodes(), "node"),
        Shown(reply.roles(static_cast<int>(band.from_role()) - 1).name()),
        Shown(reply.roles(static_cast<int>(band.to_role()) - 1).name()));
  }
  return absl::StrFormat(
      R"(<svg id="transitions" viewBox="-50 0 580 %.0f" font-size="12" role="img" aria-label="Moves between roles">%s</svg>)",
      height, svg);
}

std::string MapPicture(const v1::DriftReply& reply) {
  Viewport view(0, 0, 440, 340);
  for (const auto& point : reply.map()) view.Include(point.position().x(), point.position().y());
  for (const v1::DriftEntry& entry : reply.entries()) {
    if (!entry.details().has_after()) continue;
    for (const v1::Position& end : {entry.details().before(), entry.details().after()})
      view.Include(end.x(), end.y());
  }
  std::string svg =
      R"(<svg id="map" viewBox="0 0 440 340" font-size="12" role="img" aria-label="Old and new positions"><rect x=".5" y=".5" width="439" height="339" fill="none" stroke="#ddd"/>)";
  for (const absl::string_view colour : {kAlertColour, absl::string_view("#555")}) {
    absl::StrAppendFormat(
        &svg,
        R"(<marker id="tip%s" markerWidth="6" markerHeight="6" refX="5" refY="3" orient="auto"><path d="M0 0L6 3L0 6z" fill="%s"/></marker>)",
        colour.substr(1), colour);
  }
  for (const auto& point : reply.map()) {
    absl::StrAppendFormat(
        &svg,
        R"(<circle cx="%.0f" cy="%.0f" r="3" fill="%s" fill-opacity=".45"><title>%s</title></circle>)",
        view.X(point.position().x()), view.Y(point.position().y()), RoleColour(point.role()),
        Shown(point.node(), 60));
  }
  Captions captions(440);
  std::string names;
  int rank = 0;
  for (const v1::DriftEntry& entry : reply.entries()) {
    if (!entry.details().has_after()) continue;
    const v1::Position& before = entry.details().before();
    const double x = view.X(entry.details().after().x());
    const double y = view.Y(entry.details().after().y());
    const bool alert = IsAlert(entry.verdict());
    const absl::string_view colour = alert ? kAlertColour : "#555";
    absl::StrAppendFormat(
        &svg,
        R"svg(<path class="arrow" d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-width="%g" marker-end="url(#tip%s)"><title>%s</title></path>)svg",
        view.X(before.x()), view.Y(before.y()), x, y, colour, alert ? 1.5 : 0.9, colour.substr(1),
        Shown(entry.node(), 60));
    if (++rank <= 5 || alert) names += captions.Place(entry.node(), x, y);
  }
  return absl::StrCat(svg, names, "</svg>");
}

}  // namespace roledb::report
