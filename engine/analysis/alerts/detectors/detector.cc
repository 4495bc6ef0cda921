#include "engine/analysis/alerts/detectors/detector.h"

namespace roledb {

const EdgeActivity* PeriodView::ActivityOf(NodeId node, Contact contact) const {
  const auto find = [&](Edge edge) -> const EdgeActivity* {
    const auto found = std::partition_point(
        edges.begin(), edges.end(), [&](const EdgeActivity& entry) { return entry.edge < edge; });
    return found != edges.end() && found->edge == edge ? &*found : nullptr;
  };
  const EdgeActivity* sent =
      contact.end == kOut ? find({node, contact.peer, contact.kind}) : nullptr;
  if (sent != nullptr || (directed() && contact.end == kOut)) return sent;
  return find({contact.peer, node, contact.kind});
}

}  // namespace roledb
