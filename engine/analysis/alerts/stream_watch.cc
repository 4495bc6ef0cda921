#include "engine/analysis/alerts/stream_watch.h"

#include "absl/strings/str_format.h"
#include "engine/analysis/alerts/surprise.h"
#include "engine/base/text.h"

namespace roledb {

std::vector<double> StreamWatch::Earlier(double Shape::*field) const {
  std::vector<double> values;
  for (size_t period = 0; period + 1 < shapes_.size(); ++period)
    values.push_back(shapes_[period].*field);
  return values;
}

void StreamWatch::Observe(size_t edges, Time time, bool open) {
  const auto newcomers =
      std::count_if(history_.fresh().begin(), history_.fresh().end(),
                    [&](NodeId node) { return history_.FirstPeriod(node) == history_.now(); });
  const auto nodes = static_cast<double>(history_.active());
  const double known = nodes - static_cast<double>(newcomers);
  const Time before = shapes_.empty() ? kNoTime : shapes_.back().time;
  shapes_.push_back({static_cast<double>(edges), nodes, known / std::max(1.0, nodes), time,
                     time == kNoTime || before == kNoTime ? 0 : time - before});
  if (std::ssize(shapes_) > history_.now() + 1 - history_.oldest()) shapes_.pop_front();
  open_ = open;
  thin_ = open || static_cast<double>(edges) <
                      parameters_.thin_share * Quantile(Earlier(&Shape::edges), 0.75);
  // A sweep brings many new nodes too, but the old ones stay.
  const double usual_nodes = Quantile(Earlier(&Shape::nodes), 0.5);
  const double usual_known = usual_nodes * Quantile(Earlier(&Shape::known_share), 0.5);
  replaced_ = history_.now() >= parameters_.periods_to_learn &&
              nodes >= parameters_.kept_size * usual_nodes &&
              known < parameters_.replaced_share * std::min(usual_known, nodes);
}

bool StreamWatch::IsUpheaval(size_t changed_nodes) const {
  const auto changed = static_cast<double>(changed_nodes);
  return replaced_ ||
         (changed >= parameters_.upheaval_nodes &&
          changed >= parameters_.upheaval_share * static_cast<double>(history_.active()));
}

std::string StreamWatch::Once(Change news, std::string text) {
  return std::exchange(last_, news) == news ? "" : std::move(text);
}

std::string StreamWatch::OnSilence() {
  return shapes_.empty()
             ? ""
             : Once(Change::kSilence, "the stream has stopped: the period has no events");
}

std::string StreamWatch::OnPeriod(size_t changed_nodes, double growth, std::string joint) {
  const Shape& now = shapes_.back();
  if (IsUpheaval(changed_nodes)) {
    return Once(
        Change::kUpheaval,
        absl::StrCat(
            "the whole stream has changed: ",
            replaced_ ? absl::StrFormat("%.0f%% of its nodes are new", 100 * (1 - now.known_share))
                      : absl::StrCat(changed_nodes, " nodes act unlike before, with ",
                                     history_.active(), " active"),
            "; only those that stand out even so are listed"));
  }
  if (!joint.empty()) {
    last_ = growth >= parameters_.marked_growth ? Change::kGrown : Change::kNone;
    return joint;
  }
  if (growth >= parameters_.marked_growth)
    return Once(
        Change::kGrown,
        absl::StrFormat(
            "the whole stream has grown: most nodes have %.0f times their usual events or more",
            std::floor(growth)));
  if (std::ssize(shapes_) <= parameters_.periods_to_know) return Once(Change::kNone, "");
  const double fewest = Quantile(Earlier(&Shape::edges), 0);
  if (!open_ && now.edges < parameters_.shrunk_share * fewest) {
    return Once(Change::kShrunk, absl::StrCat("the whole stream has shrunk: ",
                                              Counted(static_cast<int64_t>(now.edges), "edge"),
                                              ", where the earlier periods had ",
                                              static_cast<int64_t>(fewest), " or more"));
  }
  Time longest = 0;
  for (size_t period = 0; period + 1 < shapes_.size(); ++period)
    longest = std::max(longest, shapes_[period].gap);
  if (longest == 0 ||
      static_cast<double>(now.gap) < parameters_.gap_factor * static_cast<double>(longest))
    return Once(Change::kNone, "");
  return Once(Change::kGap, absl::StrFormat("the log has a gap: %.1f days since the period before",
                                            static_cast<double>(now.gap) / kDay));
}

}  // namespace roledb
