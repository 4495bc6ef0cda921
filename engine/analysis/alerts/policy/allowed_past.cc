#include "engine/analysis/alerts/policy/allowed_past.h"

#include "absl/algorithm/container.h"

namespace roledb {
namespace {

size_t CountEndsAt(std::span<const std::pair<NodeId, Contact>> ends, NodeId node) {
  const auto [first, last] =
      std::equal_range(ends.begin(), ends.end(), std::pair(node, Contact()),
                       [](const auto& a, const auto& b) { return a.first < b.first; });
  return last - first;
}

}  // namespace

void AllowedPast::StartPeriod(const ContactHistory& history, std::span<const Edge> edges) {
  by_period_.erase(by_period_.begin(), by_period_.lower_bound(history.oldest()));
  if (edges.empty()) return;
  Ends ends;
  for (const Edge edge : edges) {
    const Contact contact = {edge.target, edge.kind, kOut};
    ends.emplace_back(edge.source, contact);
    ends.emplace_back(edge.target, history.SeenFromPeer(edge.source, contact));
  }
  absl::c_sort(ends);
  by_period_[history.now()] = std::make_shared<const Ends>(std::move(ends));
}

size_t AllowedPast::DegreeNow(const ContactHistory& history, NodeId node) const {
  const auto found = by_period_.find(history.now());
  return found == by_period_.end() ? 0 : CountEndsAt(*found->second, node);
}

bool AllowedPast::HadAny(const ContactHistory& history, NodeId node) const {
  return std::any_of(by_period_.begin(), by_period_.lower_bound(history.now()),
                     [&](const auto& period) { return CountEndsAt(*period.second, node) > 0; });
}

int AllowedPast::PeriodsWith(const ContactHistory& history, NodeId node, Contact contact) const {
  return static_cast<int>(std::count_if(
      by_period_.begin(), by_period_.lower_bound(history.now()), [&](const auto& period) {
        return absl::c_binary_search(*period.second, std::pair(node, contact));
      }));
}

size_t AllowedPast::CountHolders(std::span<const NodeId> nodes, Contact contact) const {
  // Most edges of a large alert go to nodes that no rule has touched.
  const auto has_peer = [&](const auto& period) {
    return CountEndsAt(*period.second, contact.peer) > 0;
  };
  if (absl::c_none_of(by_period_, has_peer)) return 0;
  return absl::c_count_if(nodes, [&](NodeId node) {
    return absl::c_any_of(by_period_, [&](const auto& period) {
      return absl::c_binary_search(*period.second, std::pair(node, contact));
    });
  });
}

}  // namespace roledb
