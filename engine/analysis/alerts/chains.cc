#include "engine/analysis/alerts/chains.h"

#include "engine/base/text.h"

namespace roledb {
namespace {

// Calls visit(target, activity) for each edge by which the incident's node reached another. The
// activity may be null.
template <typename Visit>
void ForEachReach(const PeriodView& period, const Incident& incident, Visit visit) {
  for (const Finding& finding : incident.findings) {
    if (finding.verdict != Finding::Verdict::kAlert || finding.end != kOut) continue;
    for (const FindingEdge& edge : finding.edges) {
      // Of a total, the usual edges are no steps.
      const bool is_total = finding.charted && finding.related == kNoNode;
      if (!edge.lost && edge.contact.end == kOut && !is_total)
        visit(edge.contact.peer, period.ActivityOf(edge.node, edge.contact));
    }
  }
}

}  // namespace

void Chains::AddSteps(const PeriodView& period, std::span<const Incident> incidents,
                      StepsByTarget& into) {
  for (const Incident& incident : incidents) {
    ForEachReach(period, incident, [&](NodeId target, const EdgeActivity* activity) {
      into[target].push_back({incident.lead().node, period.history.now(),
                              activity != nullptr ? activity->first : kNoTime});
    });
  }
}

std::vector<ChainLink> Chains::Find(const PeriodView& period,
                                    std::span<const Incident> incidents) const {
  StepsByTarget present;
  AddSteps(period, incidents, present);
  std::vector<ChainLink> links;
  for (const Incident& incident : incidents) {
    const NodeId node = incident.lead().node;
    // For each node that reached it, the latest period in which it did.
    absl::flat_hash_map<NodeId, int> sources;
    for (const StepsByTarget* steps : {&earlier_, &std::as_const(present)}) {
      const auto found = steps->find(node);
      if (found == steps->end()) continue;
      ForEachReach(period, incident, [&](NodeId target, const EdgeActivity* activity) {
        const Time last = activity != nullptr ? activity->last : kNoTime;
        for (const Step& step : found->second) {
          if (target != step.from && (last == kNoTime || step.time == kNoTime || step.time <= last))
            sources[step.from] = std::max(sources[step.from], step.period);
        }
      });
    }
    for (const auto& [from, when] : sources) links.push_back({from, when, node});
  }
  std::sort(links.begin(), links.end(), [&](const ChainLink& a, const ChainLink& b) {
    if (a.period != b.period) return a.period > b.period;
    return a.from != b.from ? NodeIdLess(period.NameOf(a.from), period.NameOf(b.from))
                            : NodeIdLess(period.NameOf(a.to), period.NameOf(b.to));
  });
  return links;
}

void Chains::Remember(const PeriodView& period, std::span<const Incident> incidents) {
  AddSteps(period, incidents, earlier_);
  const int oldest = period.history.now() + 1 - period.parameters.chain_periods;
  for (auto& [target, steps] : earlier_)
    std::erase_if(steps, [&](const Step& step) { return step.period < oldest; });
  absl::erase_if(earlier_, [](const auto& entry) { return entry.second.empty(); });
}

}  // namespace roledb
