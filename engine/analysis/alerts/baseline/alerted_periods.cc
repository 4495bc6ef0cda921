#include "engine/analysis/alerts/baseline/alerted_periods.h"

#include "absl/container/flat_hash_set.h"

namespace roledb {
namespace {

constexpr int64_t kDaysOfWeek = 7;

void MarkRecord(NodeId node, int period, bool normal, ContactHistory& history) {
  for (PeriodContacts& record : history.Of(node)) {
    if (record.first == period) record.normal = normal;
  }
}

}  // namespace

AlertedPeriods::AlertedPeriods(const AlertParameters& parameters, Time period_length)
    : parameters_(parameters) {
  const Time length = period_length == kNoTime ? kDay : period_length;
  for (const Time cycle : {kDay, kDaysOfWeek * kDay}) {
    if (cycle > length && cycle % length == 0) cycles_.push_back(cycle / length);
  }
}

bool AlertedPeriods::IsNormal(NodeId node, int period) const {
  const auto found = entries_.find(node);
  return found == entries_.end() ||
         std::none_of(found->second.begin(), found->second.end(),
                      [&](Entry entry) { return entry.period == period && !entry.settled; });
}

void AlertedPeriods::AddEarlier(NodeId node, int period, ContactHistory& history) {
  std::vector<Entry>& entries = entries_[node];
  const auto place = std::partition_point(entries.begin(), entries.end(),
                                          [&](Entry entry) { return entry.period < period; });
  if (place != entries.end() && place->period == period) return;
  entries.insert(place, {period});
  MarkRecord(node, period, false, history);
}

void AlertedPeriods::Add(NodeId node, ContactHistory& history) {
  AddEarlier(node, history.now(), history);
  std::vector<Entry>& entries = entries_[node];
  const int64_t longest = cycles_.empty() ? 0 : cycles_.back();
  std::erase_if(entries, [&](Entry entry) {
    return entry.period < history.oldest() &&
           slots_.back() - slots_[entry.period] > longest * parameters_.cycles_to_settle;
  });
  SettleRun(entries);
  for (const int64_t cycle : cycles_) SettleSchedule(entries, cycle);
  for (const Entry entry : entries) {
    if (entry.settled) MarkRecord(node, entry.period, true, history);
  }
}

void AlertedPeriods::SettleRun(std::span<Entry> entries) const {
  const int length = parameters_.periods_to_settle;
  if (std::ssize(entries) < length) return;
  const std::span<Entry> run = entries.last(length);
  if (run.back().period - run.front().period != length - 1 || run.front().settled) return;
  for (Entry& entry : run) entry.settled = true;
}

void AlertedPeriods::SettleSchedule(std::span<Entry> entries, int64_t cycle) const {
  const int64_t now = slots_.back();
  const int64_t start = now - cycle * (parameters_.cycles_to_settle - 1);
  absl::flat_hash_set<int64_t> slots;
  for (const Entry entry : entries) {
    if (slots_[entry.period] >= start) slots.insert(slots_[entry.period]);
  }
  const auto repeats = [&](int64_t slot) {
    return (slot - cycle < start || slots.contains(slot - cycle)) &&
           (slot + cycle > now || slots.contains(slot + cycle));
  };
  if (!std::all_of(slots.begin(), slots.end(), repeats)) return;
  for (Entry& entry : entries) {
    const int64_t slot = slots_[entry.period];
    if (slot >= start && (now - slot) % cycle == 0) entry.settled = true;
  }
}

}  // namespace roledb
