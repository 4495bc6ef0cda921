#include "storage/rows/edge_buffer.h"

#include <algorithm>

#include "storage/status.h"

namespace roledb::storage {

EdgeRow* EdgeBuffer::Find(const EdgeRow& key) {
  for (; indexed_ < rows_.size(); ++indexed_) places_.emplace(KeyOf(rows_[indexed_]), indexed_);
  const auto found = places_.find(KeyOf(key));
  return found == places_.end() ? nullptr : &rows_[found->second];
}

absl::StatusOr<int64_t> EdgeBuffer::TimeOf(const EdgeRow& key) {
  const EdgeRow* held = Find(key);
  return held != nullptr ? held->last_seen : ReadEdgeTime(sql_, key);
}

absl::Status EdgeBuffer::ScanSeenUntil(int64_t time, Visitor<EdgeRow> visit) {
  if (earliest_ <= time) RETURN_IF_ERROR(Flush());
  std::vector<EdgeRow> renewed;
  RETURN_IF_ERROR(ScanEdgesSeenUntil(sql_, time, [&](const EdgeRow& row) {
    const EdgeRow* held = Find(row);
    if (held == nullptr) return visit(row);
    renewed.push_back(*held);
    return absl::OkStatus();
  }));
  // Otherwise every later scan would meet them again.
  EdgeWriter writer(sql_);
  for (const EdgeRow& row : renewed) RETURN_IF_ERROR(writer.Put(row));
  return writer.Finish();
}

void EdgeBuffer::Put(const EdgeRow& edge) {
  if (edge.last_seen != kUnset) earliest_ = std::min(earliest_, edge.last_seen);
  if (const auto found = places_.find(KeyOf(edge)); found != places_.end()) {
    rows_[found->second] = edge;
  } else {
    rows_.push_back(edge);
  }
}

absl::Status EdgeBuffer::Delete(const EdgeRow& key) {
  if (EdgeRow* held = Find(key); held != nullptr) {
    *held = rows_.back();
    places_[KeyOf(*held)] = held - rows_.data();
    places_.erase(KeyOf(key));
    rows_.pop_back();
    --indexed_;
  }
  return DeleteEdge(sql_, key);
}

absl::Status EdgeBuffer::Flush() {
  std::vector<EdgeRow> rows = std::exchange(rows_, {});
  places_ = {};
  indexed_ = 0;
  earliest_ = INT64_MAX;
  const auto order = [](const EdgeRow& a, const EdgeRow& b) { return KeyOf(a) < KeyOf(b); };
  if (!std::is_sorted(rows.begin(), rows.end(), order)) std::sort(rows.begin(), rows.end(), order);
  EdgeWriter writer(sql_);
  for (const EdgeRow& row : rows) RETURN_IF_ERROR(writer.Put(row));
  return writer.Finish();
}

}  // namespace roledb::storage
