// Which label each node holds on one level, in pages that are read as they are needed.
//
// No label's content is stored: it follows from the edges of any node that holds it.
#ifndef ROLEDB_ENGINE_LABELS_LABEL_PAGES_H_
#define ROLEDB_ENGINE_LABELS_LABEL_PAGES_H_

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/labels/refinement.h"

namespace roledb {

inline constexpr NodeId kNodesInLabelPage = 256;

// A label by its key. The empty one has the key, mass and hash 0.
struct HeldLabel {
  static constexpr int64_t kNone = -1;  // An absent node's key.

  int64_t key = kNone;
  Mass mass = 0;
  // Of its content, to find it by. Labels that differ often have the same.
  uint16_t hash = 0;

  bool operator==(const HeldLabel&) const = default;
};

// The sum of these over a node's neighbours, shifted down by 48 bits, is its label's hash. `key` is
// that of the neighbour's label on the level below, or 0 below level 0.
inline uint64_t NeighbourHash(Channel channel, int64_t key) {
  const uint64_t mixed =
      (static_cast<uint64_t>(key) + 1) * 0x9e3779b97f4a7c15 + channel * 0xc2b2ae3d27d4eb4f;
  return (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93;
}

// For each node its key and its mass in decimal, at fixed widths, or spaces if it is absent; and
// two bytes of hash. Absent nodes at the end are left out.
struct EncodedLabelPage {
  int64_t key_digits = 0;
  int64_t mass_digits = 0;
  std::string digits;
  std::string hashes;
};

// Like a LinkReader, it keeps the first error, and takes what it cannot read for absent.
class LabelPages {
 public:
  using Loader = std::function<absl::StatusOr<EncodedLabelPage>(size_t page)>;

  // The stored pages have the nodes below `limit`.
  LabelPages(NodeId limit, Loader loader);

  HeldLabel Of(NodeId node) {
    const size_t page = node / kNodesInLabelPage;
    if (page < changed_.size() && changed_[page] != nullptr)
      return changed_[page]->At(node % kNodesInLabelPage);
    return Stored(node);
  }
  // Asks the processor for a label that Set has given, ahead of Of.
  void Prefetch(NodeId node) const {
    const size_t page = node / kNodesInLabelPage;
    if (page >= changed_.size() || changed_[page] == nullptr) return;
    __builtin_prefetch(&changed_[page]->places[node % kNodesInLabelPage]);
  }
  // Whatever Set has done.
  HeldLabel Stored(NodeId node) {
    const size_t page = node / kNodesInLabelPage;
    if (page >= stored_.size()) return {};
    return stored_[page] != nullptr ? stored_[page]->At(node % kNodesInLabelPage) : Decode(node);
  }
  const absl::Status& status() const { return status_; }

  // Makes room for the nodes below `limit`. New pages count as changed.
  void Grow(NodeId limit);
  void Set(NodeId node, const HeldLabel& label);
  absl::Status ForEachChanged(
      absl::FunctionRef<absl::Status(size_t, EncodedLabelPage)> visit) const;

 private:
  struct Page {
    Page() { places.fill({HeldLabel::kNone, 0}); }
    HeldLabel At(size_t i) const { return {places[i].first, places[i].second, hashes[i]}; }

    std::array<std::pair<int64_t, Mass>, kNodesInLabelPage> places;
    std::array<uint16_t, kNodesInLabelPage> hashes = {};
  };

  // A query needs few labels of each page, so a page is decoded whole only after several.
  struct Undecoded {
    EncodedLabelPage encoded;
    int reads = 0;
  };

  HeldLabel Decode(NodeId node);
  const Page& DecodePage(size_t page);
  Undecoded& Load(size_t page);
  static EncodedLabelPage Encode(const Page& page);

  Loader loader_;
  std::vector<std::unique_ptr<Undecoded>> undecoded_;
  std::vector<std::unique_ptr<Page>> stored_;
  std::vector<std::unique_ptr<Page>> changed_;
  absl::Status status_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_LABEL_PAGES_H_
