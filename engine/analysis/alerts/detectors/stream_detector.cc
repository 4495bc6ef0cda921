#include "engine/analysis/alerts/detectors/stream_detector.h"

#include "absl/strings/str_format.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// It takes a week to have seen a weekend.
constexpr size_t kPeriodsToKnowStream = 7;

}  // namespace

std::vector<double> StreamDetector::Earlier(double Shape::*field) const {
  std::vector<double> values;
  for (size_t period = 0; period + 1 < shapes_.size(); ++period)
    values.push_back(shapes_[period].*field);
  return values;
}

void StreamDetector::Observe(size_t edges, Time time, bool open) {
  const auto newcomers = std::count_if(history_.fresh().begin(), history_.fresh().end(),
                                       [&](NodeId node) { return history_.Before(node).empty(); });
  const auto nodes = static_cast<double>(history_.active());
  const double known = nodes - static_cast<double>(newcomers);
  const Time before = shapes_.empty() ? kNoTime : shapes_.back().time;
  shapes_.push_back({static_cast<double>(edges), nodes, known / std::max(1.0, nodes), time,
                     time == kNoTime || before == kNoTime ? 0 : time - before});
  if (std::ssize(shapes_) > history_.now() + 1 - history_.oldest()) shapes_.pop_front();
  open_ = open;
  thin_ = open || static_cast<double>(edges) < 0.7 * Quantile(Earlier(&Shape::edges), 0.75);
  // A sweep brings many new nodes too, but the old ones stay.
  const double usual_nodes = Quantile(Earlier(&Shape::nodes), 0.5);
  replaced_ = shapes_.size() > 3 && nodes >= usual_nodes / 2 &&
              known < usual_nodes * Quantile(Earlier(&Shape::known_share), 0.5) / 4 &&
              4 * known < nodes;
}

std::string StreamDetector::Once(Change news, std::string text) {
  return std::exchange(last_, news) == news ? "" : std::move(text);
}

std::string StreamDetector::OnSilence() {
  return shapes_.empty()
             ? ""
             : Once(Change::kSilence, "the stream has stopped: the period has no events");
}

std::string StreamDetector::OnPeriod(size_t changed_nodes, bool upheaval, double growth) {
  const Shape& now = shapes_.back();
  if (upheaval) {
    return Once(
        Change::kUpheaval,
        absl::StrCat(
            "the whole stream has changed: ",
            replaced_ ? absl::StrFormat("%.0f%% of its nodes are new", 100 * (1 - now.known_share))
                      : absl::StrCat(changed_nodes, " nodes act unlike before, with ",
                                     history_.active(), " active"),
            "; only those that stand out even so are listed"));
  }
  if (growth >= kMarkedGrowth)
    return Once(
        Change::kGrown,
        absl::StrFormat(
            "the whole stream has grown: most nodes have %.0f times their usual events or more",
            std::floor(growth)));
  if (shapes_.size() <= kPeriodsToKnowStream) return Once(Change::kNone, "");
  const double fewest = Quantile(Earlier(&Shape::edges), 0);
  if (!open_ && 10 * now.edges < fewest) {
    return Once(Change::kShrunk, absl::StrCat("the whole stream has shrunk: ",
                                              Counted(static_cast<int64_t>(now.edges), "edge"),
                                              ", where the earlier periods had ",
                                              static_cast<int64_t>(fewest), " or more"));
  }
  Time longest = 0;
  for (size_t period = 0; period + 1 < shapes_.size(); ++period)
    longest = std::max(longest, shapes_[period].gap);
  if (longest == 0 || now.gap < 2 * longest + longest / 2) return Once(Change::kNone, "");
  return Once(Change::kGap, absl::StrFormat("the log has a gap: %.1f days since the period before",
                                            static_cast<double>(now.gap) / kDay));
}

}  // namespace roledb
