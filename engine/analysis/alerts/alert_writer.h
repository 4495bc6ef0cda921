// Writes the findings of one period as alerts, for the nodes that the policy lists.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_

#include <span>
#include <string>

#include "engine/analysis/alerts/detector.h"
#include "engine/analysis/alerts/search.h"

namespace roledb {

// It has views of its arguments, and is for the history's present period.
class AlertWriter {
 public:
  // `ends` names the end of each of the history's periods.
  AlertWriter(const AlertSearch& search, const ContactHistory& history, const Detector& detector,
              std::span<const std::string> ends)
      : search_(search), history_(history), detector_(detector), ends_(ends) {}

  // The alerts, the most severe first, and the notice.
  v1::AlertsReply List(const Judgement& judgement, const PeriodSpan& span) const;
  // Whether the rules of whom to watch fit any node at all.
  bool WatchesAny() const;

 private:
  bool Lists(const NodeList& list, NodeId node) const;
  void Fill(const Finding& finding, const PeriodSpan& span, v1::Alert& alert) const;
  void FillChart(const Finding& finding, v1::Alert::Details& details) const;
  void FillNeighbours(const Finding& finding, v1::Alert::Details& details) const;

  const AlertSearch& search_;
  const ContactHistory& history_;
  const Detector& detector_;
  std::span<const std::string> ends_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_
