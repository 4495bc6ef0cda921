// Scatter plots as SVG, and the frame of a self-contained page.

#ifndef ROLEDB_TOOLS_REPORT_PLOT_H_
#define ROLEDB_TOOLS_REPORT_PLOT_H_

#include <map>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace roledb::report {

struct PlotPoint {
  std::string node;
  double x = 0;
  double y = 0;
  std::string group;  // Empty if it has none.
};

// By group.
using Descriptions = std::map<std::string, std::string>;

struct Plot {
  std::string title;
  std::string subtitle;
  std::string x_title;
  std::string y_title;
  std::string legend_title;
  std::vector<PlotPoint> points;
  Descriptions descriptions;  // For the legend.
};

// Both axes have one scale, so that distances can be read off. Points that would hide each other
// are drawn once, which bounds the size.
std::string PlotSvg(const Plot& plot);
std::string PlotHtml(const Plot& plot);

// Maps a set of points into a box of pixels, with y upward.
class Viewport {
 public:
  Viewport(double left, double top, double width, double height)
      : left_(left), top_(top), width_(width), height_(height) {}
  void Include(double x, double y);
  double X(double x) const { return left_ + width_ / 2 + (x - (low_x_ + high_x_) / 2) * Scale(); }
  double Y(double y) const { return top_ + height_ / 2 - (y - (low_y_ + high_y_) / 2) * Scale(); }
  double Scale() const;
  // The value in the middle of the box.
  double MiddleX() const { return (low_x_ + high_x_) / 2; }
  double MiddleY() const { return (low_y_ + high_y_) / 2; }

 private:
  double left_, top_, width_, height_;
  bool empty_ = true;
  double low_x_ = 0, high_x_ = 0, low_y_ = 0, high_y_ = 0;
};

// Places names beside points, leaving out those that would overlap.
class Captions {
 public:
  explicit Captions(double right_edge) : right_edge_(right_edge) {}
  // SVG, or nothing if there is no room.
  std::string Place(absl::string_view name, double x, double y);

 private:
  struct Box {
    double left, right, y;
  };
  double right_edge_;
  std::vector<Box> boxes_;
};

// Ten colours that differ for most colour-blind readers too (after Paul Tol's muted scheme).
absl::string_view Colour(size_t index);

// A user's text for a page: escaped, and cut short past `limit` characters.
std::string Shown(absl::string_view text, size_t limit = 1000);

// `body` and `head` are HTML. The page may load nothing and run only inline scripts.
std::string HtmlPage(absl::string_view title, absl::string_view head, absl::string_view body);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_PLOT_H_
