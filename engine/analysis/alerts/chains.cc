#include "engine/analysis/alerts/chains.h"

#include "engine/base/text.h"

namespace roledb {
namespace {

// Calls visit(source, target, activity) for each edge by which one node reached another in the
// incident. Without directions, either end may have done so. The activity may be null.
template <typename Visit>
void ForEachReach(const PeriodView& period, const Incident& incident, Visit visit) {
  for (const Finding& finding : incident.findings) {
    // Of a total, the usual edges are no steps.
    if (finding.verdict != Finding::Verdict::kAlert || finding.is_total()) continue;
    for (const FindingEdge& edge : finding.edges) {
      const bool is_made = finding.end == kOut && edge.contact.end == kOut;
      if (edge.lost || (!is_made && !finding.is_target)) continue;
      const EdgeActivity* activity = period.ActivityOf(edge.node, edge.contact);
      if (is_made) visit(edge.node, edge.contact.peer, activity);
      if (!is_made || (!period.directed() && finding.related != kNoNode))
        visit(edge.contact.peer, edge.node, activity);
    }
  }
}

}  // namespace

void Chains::AddSteps(const PeriodView& period, std::span<const Incident> incidents,
                      StepsByTarget& into) {
  for (const Incident& incident : incidents) {
    ForEachReach(period, incident, [&](NodeId source, NodeId target, const EdgeActivity* activity) {
      into[target].push_back({incident.lead().node, source, period.history.now(),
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
    // For each node with an incident that led here, the latest period in which one did.
    absl::flat_hash_map<NodeId, int> causes;
    ForEachReach(period, incident, [&](NodeId source, NodeId target, const EdgeActivity* activity) {
      const Time last = activity != nullptr ? activity->last : kNoTime;
      for (const StepsByTarget* steps : {&earlier_, &std::as_const(present)}) {
        const auto found = steps->find(source);
        if (found == steps->end() || (period.directed() && source != node)) continue;
        for (const Step& step : found->second) {
          const bool is_own = step.of == node && (steps == &present || !period.directed());
          if (!is_own && target != step.source &&
              (last == kNoTime || step.time == kNoTime || step.time <= last))
            causes[step.of] = std::max(causes[step.of], step.period);
        }
      }
    });
    for (const auto& [from, when] : causes) links.push_back({from, when, node});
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
