#include "tools/report/plot.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"
#include "tools/report/table.h"

namespace roledb::report {
namespace {

constexpr double kPlotLeft = 70;
constexpr double kPlotTop = 60;
constexpr double kPlotWidth = 640;
constexpr double kPlotHeight = 480;
constexpr size_t kColours = 10;
constexpr size_t kOutliersNamed = 10;
constexpr size_t kNamesOnHover = 8;
constexpr absl::string_view kGrey = "#b4b4b4";

struct Legend {
  struct Entry {
    std::string name;
    absl::string_view colour;
    size_t count = 0;
  };
  std::vector<Entry> entries;
  std::map<std::string, size_t> entry_of;  // By group.
};

// Many numbers become five ranges of about equal size. False if the groups are not such.
bool BinNumbers(const std::map<std::string, size_t>& sizes, size_t total, Legend& legend) {
  constexpr std::array<absl::string_view, 5> kShades = {"#fdc527", "#5ec962", "#21918c", "#3b528b",
                                                        "#440154"};
  std::vector<std::pair<double, std::string>> values;
  for (const auto& [group, size] : sizes) {
    double value = 0;
    if (!absl::SimpleAtod(group, &value) || !std::isfinite(value)) return false;
    values.emplace_back(value, group);
  }
  std::sort(values.begin(), values.end());
  size_t seen = 0;
  double first = 0;
  for (const auto& [value, group] : values) {
    const absl::string_view shade = kShades[seen * kShades.size() / total];
    if (legend.entries.empty() || legend.entries.back().colour != shade) {
      legend.entries.push_back({"", shade});
      first = value;
    }
    legend.entries.back().name = first == value ? group : absl::StrFormat("%g to %g", first, value);
    legend.entry_of[group] = legend.entries.size() - 1;
    seen += sizes.at(group);
  }
  return true;
}

Legend LegendOf(const Plot& plot) {
  const std::vector<PlotPoint>& points = plot.points;
  std::map<std::string, size_t> sizes;
  for (const PlotPoint& point : points) ++sizes[point.group];
  const size_t ungrouped = sizes[""];
  sizes.erase("");
  Legend legend;
  if (sizes.size() <= kColours || !plot.descriptions.empty() ||
      !BinNumbers(sizes, points.size() - ungrouped, legend)) {
    std::vector<std::string> groups;
    groups.reserve(sizes.size());
    for (const auto& [group, size] : sizes) groups.push_back(group);
    std::stable_sort(groups.begin(), groups.end(), [&](const std::string& a, const std::string& b) {
      return sizes[a] > sizes[b];
    });
    const size_t named = std::min(kColours, groups.size());
    std::sort(groups.begin(), groups.begin() + static_cast<ptrdiff_t>(named), NodeIdLess);
    for (size_t i = 0; i < groups.size(); ++i) {
      if (i <= named)
        legend.entries.push_back(i < named ? Legend::Entry{groups[i], Colour(i)}
                                           : Legend::Entry{"(others)", "#666"});
      legend.entry_of[groups[i]] = legend.entries.size() - 1;
    }
  }
  if (ungrouped > 0) {
    legend.entry_of[""] = legend.entries.size();
    legend.entries.push_back(sizes.empty() ? Legend::Entry{"nodes", Colour(0)}
                                           : Legend::Entry{"(none)", kGrey});
  }
  for (const PlotPoint& point : points) ++legend.entries[legend.entry_of[point.group]].count;
  return legend;
}

// The text in at most `most` lines, broken at spaces. The last has all the rest.
std::vector<std::string> Wrapped(absl::string_view text, size_t letters, size_t most) {
  std::vector<std::string> lines;
  for (const absl::string_view word : absl::StrSplit(text, ' ')) {
    if (lines.empty() || (lines.size() < most && lines.back().size() + word.size() >= letters)) {
      lines.emplace_back(word);
    } else {
      absl::StrAppend(&lines.back(), " ", word);
    }
  }
  return lines;
}

std::string DrawLegend(const Plot& plot, const Legend& legend) {
  constexpr size_t kLetters = 32;
  constexpr int kEntryHeight = 20;
  constexpr int kLineHeight = 13;
  std::string svg = absl::StrCat(R"(<text x="730" y="72" font-weight="bold">)",
                                 Shown(plot.legend_title, 26), "</text>");
  const size_t room = 510 / std::max<size_t>(1, legend.entries.size());
  int y = 72;
  for (const Legend::Entry& entry : legend.entries) {
    y += kEntryHeight;
    absl::StrAppendFormat(
        &svg,
        R"(<circle cx="736" cy="%d" r="5" fill="%s"/><text x="748" y="%d">%s <tspan fill="#666">(%d)</tspan></text>)",
        y - 4, entry.colour, y, Shown(entry.name, 20), entry.count);
    const auto found = plot.descriptions.find(entry.name);
    if (found == plot.descriptions.end()) continue;
    absl::StrAppend(&svg, R"(<g font-size="10.5" fill="#444"><title>)", Shown(found->second, 400),
                    "</title>");
    for (const std::string& line :
         Wrapped(found->second, kLetters, (room - kEntryHeight) / kLineHeight)) {
      absl::StrAppendFormat(&svg, R"(<text x="748" y="%d">%s</text>)", y += kLineHeight,
                            Shown(line, kLetters));
    }
    svg += "</g>";
  }
  return svg;
}

std::string Axes(const Viewport& view) {
  const double rough = 110 / view.Scale();
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough < 2 * power ? 1 : rough < 5 * power ? 2 : 5);
  std::string svg;
  for (int i = -15; i <= 15; ++i) {
    const double across = (std::round(view.MiddleX() / step) + i) * step + 0.0;
    const double up = (std::round(view.MiddleY() / step) + i) * step + 0.0;
    if (const double x = view.X(across); x >= kPlotLeft && x <= kPlotLeft + kPlotWidth) {
      absl::StrAppendFormat(
          &svg,
          R"(<path d="M%.1f %gv%g" stroke="#eee"/><text x="%.1f" y="%g" text-anchor="middle" fill="#666">%.4g</text>)",
          x, kPlotTop, kPlotHeight, x, kPlotTop + kPlotHeight + 16, across);
    }
    if (const double y = view.Y(up); y >= kPlotTop && y <= kPlotTop + kPlotHeight) {
      absl::StrAppendFormat(
          &svg,
          R"(<path d="M%g %.1fh%g" stroke="#eee"/><text x="%g" y="%.1f" text-anchor="end" fill="#666">%.4g</text>)",
          kPlotLeft, y, kPlotWidth, kPlotLeft - 5, y + 4, up);
    }
  }
  return svg + absl::StrFormat(
                   R"(<rect x="%g" y="%g" width="%g" height="%g" fill="none" stroke="#ccc"/>)",
                   kPlotLeft, kPlotTop, kPlotWidth, kPlotHeight);
}

// The points of one colour in one small square.
struct Dot {
  double x = 0;
  double y = 0;
  size_t entry = 0;
  std::vector<const PlotPoint*> points;
};

std::vector<Dot> DotsOf(const std::vector<PlotPoint>& points, const Viewport& view,
                        const Legend& legend) {
  const double cell = points.size() > 5000 ? 4 : 1;
  std::map<std::tuple<int, int, size_t>, Dot> cells;
  for (const PlotPoint& point : points) {
    const Dot dot = {view.X(point.x), view.Y(point.y), legend.entry_of.at(point.group)};
    cells
        .try_emplace({static_cast<int>(dot.x / cell), static_cast<int>(dot.y / cell), dot.entry},
                     dot)
        .first->second.points.push_back(&point);
  }
  std::vector<Dot> dots;
  dots.reserve(cells.size());
  for (auto& [place, dot] : cells) dots.push_back(std::move(dot));
  std::stable_sort(dots.begin(), dots.end(),
                   [](const Dot& a, const Dot& b) { return a.points.size() > b.points.size(); });
  return dots;
}

// Names the dots that are farthest from the nodes around them.
std::string NameOutliers(const std::vector<Dot>& dots) {
  constexpr size_t kCompany = 4;
  std::vector<std::pair<double, const Dot*>> lonely;
  for (const Dot& dot : dots) {
    if (dot.points.size() >= kCompany) continue;
    std::array<double, kCompany> nearest = {1e9, 1e9, 1e9, 1e9};
    for (const Dot& other : dots) {
      const double gap =
          (dot.x - other.x) * (dot.x - other.x) + (dot.y - other.y) * (dot.y - other.y);
      for (size_t i = 0; i < other.points.size() && gap < nearest.back(); ++i) {
        nearest.back() = gap;
        std::sort(nearest.begin(), nearest.end());
      }
    }
    if (nearest.back() > 12 * 12) lonely.emplace_back(-nearest.back(), &dot);
  }
  std::sort(lonely.begin(), lonely.end());
  lonely.resize(std::min(lonely.size(), kOutliersNamed));
  Captions captions(kPlotLeft + kPlotWidth);
  std::string svg;
  for (const auto& [gap, dot] : lonely) {
    svg += captions.Place(
        dot->points[0]->node +
            (dot->points.size() > 1 ? absl::StrCat(" +", dot->points.size() - 1) : ""),
        dot->x, dot->y);
  }
  return svg;
}

}  // namespace

