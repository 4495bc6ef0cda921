// Labels as values: each distinct content is held once, and never changes.
#ifndef ROLEDB_ENGINE_LABELS_LABEL_STORE_H_
#define ROLEDB_ENGINE_LABELS_LABEL_STORE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "engine/base/status.h"
#include "engine/labels/refinement.h"

namespace roledb {

// A node's signature on one level. Its children are the neighbours' labels on the level below, so
// level 0 has degrees only.
struct Label : Signature {
  // Its name in the database, never reused. 0 for the empty label, and negative for an imported
  // one.
  int64_t key = 0;
  Mass mass = 0;
  int level = 0;
  uint32_t hash = 0;

  // False while only the key, mass and level are known; see LabelStore::Expand.
  bool expanded() const { return mass == 0 || !parts.empty(); }
};

// Holds either all labels of a graph, interned, or those that queries have read so far. Const
// methods may run in parallel. Adding a label invalidates references to the others.
class LabelStore {
 public:
  // Reads the definition of a label that Refer made.
  using Loader = std::function<absl::StatusOr<Label>(LabelId)>;

  explicit LabelStore(std::shared_ptr<ChannelScheme> scheme, int64_t next_key = 1,
                      Loader loader = {});
  LabelStore(const LabelStore&) = delete;
  LabelStore& operator=(const LabelStore&) = delete;

  const ChannelScheme& scheme() const { return *scheme_; }
  const Label& operator[](LabelId id) const { return labels_[id]; }
  LabelId limit() const { return labels_.size(); }
  int64_t next_key() const { return next_key_; }
  // If so, no label may be erased: it might be the child of an imported one.
  bool has_imports() const { return next_foreign_key_ != -1; }
  // For that many labels in all.
  void Reserve(size_t labels);
  // kNoLabel if absent.
  LabelId Find(int64_t key) const;

  Colour ColourOf(LabelId id) const { return {labels_[id].mass, labels_[id].key, id}; }
  // Whether the children are labels of the level below, in order, and add up to the mass.
  bool IsWellFormed(const Label& label) const;

  // The label with the level and signature of `content`, which is well formed. A new one keeps
  // content.key or, if that is 0, gets the next key.
  LabelId Intern(const Label& content);
  // The label on `level` of the neighbours that `refiner` has been given, as ColourOf or kNoColour.
  // kNoLabel if its mass passes 63 bits.
  LabelId Intern(int level, Refiner& refiner, int64_t key = 0);
  // The label must be interned and no other's child.
  void Erase(LabelId id);

  // The label with this key, added unexpanded if it is absent.
  LabelId Refer(int64_t key, int level, Mass mass);
  // Makes the label's degrees and children known. Changes nothing if they are.
  absl::Status Expand(LabelId id) { return labels_[id].expanded() ? absl::OkStatus() : Load(id); }
  // Expands `roots` and everything below them.
  absl::Status ExpandAll(std::span<const LabelId> roots);

  // Copies labels of another store, expanded with all below them, under negative keys. Kinds
  // match by name, and new ones are added to the scheme. The two must have the same steps.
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
      return x.level == y.level && static_cast<const Signature&>(x) == y;
    }
  };

  LabelId InternProbe();
  LabelId Insert(const Label& label);
  absl::Status Load(LabelId id);
  LabelId ImportOne(const LabelStore& other, LabelId root,
                    absl::flat_hash_map<LabelId, LabelId>& copies);

  std::shared_ptr<ChannelScheme> scheme_;
  int64_t next_key_;
  int64_t next_foreign_key_ = -1;
  Loader loader_;
  std::vector<Label> labels_;
  std::vector<LabelId> unused_;
  Label probe_;  // The content being looked up. It is a member so that it keeps its memory.
  Refiner importer_;
  absl::flat_hash_set<LabelId, ByContent, ByContent> by_content_;
  absl::flat_hash_map<int64_t, LabelId> by_key_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_LABEL_STORE_H_
