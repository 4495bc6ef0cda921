// Writes the findings of one period as alerts, for the nodes that the policy lists.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_

#include <deque>
#include <span>
#include <string>

#include "engine/analysis/alerts/judge.h"
#include "engine/analysis/alerts/search.h"

namespace roledb {

// It has views of its arguments, and is for the history's present period.
class AlertWriter {
 public:
  // `spans` has each of the history's periods.
  AlertWriter(const AlertSearch& search, const ContactHistory& history, const PeriodJudge& judge,
              std::span<const PeriodSpan> spans)
      : search_(search), history_(history), judge_(judge), spans_(spans) {}

  // The alerts, the most severe first, and the notice.
  v1::AlertsReply List(const Judgement& judgement, const PeriodSpan& span) const;
  // Whether the rules of whom to watch fit any node at all.
  bool WatchesAny() const;

 private:
  bool Lists(const NodeList& list, NodeId node) const;
  bool IsWanted(NodeId node) const;
  bool IsIgnored(const Incident& incident) const;
  // A finding about the watched node that the incident hit hardest, if it hit any.
  std::optional<Finding> HardestHit(const Incident& incident) const;
  void Fill(const Incident& incident, const PeriodSpan& span, v1::Alert& alert) const;
  void FillLinks(std::span<const ChainLink> links, NodeId node, v1::Alert& alert) const;
  void FillChart(const Finding& finding, v1::Alert::Details& details) const;
  void FillNeighbours(const Finding& finding, v1::Alert::Details& details) const;

  const AlertSearch& search_;
  const ContactHistory& history_;
  const PeriodJudge& judge_;
  std::span<const PeriodSpan> spans_;
};

// A period's place, and its alerts.
using ListedPeriod = std::pair<size_t, v1::AlertsReply>;
// Makes the alerts that those of the last period follow lead to them.
void LinkToLatest(std::deque<ListedPeriod>& periods);
// Adds each alert's links to its text, once it has them all.
void TellOfLinks(bool directed, v1::AlertsReply& found);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_