void Viewport::Include(double x, double y) {
  if (std::exchange(empty_, false)) {
    low_x_ = high_x_ = x;
    low_y_ = high_y_ = y;
  }
  low_x_ = std::min(low_x_, x);
  high_x_ = std::max(high_x_, x);
  low_y_ = std::min(low_y_, y);
  high_y_ = std::max(high_y_, y);
}

double Viewport::Scale() const {
  const double span = std::max((high_x_ - low_x_) / width_, (high_y_ - low_y_) / height_);
  return span > 0 ? 0.92 / span : 100;
}

std::string Captions::Place(absl::string_view name, double x, double y) {
  constexpr size_t kLetters = 24;
  const double width = 6.8 * static_cast<double>(std::min(name.size(), kLetters + 1));
  for (const double drop : {4.0, -8.0, 16.0}) {
    for (const double left : {x + 8, x - 8 - width}) {
      const Box box = {left, left + width, y + drop};
      const auto overlaps = [&](const Box& other) {
        return box.left < other.right && other.left < box.right && std::abs(box.y - other.y) < 13;
      };
      if (box.left < 0 || box.right > right_edge_ ||
          std::any_of(boxes_.begin(), boxes_.end(), overlaps))
        continue;
      boxes_.push_back(box);
      return absl::StrFormat(
          R"(<text x="%.1f" y="%.1f" text-anchor="%s" pointer-events="none" stroke="#fff" stroke-width="3" paint-order="stroke">%s</text>)",
          left > x ? left : box.right, box.y, left > x ? "start" : "end", Shown(name, kLetters));
    }
  }
  return "";
}

