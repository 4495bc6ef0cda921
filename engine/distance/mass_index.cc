#include "engine/distance/mass_index.h"

#include <algorithm>
#include <optional>

namespace roledb {
namespace {

constexpr ptrdiff_t kIndexPage = 128;

class MemoryIndex : public MassIndex {
 public:
  MemoryIndex(const LabeledGraph& whole, int level, Kind kind, double sketch_bytes) {
    const LabelStore& labels = whole.labels;
    std::vector<int64_t> holders(labels.limit());
    for (NodeId node = 0; node < whole.graph.names().limit(); ++node) {
      if (whole.graph.names().Has(node) && (kind == kAnyKind || whole.graph.KindOf(node) == kind))
        ++holders[whole.labeling.Of(node, level)];
    }
    std::vector<LabelId> ids;
    for (LabelId label = 0; label < holders.size(); ++label) {
      if (holders[label] == 0) continue;
      ids.push_back(label);
      sketch_bytes -= Sketches::Bytes(labels[label]);
    }
    std::sort(ids.begin(), ids.end(), [&](LabelId a, LabelId b) {
      return std::pair(labels[a].mass, labels[a].key) < std::pair(labels[b].mass, labels[b].key);
    });
    if (Sketches::ExistOn(level) && sketch_bytes > 0) {
      sketches_.emplace(labels, ids);
      // A query may be of another kind than the index, so these are of the whole level.
      degree_lists_ =
          DegreeLists::Make(labels, level, whole.labeling.Distinct(level), sketch_bytes);
    }
    sorted_.reserve(ids.size());
    for (size_t i = 0; i < ids.size(); ++i) {
      sorted_.push_back(
          {{ids[i], holders[ids[i]]}, labels[ids[i]].mass, sketches_ ? (*sketches_)[i] : Sketch()});
    }
  }

  absl::StatusOr<std::vector<MassEntry>> Next(Mass from, bool up) override {
    const auto edge = std::partition_point(
        sorted_.begin(), sorted_.end(),
        [&](const MassEntry& entry) { return up ? entry.mass < from : entry.mass <= from; });
    return up ? Page(edge, sorted_.end()) : Page(std::make_reverse_iterator(edge), sorted_.rend());
  }

  const DegreeLists* degree_lists() const override { return degree_lists_.get(); }

 private:
  template <typename Iterator>
  static std::vector<MassEntry> Page(const Iterator& first, const Iterator& end) {
    Iterator last = first + std::min(kIndexPage, end - first);
    while (last != end && last->mass == (last - 1)->mass) ++last;
    return {first, last};
  }

  std::optional<Sketches> sketches_;
  std::unique_ptr<DegreeLists> degree_lists_;
  std::vector<MassEntry> sorted_;
};

}  // namespace

std::unique_ptr<MassIndex> MemoryMassIndex(const LabeledGraph& whole, int level, Kind kind,
                                           double sketch_bytes) {
  return std::make_unique<MemoryIndex>(whole, level, kind, sketch_bytes);
}

}  // namespace roledb
