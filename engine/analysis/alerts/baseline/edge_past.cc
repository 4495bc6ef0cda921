#include "engine/analysis/alerts/baseline/edge_past.h"

#include "engine/analysis/alerts/surprise.h"

namespace roledb {
namespace {

bool HadEdge(const ContactHistory& history, NodeId node, Contact contact, int period) {
  const PeriodContacts* record = history.At(node, period);
  return record != nullptr &&
         std::binary_search(record->contacts.begin(), record->contacts.end(), contact);
}

}  // namespace

bool IsBaselinePeriod(const ContactHistory& history, NodeId node, int period) {
  const PeriodContacts* record = history.At(node, period);
  return record != nullptr && !record->contacts.empty() && history.InBaseline(*record);
}

int PeriodsWithEdge(const ContactHistory& history, NodeId node, Contact contact) {
  int count = 0;
  for (int period = history.oldest(); period < history.now(); ++period)
    count += HadEdge(history, node, contact, period) ? 1 : 0;
  return count;
}

bool IsNewEdge(const BaselineGraph& baseline, NodeId node, Contact contact) {
  const std::span<const KnownContact> all = baseline.Of(node);
  const auto known = std::partition_point(
      all.begin(), all.end(), [&](const KnownContact& of) { return of.contact < contact; });
  return known == all.end() || known->contact != contact || known->held;
}

std::optional<Volume> VolumeOfEdge(const ContactHistory& history, const Traffic& traffic,
                                   NodeId node, Contact contact, int period) {
  if (!HadEdge(history, node, contact, period)) return std::nullopt;
  Volume volume =
      traffic.At(node, {TrafficMeasure::kOneEdge, false, history.EdgeOf(node, contact)}, period);
  // The traffic leaves out single events, and a log has no edge without any.
  if (!history.whole_graphs()) volume.events = std::max(1.0, volume.events);
  return volume;
}

EdgePast PastOfEdge(const ContactHistory& history, const BaselineGraph& baseline,
                    const Traffic& traffic, NodeId node, Contact contact) {
  if (IsNewEdge(baseline, node, contact)) return {};
  std::vector<double> events;
  std::vector<double> weights;
  for (int period = history.oldest(); period < history.now(); ++period) {
    const std::optional<Volume> volume = VolumeOfEdge(history, traffic, node, contact, period);
    if (!volume || !IsBaselinePeriod(history, node, period)) continue;
    events.push_back(volume->events);
    weights.push_back(volume->weight);
  }
  return {.is_new = false,
          .periods = static_cast<int>(events.size()),
          .median = {QuantileInPlace(events, 0.5), QuantileInPlace(weights, 0.5)},
          .highest = {QuantileInPlace(events, 1), QuantileInPlace(weights, 1)}};
}

}  // namespace roledb
