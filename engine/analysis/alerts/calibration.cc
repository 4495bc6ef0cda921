#include "engine/analysis/alerts/calibration.h"

namespace roledb {

double Calibration::Noise(const AlertParameters& parameters, int measure, bool stark) const {
  std::vector<double> surprises;
  surprises.reserve(earlier_.size());
  for (const std::map<int, Ranked>& period : earlier_)
    surprises.push_back(period.contains(measure) ? period.at(measure)[stark ? 1 : 0] : 0);
  return Quantile(std::move(surprises), parameters.noise_quantile);
}

void Calibration::Apply(const PeriodView& period, double margin, std::span<Finding> findings) {
  const AlertParameters& parameters = period.parameters;
  // By measure and node, as a node may have a finding for each of its edges.
  std::map<int, absl::flat_hash_map<NodeId, double>> highest;
  std::map<std::pair<int, bool>, double> discounts;
  for (Finding& finding : findings) {
    double& of_node = highest[finding.measure][finding.node];
    of_node = std::max(of_node, finding.surprise);
    const auto [discount, unseen] = discounts.try_emplace({finding.measure, finding.stark});
    if (unseen) {
      const double bar = Noise(parameters, finding.measure, finding.stark) + margin;
      discount->second = std::max(0.0, bar - parameters.threshold);
    }
    finding.discount = discount->second;
    finding.surprise -= finding.discount;
  }
  // At first, everything is new.
  const ContactHistory& history = period.history;
  if (history.now() < (history.whole_graphs() ? 1 : 2)) return;
  std::map<int, Ranked>& present = earlier_.emplace_back();
  for (const auto& [measure, by_node] : highest) {
    std::vector<double> surprises(parameters.stark_rank);
    for (const auto& [node, surprise] : by_node) surprises.push_back(surprise);
    std::partial_sort(surprises.begin(), surprises.begin() + parameters.stark_rank, surprises.end(),
                      std::greater());
    present[measure] = {surprises[1], surprises[parameters.stark_rank - 1]};
  }
  if (std::ssize(earlier_) > history.now() + 1 - history.oldest()) earlier_.pop_front();
}

}  // namespace roledb
