#include "engine/analysis/alerts/grouping.h"

#include <map>

#include "engine/base/text.h"

namespace roledb {
namespace {

// In the key of a claim, these stand in for a kind.
constexpr int kEveryKind = -1;
constexpr int kLostEdges = -2;

double EventsOfFinding(const Finding& finding) {
  double events = 0;
  for (const FindingEdge& edge : finding.edges) events += edge.events;
  return events;
}

}  // namespace

// It breaks ties, whatever the numbers of the nodes.
bool Grouping::ComesFirst(const Finding& a, const Finding& b) const {
  if (a.surprise != b.surprise) return a.surprise > b.surprise;
  if (a.node != b.node) return NodeIdLess(period_.NameOf(a.node), period_.NameOf(b.node));
  return std::tie(a.precedence, a.measure, a.text) < std::tie(b.precedence, b.measure, b.text);
}

// The one that explains the most events, or null.
const Grouping::Claim* Grouping::ClaimOn(const FindingEdge& edge) const {
  const Claim* best = nullptr;
  for (const int kind : {edge.lost ? kLostEdges : int{edge.contact.kind}, kEveryKind}) {
    const auto found = claims_.find({PairOf(edge.node, edge.contact.peer), kind});
    if (found != claims_.end() && (best == nullptr || found->second.events > best->events))
      best = &found->second;
  }
  return best;
}

std::optional<size_t> Grouping::CauseOf(const Finding& finding) const {
  std::map<size_t, double> claimed;
  double rest = 0;
  for (const FindingEdge& edge : finding.edges) {
    rest += edge.amount;
    const Claim* claim = ClaimOn(edge);
    if (claim == nullptr) continue;
    const double part =
        edge.events <= claim->events ? edge.amount : edge.amount * claim->events / edge.events;
    claimed[claim->incident] += part;
    rest -= part;
  }
  if (claimed.empty() || finding.StandsOn(rest, period_.parameters.threshold)) return std::nullopt;
  return std::max_element(claimed.begin(), claimed.end(),
                          [](const auto& a, const auto& b) { return a.second < b.second; })
      ->first;
}

void Grouping::Add(Finding finding) {
  if (const std::optional<size_t> cause = CauseOf(finding)) {
    Incident& incident = incidents_[*cause];
    if (incident.lead().node != finding.node ||
        incident.lead().verdict == Finding::Verdict::kNotice)
      incident.explained.push_back(std::move(finding));
    return;
  }
  const size_t place = finding.verdict == Finding::Verdict::kNotice
                           ? incidents_.size()
                           : places_.try_emplace(finding.node, incidents_.size()).first->second;
  if (place == incidents_.size()) incidents_.emplace_back();
  const double events = finding.explains_events.value_or(period_.parameters.events_of_new_edge);
  for (const FindingEdge& edge : finding.edges) {
    const auto claim = [&](int kind) {
      Claim& earlier = claims_[{PairOf(edge.node, edge.contact.peer), kind}];
      if (events > earlier.events) earlier = {place, events};
    };
    // An alert explains all that passes between two nodes, such as the answers to a scan. What is
    // harmless explains no new edge of another kind, or an attack could hide behind it.
    claim(finding.verdict == Finding::Verdict::kAlert ? kEveryKind : edge.contact.kind);
    if (finding.verdict != Finding::Verdict::kAlert) claim(kLostEdges);
  }
  Incident& incident = incidents_[place];
  incident.surprise = std::max(incident.surprise, finding.surprise);
  const auto same =
      std::find_if(incident.findings.begin(), incident.findings.end(),
                   [&](const Finding& other) { return other.reason == finding.reason; });
  // What is told of a finding must not depend on the sensitivity.
  if (same != incident.findings.end() && finding.surprise < period_.parameters.threshold) return;
  if (finding.is_total()) incident.totals.push_back(finding);
  if (same != incident.findings.end()) {
    same->edges.insert(same->edges.end(), finding.edges.begin(), finding.edges.end());
    if (same->text_for_edges) same->text = same->text_for_edges(same->edges);
    // A sentence about one edge would not account for the many that make up a total.
    if (finding.is_total() && incident.totals.size() == 1)
      absl::StrAppend(&same->text, "; it also ", finding.text);
    return;
  }
  // Who a node is comes before what it did.
  const bool leads = !incident.findings.empty() && finding.surprise > incident.lead().surprise &&
                     incident.lead().verdict == Finding::Verdict::kAlert;
  incident.findings.insert(leads ? incident.findings.begin() : incident.findings.end(),
                           std::move(finding));
}

Finding Grouping::OfTarget(NodeId target, std::vector<const Finding*> sources) const {
  std::vector<double> sizes;
  sizes.reserve(sources.size());
  for (const Finding* source : sources) sizes.push_back(EventsOfFinding(*source));
  const double most = period_.parameters.stands_apart * Quantile(std::move(sizes), 0.5);
  std::erase_if(sources, [&](const Finding* source) { return EventsOfFinding(*source) > most; });
  const Finding& first = *sources.front();
  Finding finding = {.node = target,
                     .end = period_.directed() ? kIn : kOut,
                     .charted = first.charted,
                     .reason = first.reason,
                     .precedence = first.precedence,
                     .is_target = true};
  absl::flat_hash_set<NodeId> nodes;
  for (const Finding* source : sources) {
    nodes.insert(source->node);
    for (const FindingEdge& edge : source->edges)
      finding.edges.push_back(
          {target, {edge.node, edge.contact.kind, finding.end}, 1, edge.events});
  }
  const AlertParameters& parameters = period_.parameters;
  if (std::ssize(nodes) < (most > 0 ? parameters.many_floods : parameters.many_contacts)) return {};
  finding.surprise = first.surprise + std::log2(nodes.size());
  finding.surprise_of = [surprise = finding.surprise](double /*edges*/) { return surprise; };
  finding.explains_events = std::max(most, period_.parameters.events_of_new_edge);
  if (finding.charted)
    finding.charted->scope = period_.directed() ? TrafficMeasure::kReceived : TrafficMeasure::kSent;
  finding.text = absl::StrCat(period_.directed() ? "was the target of " : "had unusual edges with ",
                              nodes.size(), " nodes in one period, such as ",
                              period_.NameOf(first.node), ", which ", first.text);
  return finding;
}

std::vector<Finding> Grouping::FindTargets(std::span<const Finding> findings) const {
  std::map<NodeId, std::vector<const Finding*>> by_target;
  for (const Finding& finding : findings) {
    const auto is_to_target = [&](const FindingEdge& edge) {
      return edge.contact.peer == finding.related;
    };
    if (finding.related != kNoNode &&
        std::all_of(finding.edges.begin(), finding.edges.end(), is_to_target) && !CauseOf(finding))
      by_target[finding.related].push_back(&finding);
  }
  std::vector<Finding> found;
  for (auto& [target, sources] : by_target) {
    if (Finding finding = OfTarget(target, std::move(sources)); finding.node != kNoNode)
      found.push_back(std::move(finding));
  }
  std::sort(found.begin(), found.end(),
            [&](const Finding& a, const Finding& b) { return ComesFirst(a, b); });
  return found;
}

void Grouping::AddStrong(std::vector<Finding> findings) {
  for (Finding& finding : findings) finding.describe(finding);
  std::sort(findings.begin(), findings.end(), [&](const Finding& a, const Finding& b) {
    if (a.precedence != b.precedence) return a.precedence < b.precedence;
    return a.priority != b.priority ? a.priority > b.priority : ComesFirst(a, b);
  });
  for (auto begin = findings.begin(); begin != findings.end();) {
    const auto end = std::find_if(begin, findings.end(), [&](const Finding& finding) {
      return finding.precedence != begin->precedence;
    });
    for (Finding& finding : FindTargets({begin, end})) Add(std::move(finding));
    for (; begin != end; ++begin) Add(std::move(*begin));
  }
}

void Grouping::AddWeak(std::vector<Finding> findings) {
  for (Finding& finding : findings) finding.describe(finding);
  std::sort(findings.begin(), findings.end(),
            [&](const Finding& a, const Finding& b) { return ComesFirst(a, b); });
  for (Finding& finding : findings) Add(std::move(finding));
}

}  // namespace roledb
