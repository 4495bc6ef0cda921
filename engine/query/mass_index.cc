#include "engine/query/mass_index.h"

#include <algorithm>

#include "storage/label_rows.h"

namespace roledb {
namespace {

constexpr ptrdiff_t kIndexPage = 128;

class StoredIndex : public MassIndex {
 public:
  StoredIndex(storage::Connection& sql, LabelStore& labels, int level)
      : sql_(sql), labels_(labels), level_(level) {}

  // A page may end among the holders of a label. The next one skips the rest, so a popular label
  // costs no more than a page.
  absl::StatusOr<std::vector<Candidate>> Next(Mass mass, int64_t key, bool up) override {
    std::vector<Candidate> page;
    RETURN_IF_ERROR(storage::ScanByMass(
        sql_, level_, {key, mass}, up, kIndexPage, [&](const storage::HeldLabel& held) {
          const LabelId label = labels_.Refer(held.label, level_, held.mass);
          if (labels_[label].mass != held.mass || (held.label == key) ||
              (label != kEmptyLabel && labels_[label].level != level_)) {
            return sql_.Damaged("the index on mass disagrees with the labels");
          }
          if (page.empty() || page.back().label != label) page.push_back({label, 0});
          ++page.back().nodes;
          return absl::OkStatus();
        }));
    return page;
  }

 private:
  storage::Connection& sql_;
  LabelStore& labels_;
  int level_;
};

class MemoryIndex : public MassIndex {
 public:
  MemoryIndex(const LabeledGraph& whole, int level) : labels_(whole.labels) {
    std::vector<int64_t> holders(labels_.limit());
    for (NodeId node = 0; node < whole.graph.names().limit(); ++node) {
      if (whole.graph.names().Has(node)) ++holders[whole.labeling.Of(node, level)];
    }
    for (LabelId label = 0; label < holders.size(); ++label) {
      if (holders[label] > 0) sorted_.push_back({label, holders[label]});
    }
    std::sort(sorted_.begin(), sorted_.end(),
              [&](Candidate a, Candidate b) { return Place(a) < Place(b); });
  }

  absl::StatusOr<std::vector<Candidate>> Next(Mass mass, int64_t key, bool up) override {
    const std::pair from(mass, key);
    const auto edge = std::partition_point(sorted_.begin(), sorted_.end(), [&](Candidate entry) {
      return up ? Place(entry) <= from : Place(entry) < from;
    });
    if (up) return std::vector(edge, edge + std::min(kIndexPage, sorted_.end() - edge));
    const auto back = std::make_reverse_iterator(edge);
    return std::vector(back, back + std::min(kIndexPage, edge - sorted_.begin()));
  }

 private:
  std::pair<Mass, int64_t> Place(Candidate entry) const {
    return {labels_[entry.label].mass, labels_[entry.label].key};
  }

  const LabelStore& labels_;
  std::vector<Candidate> sorted_;
};

}  // namespace

std::unique_ptr<MassIndex> StoredMassIndex(storage::Connection& sql, LabelStore& labels,
                                           int level) {
  return std::make_unique<StoredIndex>(sql, labels, level);
}

std::unique_ptr<MassIndex> MemoryMassIndex(const LabeledGraph& whole, int level) {
  return std::make_unique<MemoryIndex>(whole, level);
}

}  // namespace roledb
