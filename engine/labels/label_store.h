// Labels as values: each distinct content is held once, and never changes.
#ifndef ROLEDB_ENGINE_LABELS_LABEL_STORE_H_
#define ROLEDB_ENGINE_LABELS_LABEL_STORE_H_

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "storage/status.h"

namespace roledb {

// A mass or an overlap.
using Mass = int64_t;
inline constexpr Mass kMaxMass = std::numeric_limits<Mass>::max();

// A label's place in one LabelStore. Its `key` is its name in the database.
using LabelId = uint32_t;
inline constexpr LabelId kEmptyLabel = 0;  // On every level.
inline constexpr LabelId kNoLabel = std::numeric_limits<LabelId>::max();

struct Child {
  LabelId label = kEmptyLabel;
  uint32_t count = 0;
  bool operator==(const Child&) const = default;
};

struct Label {
  int64_t key = 0;  // Never reused. 0 for the empty label, and negative if not from the database.
  Mass mass = 0;
  int level = 0;
  // False while only the fields above are known; see LabelStore::Expand.
  bool expanded = true;
  std::array<uint32_t, 2> degree = {};  // By side.
  uint32_t first_in = 0;                // Where side 1 starts in `children`.
  uint32_t hash = 0;
  // The neighbours' labels on the level below; none on level 0. Each side is ordered by falling
  // mass, then by key.
  std::vector<Child> children;

  std::span<const Child> Side(int side) const {
    const std::span<const Child> all = children;
    return side == 0 ? all.first(first_in) : all.subspan(first_in);
  }
};

// Holds either all labels of a graph, interned, or those that queries have read so far. Const
// methods may run in parallel. Adding a label invalidates references to the others.
class LabelStore {
 public:
  // Reads the definition of a label that Refer made.
  using Loader = std::function<absl::StatusOr<Label>(LabelId)>;

  explicit LabelStore(int sides, int64_t next_key = 1, Loader loader = {});
  LabelStore(const LabelStore&) = delete;
  LabelStore& operator=(const LabelStore&) = delete;

  int sides() const { return sides_; }
  const Label& operator[](LabelId id) const { return labels_[id]; }
  LabelId limit() const { return labels_.size(); }
  int64_t next_key() const { return next_key_; }
  // If so, no label may be erased: it might be the child of an imported one.
  bool has_imports() const { return next_foreign_key_ != -1; }
  // kNoLabel if absent.
  LabelId Find(int64_t key) const;

  // The label with the level, degrees and children of `content`. A new one keeps content.key or,
  // if that is 0, gets the next key.
  LabelId Intern(const Label& content);
  // The label whose neighbours, by side, have these labels. On level 0 only their number counts.
  // Their masses must add up within 63 bits.
  LabelId Compose(int level, std::array<std::vector<LabelId>, 2> neighbours);
  // The label must be interned and no other's child.
  void Erase(LabelId id);

  // The label with this key, added unexpanded if it is absent.
  LabelId Refer(int64_t key, int level, Mass mass);
  // Makes the label's degrees and children known. Changes nothing if they are.
  absl::Status Expand(LabelId id) { return labels_[id].expanded ? absl::OkStatus() : Load(id); }
  // Expands `roots` and everything below them.
  absl::Status ExpandAll(std::span<const LabelId> roots);

  // Copies labels of another store, expanded with all below them, under negative keys.
  std::vector<LabelId> Import(const LabelStore& other, std::span<const LabelId> roots);

 private:
  // Hashes and compares the content behind an id.
  struct ByContent {
    using is_transparent = void;
    const std::vector<Label>* labels;
    const Label& Get(LabelId id) const { return (*labels)[id]; }
    // The result is used within the expression that passes `label`.
    static const Label& Get(const Label& label) { return label; }  // NOLINT(*-ref-from-parameter)
    template <typename A>
    size_t operator()(const A& a) const {
      return absl::Hash<uint32_t>()(Get(a).hash);
    }
    template <typename A, typename B>
    bool operator()(const A& a, const B& b) const {
      const Label& x = Get(a);
      const Label& y = Get(b);
      return x.level == y.level && x.degree == y.degree && x.children == y.children;
    }
  };

  bool Heavier(LabelId a, LabelId b) const;
  LabelId Insert(Label label);
  absl::Status Load(LabelId id);
  LabelId ImportOne(const LabelStore& other, LabelId root,
                    absl::flat_hash_map<LabelId, LabelId>& copies);

  int sides_;
  int64_t next_key_;
  int64_t next_foreign_key_ = -1;
  Loader loader_;
  std::vector<Label> labels_;
  std::vector<LabelId> unused_;
  Label probe_;
  absl::flat_hash_set<LabelId, ByContent, ByContent> by_content_;
  absl::flat_hash_map<int64_t, LabelId> by_key_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_LABEL_STORE_H_
