// The nodes of one level in order of their label's mass, in runs that are read as they are needed.
//
// It serves the nearest search, which walks it by mass, and relabelling, which looks a label up by
// its mass and hash. Each run knows where the next one starts, so a missing one is noticed.
#ifndef ROLEDB_ENGINE_LABELS_HOLDER_INDEX_H_
#define ROLEDB_ENGINE_LABELS_HOLDER_INDEX_H_

#include <compare>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "engine/labels/label_pages.h"

namespace roledb {

// A node with its label.
struct Holder {
  Mass mass = 0;
  int64_t key = 0;
  NodeId node = 0;
  uint16_t hash = 0;

  static Holder Of(NodeId node, const HeldLabel& label) {
    return {label.mass, label.key, node, label.hash};
  }
  bool operator==(const Holder&) const = default;
  bool operator<(const Holder& other) const {
    return std::tie(mass, hash, key, node) <
           std::tie(other.mass, other.hash, other.key, other.node);
  }
};

// `first` and `next` are the mass, hash, key and node of a holder in 8, 2, 8 and 4 bytes,
// big-endian. For each label, `holders` has the step from the mass before it, its hash, its key and
// the number of its nodes, and then the steps between those. All of these are varints.
struct EncodedHolders {
  std::string first;
  std::string next;
  std::string holders;
};

class HolderIndex {
 public:
  // Gives the run whose range has `key`. Without one, the index starts empty.
  using Loader = std::function<absl::StatusOr<EncodedHolders>(const std::string& key)>;
  // Returns false to end a walk.
  using Visit = absl::FunctionRef<bool(const Holder&)>;

  explicit HolderIndex(Loader loader);

  // Up from `from`, and down from the last before it.
  absl::Status WalkUp(const Holder& from, Visit visit);
  absl::Status WalkDown(const Holder& from, Visit visit);
  absl::StatusOr<std::optional<Holder>> FirstFrom(const Holder& from);

  // Both are in order. All of `removed` is in the index, and none of `added`.
  absl::Status Change(std::span<const Holder> removed, std::span<const Holder> added);
  // Each takes the place of the stored runs that start in its range.
  absl::Status ForEachChanged(absl::FunctionRef<absl::Status(EncodedHolders)> visit) const;

 private:
  struct Run {
    Holder next;
    std::vector<Holder> holders;
    bool changed = false;
  };
  using Runs = std::map<Holder, Run>;  // By where each starts.

  absl::StatusOr<Runs::iterator> RunAt(const Holder& place);
  void Split(Runs::iterator run);

  Loader loader_;
  Runs runs_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_HOLDER_INDEX_H_