absl::string_view Colour(size_t index) {
  constexpr std::array<absl::string_view, kColours> kPalette = {
      "#332288", "#cc6677", "#117733", "#ddaa33", "#66bbee",
      "#882255", "#44aa99", "#999933", "#aa4499", "#ee7733"};
  return kPalette[index % kColours];
}

std::string Shown(absl::string_view text, size_t limit) {
  size_t end = 0;
  for (size_t letters = 0; end < text.size() && ((text[end] & 0xc0) == 0x80 || ++letters <= limit);)
    ++end;
  return XmlText(absl::StrReplaceAll(
             Printable(text.substr(0, end)),
             {{"\\\\", "\\"}, {"\xef\xbf\xbe", "\\ufffe"}, {"\xef\xbf\xbf", "\\uffff"}})) +
         (end < text.size() ? "…" : "");
}

std::string PlotSvg(const Plot& plot) {
  Viewport view(kPlotLeft, kPlotTop, kPlotWidth, kPlotHeight);
  for (const PlotPoint& point : plot.points) view.Include(point.x, point.y);
  const Legend legend = LegendOf(plot);
  std::string svg = absl::StrFormat(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 930 590" font-family="sans-serif" font-size="12" role="img" aria-label="%s">)"
      R"(<rect width="930" height="590" fill="#fff"/><text x="70" y="26" font-size="17" font-weight="bold">%s</text><text x="70" y="46" fill="#555">%s</text>)"
      R"(<text x="390" y="578" text-anchor="middle">%s</text><text transform="rotate(-90 14 300) " x="14" y="300" text-anchor="middle">%s</text>%s)",
      Shown(plot.title), Shown(plot.title, 80), Shown(plot.subtitle), Shown(plot.x_title),
      Shown(plot.y_title), Axes(view));
  const std::vector<Dot> dots = DotsOf(plot.points, view, legend);
  const double radius = dots.size() > 1500 ? 2 : dots.size() > 200 ? 3 : 4.5;
  svg += "\n<g fill-opacity=\".75\">\n";
  for (const Dot& dot : dots) {
    std::string names;
    for (size_t i = 0; i < std::min(dots.size() > 5000 ? 2 : kNamesOnHover, dot.points.size()); ++i)
      absl::StrAppend(&names, i > 0 ? ", " : "", Shown(dot.points[i]->node, 80));
    if (dot.points.size() > (dots.size() > 5000 ? 2 : kNamesOnHover))
      absl::StrAppend(&names, ", … (", dot.points.size(), " nodes)");
    if (!dot.points[0]->group.empty())
      absl::StrAppend(&names, ": ", Shown(legend.entries[dot.entry].name, 80));
    absl::StrAppendFormat(
        &svg, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\" fill=\"%s\"><title>%s</title></circle>\n",
        dot.x, dot.y, radius * std::min(2.2, std::pow(dot.points.size(), 0.2)),
        legend.entries[dot.entry].colour, names);
  }
  return absl::StrCat(svg, "</g>\n", NameOutliers(dots), DrawLegend(plot, legend), "</svg>\n");
}

std::string PlotHtml(const Plot& plot) {
  return HtmlPage(
      plot.title,
      "<style>body{margin:0 auto;max-width:1200px}circle:hover{stroke:#000;stroke-width:2}</style>",
      PlotSvg(plot));
}

std::string HtmlPage(absl::string_view title, absl::string_view head, absl::string_view body) {
  return absl::StrCat(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
      "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
      "<link rel=\"icon\" href=\"data:,\">\n<title>",
      Shown(title), "</title>\n", head, "\n</head>\n<body>\n", body, "</body>\n</html>\n");
}

}  // namespace roledb::report
