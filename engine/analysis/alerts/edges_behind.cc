#include "engine/analysis/alerts/edges_behind.h"

#include "absl/algorithm/container.h"

namespace roledb {
namespace {

// Whether it has more than twice what it ever had, and this many events or their weight besides.
bool IsFarBusier(const EdgeBehind& edge, double spare_events) {
  const Volume now = edge.VolumeNow();
  const Volume most = edge.past.highest;
  return now.events > 2 * most.events + spare_events ||
         (most.events > 0 && now.weight > most.weight * (2 + spare_events / most.events));
}

// Picks the edges of one node that explain its findings.
class EdgePicker {
 public:
  EdgePicker(const PeriodView& period, NodeId node) : period_(period), node_(node) {}

  // Picks those that are unusual by themselves.
  void PickNews(const Finding& finding) {
    // A change of role is measured against one earlier period, so its edges include those that the
    // node merely did not use then, or does not use now. Only from a whole graph is a lost edge
    // really gone. In a log, lost edges are news if they are a third of the change.
    const auto lost = absl::c_count_if(finding.edges, [](const auto& edge) { return edge.lost; });
    const bool is_loss = period_.history.whole_graphs() || 3 * lost >= std::ssize(finding.edges);
    PickIf(finding, [&](const FindingEdge& found, const EdgeBehind& edge) {
      if (edge.lost) return is_loss;
      if (finding.charted && !found.of_total) return true;
      return (edge.past.is_new && !found.of_total) ||
             IsFarBusier(edge, period_.parameters.edge_floor);
    });
  }

  // Picks more, if those so far do not explain the finding. A total may have grown by many small
  // parts, and a node may have visited all its known servers at once.
  void PickToExplain(const Finding& finding) {
    if (finding.is_total() && !Explains(finding))
      PickIf(finding, [](const auto& /*found*/, const auto& edge) { return IsFarBusier(edge, 0); });
    if (!Explains(finding))
      PickIf(finding, [](const auto& /*found*/, const auto& /*edge*/) { return true; });
  }

  // Picks the edges that have no findings of their own. An alert explains all that passes between
  // its two nodes, and a node's busiest edge stands for its other floods.
  void PickImplied() {
    const PeriodContacts* record = period_.history.At(node_, period_.history.now());
    if (record == nullptr) return;
    absl::flat_hash_set<std::pair<NodeId, Direction>> reached;
    for (const EdgeBehind& edge : edges_) {
      if (!edge.lost) reached.emplace(edge.contact.peer, edge.contact.end);
    }
    for (const Contact contact : record->contacts) {
      const bool is_reached = reached.contains({contact.peer, contact.end});
      if ((!is_reached && !flooded_.contains(contact.end)) || picked_.contains(contact.Key()))
        continue;
      const EdgeBehind edge = EdgeBehind::Of(period_, node_, contact);
      if ((is_reached && edge.past.is_new) || IsFarBusier(edge, period_.parameters.edge_floor))
        edges_.push_back(edge);
    }
  }

  std::vector<EdgeBehind> edges() && { return std::move(edges_); }

 private:
  void PickIf(const Finding& finding,
              absl::FunctionRef<bool(const FindingEdge&, const EdgeBehind&)> is_picked) {
    for (const FindingEdge& found : finding.edges) {
      if (found.node != node_) continue;
      if (finding.charted && !finding.is_target) flooded_.insert(found.contact.end);
      if (picked_.contains(found.contact.Key())) continue;
      const EdgeBehind edge = EdgeBehind::Of(period_, node_, found.contact, found.lost);
      if (!is_picked(found, edge)) continue;
      picked_.insert(found.contact.Key());
      edges_.push_back(edge);
    }
  }

  // Whether some of its edges are picked, and it is no surprise without those.
  bool Explains(const Finding& finding) const {
    bool has_picked = false;
    double rest = 0;
    for (const FindingEdge& found : finding.edges) {
      if (found.node != node_) continue;
      const bool is_picked = picked_.contains(found.contact.Key());
      has_picked |= is_picked;
      if (!is_picked) rest += found.amount;
    }
    return has_picked && !finding.StandsOn(rest, period_.parameters.threshold);
  }

  const PeriodView& period_;
  NodeId node_;
  std::vector<EdgeBehind> edges_;
  absl::flat_hash_set<uint64_t> picked_;  // The keys of their contacts.
  absl::flat_hash_set<Direction> flooded_;
};

void SortWeightiestFirst(const ContactHistory& history, const Finding& lead,
                         std::vector<EdgeBehind>& edges) {
  const bool by_weight = !lead.charted || lead.charted->by_weight;
  const auto size_of = [&](const EdgeBehind& edge) {
    const Volume now = edge.VolumeNow();
    return std::tuple(!edge.lost, by_weight ? now.weight : 0, now.events, now.weight,
                      edge.past.is_new);
  };
  std::sort(edges.begin(), edges.end(), [&](const EdgeBehind& a, const EdgeBehind& b) {
    return size_of(a) != size_of(b) ? size_of(a) > size_of(b)
                                    : history.ComesFirst(a.contact, b.contact);
  });
}

}  // namespace

EdgeBehind EdgeBehind::Of(const PeriodView& period, NodeId node, Contact contact, bool lost) {
  return {contact, lost, period.ActivityOf(node, contact),
          PastOfEdge(period.history, period.baseline, period.traffic, node, contact)};
}

std::vector<EdgeBehind> EdgesBehind(const PeriodView& period, const Incident& incident) {
  EdgePicker picker(period, incident.lead().node);
  for (const Finding& finding : incident.findings) picker.PickNews(finding);
  for (const Finding& finding : incident.findings) {
    if (!finding.charted) picker.PickToExplain(finding);
  }
  for (const Finding& total : incident.totals) picker.PickToExplain(total);
  picker.PickImplied();
  std::vector<EdgeBehind> edges = std::move(picker).edges();
  SortWeightiestFirst(period.history, incident.lead(), edges);
  return edges;
}

}  // namespace roledb
