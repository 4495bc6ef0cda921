#include "engine/analysis/roles/classification.h"

#include <algorithm>

#include "engine/base/text.h"
#include "engine/distance/rectangle.h"

namespace roledb {

absl::StatusOr<Cost> Classifier::Estimate(LabelSource source, const LabeledGraph& whole, int level,
                                          std::span<const LabelId> rows, const Work& work) const {
  std::vector<LabelId> columns;
  for (const auto& [node, kind] : examples_)
    columns.push_back(whole.labeling.Of(whole.graph.names().Find(node), level));
  return EstimateOverlaps(source, level, rows, columns, work);
}

absl::Status Classifier::FindVoters(LabelSource source, const LabeledGraph& whole, int level,
                                    std::span<const LabelId> rows, Work& work) {
  std::map<LabelId, std::vector<std::string>> by_label;
  for (const auto& [node, kind] : examples_)
    by_label[whole.labeling.Of(whole.graph.names().Find(node), level)].push_back(node);
  std::vector<LabelId> columns;
  std::vector<Candidate> candidates;
  absl::flat_hash_map<LabelId, size_t> column_of;
  for (auto& [label, nodes] : by_label) {
    std::sort(nodes.begin(), nodes.end(), NodeIdLess);
    column_of[label] = columns.size();
    columns.push_back(label);
    candidates.push_back({label, std::ssize(nodes)});
  }
  RETURN_IF_ERROR(work.AdmitMemory(
      {0, static_cast<double>(rows.size()) * static_cast<double>(k_ * sizeof(NearNode))}));

  const auto holders_of = [&](LabelId label, size_t limit) {
    const std::vector<std::string>& nodes = by_label.at(label);
    return std::vector(nodes.begin(),
                       nodes.begin() + static_cast<ptrdiff_t>(std::min(limit, nodes.size())));
  };
  voters_.resize(rows.size());
  return VisitOverlaps(
      source, level, rows, columns, work, [&](size_t row, std::span<const Mass> overlaps) {
        // One more than k, as a node may be among its own nearest.
        const NearestQuery query = {.label = rows[row],
                                    .own_node = false,
                                    .nodes = static_cast<int64_t>(k_ + 1),
                                    .relative = relative_};
        const NearestResult found = ScanNearest(
            source.labels, candidates, [&](LabelId id) { return overlaps[column_of.at(id)]; },
            query);
        // It fails only if holders_of does. The copy leaves spare capacity behind.
        const std::vector<NearNode> nearest = *NearestNodes(found.labels, query, "", holders_of);
        voters_[row] = nearest;
      });
}

void Classifier::Vote(size_t row, absl::string_view own, v1::ClassifyReply::Result& result) const {
  std::vector<absl::string_view> votes;
  absl::flat_hash_map<absl::string_view, size_t> counts;
  for (const NearNode& voter : voters_[row]) {
    if (voter.node == own || votes.size() == k_) continue;
    if (votes.empty()) result.set_nearest_example(voter.node);
    ++counts[votes.emplace_back(examples_.at(voter.node))];
  }
  if (votes.empty()) return;
  const absl::string_view winner = *std::max_element(
      votes.begin(), votes.end(),
      [&](absl::string_view a, absl::string_view b) { return counts[a] < counts[b]; });
  result.set_predicted(std::string(winner));
  result.set_votes(static_cast<double>(counts[winner]) / static_cast<double>(votes.size()));
}

}  // namespace roledb
