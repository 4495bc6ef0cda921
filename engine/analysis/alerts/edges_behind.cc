#include "engine/analysis/alerts/edges_behind.h"

namespace roledb {
namespace {

// Whether it has more than twice what it ever had, and this many events or their weight besides.
bool IsFarBusier(const EdgeBehind& edge, double spare_events) {
  const Volume now = edge.VolumeNow();
  const Volume most = edge.past.highest;
  return now.events > 2 * most.events + spare_events ||
         (most.events > 0 && now.weight > most.weight * (2 + spare_events / most.events));
}

// A change of role is measured against one earlier period, so its edges include those that the node
// merely did not use then, or does not use now. This says whether they are incidental: the new
// edges are a surprise without them, and they are none without the new edges.
bool RestsOnNewEdges(const PeriodView& period, const Finding& finding) {
  if (finding.charted || !finding.surprise_of) return false;
  double fresh = 0;
  double rest = 0;
  for (const FindingEdge& edge : finding.edges)
    (!edge.lost && IsNewEdge(period.baseline, edge.node, edge.contact) ? fresh : rest) +=
        edge.amount;
  const auto is_surprise = [&](double amount) {
    return amount > 0 &&
           finding.surprise_of(amount) - finding.discount >= period.parameters.threshold;
  };
  return is_surprise(fresh) && !is_surprise(rest);
}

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
  const ContactHistory& history = period.history;
  const NodeId node = incident.lead().node;
  std::vector<EdgeBehind> edges;
  absl::flat_hash_set<uint64_t> listed;
  absl::flat_hash_set<std::pair<NodeId, Direction>> reached;
  std::vector<EdgeBehind> usual;
  absl::flat_hash_set<Direction> flooded;
  for (const Finding& finding : incident.findings) {
    const bool rests_on_new = RestsOnNewEdges(period, finding);
    for (const FindingEdge& found : finding.edges) {
      if (found.node != node || listed.contains(found.contact.Key())) continue;
      const EdgeBehind edge = EdgeBehind::Of(period, node, found.contact, found.lost);
      if (finding.charted) flooded.insert(edge.contact.end);
      // An edge that leaves a whole graph is gone, and not just idle.
      const bool is_news = edge.lost ? history.whole_graphs() : edge.past.is_new;
      const bool may_be_usual = found.of_total || (rests_on_new && !is_news);
      if (may_be_usual && !IsFarBusier(edge, period.parameters.edge_floor)) {
        usual.push_back(edge);
        continue;
      }
      listed.insert(edge.contact.Key());
      edges.push_back(edge);
      if (!edge.lost) reached.emplace(edge.contact.peer, edge.contact.end);
    }
  }
  // A total may have grown by many small parts, and at last by all of them.
  for (const double spare_events : {0.0, -HUGE_VAL}) {
    if (!edges.empty()) break;
    for (const EdgeBehind& edge : usual) {
      if (IsFarBusier(edge, spare_events) && listed.insert(edge.contact.Key()).second)
        edges.push_back(edge);
    }
  }
  // These have no findings of their own. An alert explains all that passes between its two nodes,
  // and a node's busiest edge stands for its other floods.
  if (const PeriodContacts* record = history.At(node, history.now())) {
    for (const Contact contact : record->contacts) {
      const bool is_reached = reached.contains({contact.peer, contact.end});
      if ((!is_reached && !flooded.contains(contact.end)) || listed.contains(contact.Key()))
        continue;
      const EdgeBehind edge = EdgeBehind::Of(period, node, contact);
      if ((is_reached && edge.past.is_new) || IsFarBusier(edge, period.parameters.edge_floor))
        edges.push_back(edge);
    }
  }
  SortWeightiestFirst(history, incident.lead(), edges);
  return edges;
}

}  // namespace roledb
