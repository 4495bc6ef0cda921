// Writes the findings of one period as alerts, for the nodes that the policy lists.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_

#include <deque>
#include <span>
#include <string>

#include "engine/analysis/alerts/earlier_alerts.h"
#include "engine/analysis/alerts/evidence.h"
#include "engine/analysis/alerts/judge.h"
#include "engine/analysis/alerts/policy/exemptions.h"
#include "engine/analysis/alerts/search.h"

namespace roledb {

// What is told of one period.
struct Listing {
  // The alerts, the most severe first, those that are held back, and the notice.
  v1::AlertsReply found;
  std::vector<EarlierAlert> to_remember;
};

// It has views of its arguments, and is for one judgement.
class AlertWriter {
 public:
  // `spans` has each of the history's periods. Alerts of a period that is not `listed` are only to
  // be remembered, and get no details.
  AlertWriter(const AlertSearch& search, const PeriodView& period,
              std::span<const PeriodSpan> spans, const EarlierAlerts& earlier,
              const Exemptions& exemptions, bool listed, Work& work)
      : search_(search),
        period_(period),
        history_(period.history),
        spans_(spans),
        earlier_(earlier),
        exemptions_(exemptions),
        listed_(listed),
        evidence_(period, spans, work) {}

  absl::StatusOr<Listing> List(const Judgement& judgement);

 private:
  const std::string& KindOf(NodeId node) const;
  bool Lists(const NodeList& list, NodeId node) const;
  bool IsWanted(NodeId node) const;
  // The ignored nodes whose doing the incident is.
  std::vector<NodeId> IgnoredCauses(const Incident& incident) const;
  // A finding about the watched node that the incident hit hardest, if it hit any.
  std::optional<Finding> HardestHit(const Incident& incident) const;
  void Fill(const Incident& incident, v1::Alert& alert) const;
  void FillLinks(std::span<const ChainLink> links, NodeId node, v1::Alert& alert) const;
  // Follows Fill.
  EarlierAlert FillEdges(const Incident& incident, v1::Alert& alert);
  void ListHeldBack(const Judgement& judgement, const absl::flat_hash_set<NodeId>& told,
                    v1::AlertsReply& found);

  const AlertSearch& search_;
  const PeriodView& period_;
  const ContactHistory& history_;
  std::span<const PeriodSpan> spans_;
  const EarlierAlerts& earlier_;
  const Exemptions& exemptions_;
  bool listed_;
  EvidenceWriter evidence_;
};

// Adds none if the text is empty.
void AddNotice(const std::string& text, const PeriodSpan& span, v1::AlertsReply& found);

// A period's place, and its alerts.
using ListedPeriod = std::pair<size_t, v1::AlertsReply>;
// Makes the alerts that those of the last period follow lead to them.
void LinkToLatest(std::deque<ListedPeriod>& periods);
// Adds each alert's links to its text, once it has them all.
void TellOfLinks(bool directed, v1::AlertsReply& found);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_ALERT_WRITER_H_
