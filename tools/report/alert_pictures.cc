#include "tools/report/alert_pictures.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "engine/base/text.h"
#include "tools/report/evidence_text.h"
#include "tools/report/plot.h"

namespace roledb::report {
namespace {

constexpr int kPictureWidth = 470;
constexpr int kSpokesNamed = 5;
constexpr int kUsualSpokesNamed = 3;
constexpr int64_t kMostRays = 24;
constexpr double kSpokeRow = 17;

struct Spoke {
  std::string label;        // HTML.
  absl::string_view style;  // "hot", "gone" or "calm".
  double width = 1;
  int64_t rays = 1;  // Several if it stands for the edges that are not named.

  double height() const {
    return std::max({kSpokeRow, width + 4, 2.5 * static_cast<double>(rays)});
  }
};

std::string SpokeLabel(absl::string_view arrow, const std::string& node, const std::string& name,
                       const std::string& kind) {
  return absl::StrCat(arrow, Shown(WithName(node, name), 30),
                      kind.empty() ? "" : ", " + Shown(kind, 14));
}

void AddRestSpoke(int64_t count, absl::string_view words, absl::string_view style,
                  std::vector<Spoke>& spokes) {
  if (count > 0)
    spokes.push_back({absl::StrCat("and ", Figure(static_cast<double>(count)), words), style, 1,
                      std::min(count, style == "calm" ? 3 : kMostRays)});
}

std::vector<Spoke> SpokesOf(const v1::Alert& alert) {
  std::vector<Spoke> spokes;
  const bool directed = !alert.edges().empty() && !alert.edges(0).direction().empty();
  const auto arrow = [&](bool incoming) { return !directed ? "" : incoming ? "← " : "→ "; };
  const int named = std::min(alert.edges_size(), kSpokesNamed);
  for (int i = 0; i < named; ++i) {
    const v1::AlertEdge& edge = alert.edges(i);
    const auto events = static_cast<double>(edge.events());
    // By weight, a flood may have as many events as ever.
    const double amount = alert.details().measure() == "weight" && edge.usual_weight() > 0
                              ? std::max(events, edge.weight() / edge.usual_weight())
                              : events;
    spokes.push_back({absl::StrCat(SpokeLabel(arrow(edge.direction() == "in"), edge.peer(),
                                              edge.peer_name(), edge.kind()),
                                   edge.status() == "lost" ? ": lost"
                                   : events > 1            ? " × " + Figure(events)
                                                           : ""),
                      edge.status() == "lost" ? "gone" : "hot",
                      std::min(18.0, 1.5 + std::log2(1 + amount / 8) * 1.5)});
  }
  AddRestSpoke(int64_t{alert.edge_count()} - named, " more",
               spokes.empty() ? "hot" : spokes.back().style, spokes);
  int usual = 0;
  for (const v1::Alert::Neighbour& near : alert.details().neighbours()) {
    const auto is_same = [&](const v1::AlertEdge& edge) {
      return edge.peer() == near.node() && edge.kind() == near.edge_kind() &&
             (edge.direction() == "in") == near.incoming();
    };
    if (!near.before() || !near.after() || usual == kUsualSpokesNamed ||
        std::any_of(alert.edges().begin(), alert.edges().end(), is_same))
      continue;
    ++usual;
    spokes.push_back(
        {SpokeLabel(arrow(near.incoming()), near.node(), near.node_name(), near.edge_kind()),
         "calm"});
  }
  const int64_t others = int64_t{alert.details().contacts()} - alert.edge_count() - usual;
  AddRestSpoke(others, others == 1 ? " other edge" : " other edges", "calm", spokes);
  return spokes;
}

}  // namespace

std::string PeerChart(const v1::Alert& alert) {
  constexpr double kBase = 122;
  constexpr double kHeight = 72;
  const v1::Alert::Details& details = alert.details();
  if (details.history().empty()) return "";
  // A single event must not look like a flood.
  int64_t highest = 10;
  for (const auto& point : details.history())
    highest = std::max({highest, point.value(), point.peers_highest()});
  const auto height_of = [&](int64_t value) {
    return value == 0 ? 0
                      : 1.5 + kHeight * static_cast<double>(value) / static_cast<double>(highest);
  };
  const double step = std::min(24.0, (kPictureWidth - 20.0) / details.history_size());
  const double right = step * details.history_size();
  const std::string title =
      Shown(absl::StrCat("Its ", details.measure(), " ", details.scope()), 60);
  std::string svg = absl::StrFormat(
      R"(<svg class="chart" viewBox="0 0 %d 140" role="img" aria-label="%s"><text y="12">%s, by period</text>)",
      kPictureWidth, title, title);
  const bool has_peers = alert.peers() > 0;
  for (int i = 0; i < details.history_size(); ++i) {
    const auto& point = details.history(i);
    const double own = height_of(point.value());
    const double theirs = height_of(point.peers_highest());
    absl::StrAppendFormat(
        &svg,
        R"(<g><title>until %s: %d%s</title><rect class="band" x="%.1f" y="%.1f" width="%.1f" height="%.1f"/><rect class="%s" x="%.1f" y="%.1f" width="%.1f" height="%.1f"/></g>)",
        Shown(point.until(), 40), point.value(),
        has_peers ? absl::StrCat("; its peers ", point.peers_median(), ", and at most ",
                                 point.peers_highest())
                  : "",
        step * i, kBase - theirs, step, theirs, point.alerted() ? "hot" : "calm", step * (i + 0.25),
        kBase - own, 0.5 * step, own);
  }
  const auto& last = *details.history().rbegin();
  absl::StrAppendFormat(
      &svg,
      R"(<text class="hot" x="%.1f" y="%.1f" text-anchor="end">%s</text><path class="axis" d="M0 %.1fH%.1f"/><text class="soft" y="137">from %s</text>)",
      std::max(right - step / 4, 40.0), kBase - height_of(last.value()) - 3,
      Figure(static_cast<double>(last.value())), kBase + 0.5, right,
      Shown(details.history(0).until(), 30));
  if (has_peers) {
    absl::StrAppendFormat(
        &svg,
        R"(<rect class="band" y="19" width="12" height="11"/><text class="soft" x="17" y="29">the highest among its %s; %s in this period</text>)",
        Counted(alert.peers(), "peer"), Figure(static_cast<double>(last.peers_highest())));
  }
  return svg + "</svg>";
}

std::string EdgeFan(const v1::Alert& alert) {
  constexpr double kTop = 22;
  const std::vector<Spoke> spokes = SpokesOf(alert);
  double bottom = kTop;
  for (const Spoke& spoke : spokes) bottom += spoke.height();
  const double middle = (kTop + bottom) / 2;
  std::string svg = absl::StrFormat(
      R"(<svg class="fan" viewBox="0 0 %d %.0f" role="img" aria-label="Its edges in this period"><text y="12">Its edges in this period</text>)",
      kPictureWidth, bottom + 8);
  double top = kTop;
  for (const Spoke& spoke : spokes) {
    std::string path;
    for (int64_t ray = 0; ray < spoke.rays; ++ray) {
      absl::StrAppendFormat(&path, "M10 %.1fL110 %.1f", middle,
                            top + spoke.height() * (static_cast<double>(ray) + 0.5) /
                                      static_cast<double>(spoke.rays));
    }
    absl::StrAppendFormat(
        &svg,
        R"(<path class="%s" d="%s" stroke-width="%.1f"/><text class="%s" x="118" y="%.1f">%s</text>)",
        spoke.style, path, spoke.width, spoke.style == "calm" ? "soft" : "hot",
        top + spoke.height() / 2 + 4, spoke.label);
    top += spoke.height();
  }
  return svg + absl::StrFormat(R"(<circle cx="10" cy="%.1f" r="9"/></svg>)", middle);
}

}  // namespace roledb::report
