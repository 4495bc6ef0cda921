#include "engine/distance/mass_index.h"

#include <algorithm>
#include <optional>

namespace roledb {
namespace {

class MemoryIndex : public MassIndex {
 public:
  MemoryIndex(const LabeledGraph& whole, int level, const NodeFilter& filter, double sketch_bytes) {
    const LabelStore& labels = whole.labels;
    std::vector<int64_t> holders(labels.limit());
    for (NodeId node = 0; node < whole.graph.names().limit(); ++node) {
      if (whole.graph.names().Has(node) && filter.Has(node))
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
      // The lists of degrees spare more time, so most of the room is left to them.
      if (const double bytes = Outlines::Bytes(ids.size()); bytes <= sketch_bytes / 3) {
        outlines_.emplace(ids.size());
        sketch_bytes -= bytes;
      }
      // The index may lack a query, so these are of the whole level.
      degree_lists_ =
          DegreeLists::Make(labels, level, whole.labeling.Distinct(level), sketch_bytes);
    }
    sorted_.reserve(ids.size());
    for (size_t i = 0; i < ids.size(); ++i) {
      sorted_.push_back(
          {{ids[i], holders[ids[i]]}, labels[ids[i]].mass, sketches_ ? (*sketches_)[i] : Sketch()});
      if (outlines_) outlines_->Add(sorted_.back().sketch, sorted_.back().mass);
    }
  }

  absl::StatusOr<std::vector<MassEntry>> Next(Mass from, bool up, size_t size,
                                              const Sieve* sieve) override {
    const bool sifts = sieve != nullptr && keeps_outlines();
    const auto [first, end] = PageAt(from, up, size);
    std::vector<MassEntry> page;
    if (first == end) return page;
    if (sifts) {
      const size_t last = up ? end - 1 : first;
      const std::vector<uint32_t> passed =
          outlines_->Sift(*sieve, up ? first : first + 1, up ? end - 1 : end);
      page.reserve(passed.size() + 1);
      if (!up) page.push_back(sorted_[last]);
      for (const uint32_t place : passed) page.push_back(sorted_[place]);
      if (up) page.push_back(sorted_[last]);
    } else {
      page.assign(sorted_.data() + first, sorted_.data() + end);
    }
    if (!up) std::reverse(page.begin(), page.end());
    return page;
  }

  bool keeps_sketches() const override { return sketches_.has_value(); }
  bool keeps_outlines() const override { return outlines_.has_value(); }
  const DegreeLists* degree_lists() const override { return degree_lists_.get(); }

 private:
  // The places of about `size` labels, from the first up to the second. It has all of each mass.
  std::pair<size_t, size_t> PageAt(Mass from, bool up, size_t size) const {
    size_t first = std::partition_point(sorted_.begin(), sorted_.end(),
                                        [&](const MassEntry& entry) {
                                          return up ? entry.mass < from : entry.mass <= from;
                                        }) -
                   sorted_.begin();
    size_t end = first;
    const auto splits_a_mass = [&](size_t place) {
      return place > 0 && place < sorted_.size() && sorted_[place].mass == sorted_[place - 1].mass;
    };
    if (up) {
      for (end = std::min(sorted_.size(), end + size); splits_a_mass(end);) ++end;
    } else {
      for (first -= std::min(first, size); splits_a_mass(first);) --first;
    }
    return {first, end};
  }

  std::optional<Sketches> sketches_;
  std::optional<Outlines> outlines_;
  std::unique_ptr<DegreeLists> degree_lists_;
  std::vector<MassEntry> sorted_;
};

}  // namespace

std::unique_ptr<MassIndex> MemoryMassIndex(const LabeledGraph& whole, int level,
                                           const NodeFilter& filter, double sketch_bytes) {
  return std::make_unique<MemoryIndex>(whole, level, filter, sketch_bytes);
}

}  // namespace roledb
