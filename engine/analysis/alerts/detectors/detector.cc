#include "engine/analysis/alerts/detectors/detector.h"

namespace roledb {

const EdgeActivity* PeriodView::ActivityOf(NodeId node, Contact contact) const {
  const Edge edge = history.EdgeOf(node, contact);
  const auto found = std::partition_point(
      edges.begin(), edges.end(), [&](const EdgeActivity& entry) { return entry.edge < edge; });
  return found != edges.end() && found->edge == edge ? &*found : nullptr;
}

}  // namespace roledb
