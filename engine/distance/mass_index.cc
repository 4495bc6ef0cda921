#include "engine/distance/mass_index.h"

#include <algorithm>

namespace roledb {
namespace {

constexpr ptrdiff_t kIndexPage = 128;

class MemoryIndex : public MassIndex {
 public:
  MemoryIndex(const LabeledGraph& whole, int level, Kind kind) : labels_(whole.labels) {
    std::vector<int64_t> holders(labels_.limit());
    for (NodeId node = 0; node < whole.graph.names().limit(); ++node) {
      if (whole.graph.names().Has(node) && (kind == kAnyKind || whole.graph.KindOf(node) == kind))
        ++holders[whole.labeling.Of(node, level)];
    }
    for (LabelId label = 0; label < holders.size(); ++label) {
      if (holders[label] > 0) sorted_.push_back({label, holders[label]});
    }
    std::sort(sorted_.begin(), sorted_.end(),
              [&](Candidate a, Candidate b) { return Place(a) < Place(b); });
  }

  absl::StatusOr<std::vector<Candidate>> Next(Mass from, bool up) override {
    const auto edge = std::partition_point(sorted_.begin(), sorted_.end(), [&](Candidate entry) {
      return up ? MassOf(entry) < from : MassOf(entry) <= from;
    });
    return up ? Page(edge, sorted_.end()) : Page(std::make_reverse_iterator(edge), sorted_.rend());
  }

 private:
  template <typename Iterator>
  std::vector<Candidate> Page(Iterator first, Iterator end) const {
    Iterator last = first + std::min(kIndexPage, end - first);
    while (last != end && MassOf(*last) == MassOf(*(last - 1))) ++last;
    return {first, last};
  }
  Mass MassOf(Candidate entry) const { return labels_[entry.label].mass; }
  std::pair<Mass, int64_t> Place(Candidate entry) const {
    return {labels_[entry.label].mass, labels_[entry.label].key};
  }

  const LabelStore& labels_;
  std::vector<Candidate> sorted_;
};

}  // namespace

std::unique_ptr<MassIndex> MemoryMassIndex(const LabeledGraph& whole, int level, Kind kind) {
  return std::make_unique<MemoryIndex>(whole, level, kind);
}

}  // namespace roledb
