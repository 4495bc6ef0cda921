#include "engine/store/label_set.h"

#include "engine/store/label_codec.h"

namespace roledb {

stored::LabelSet PackLabels(const LabelStore& labels, std::span<const LabelId> roots) {
  // A new store gives out ids as labels arrive, children first.
  LabelStore own(labels.sides());
  stored::LabelSet set;
  set.set_directed(labels.sides() == 2);
  for (const LabelId root : own.Import(labels, roots)) set.add_roots(own[root].key);
  std::string buffer;
  for (LabelId id = 1; id < own.limit(); ++id) {
    const storage::LabelRow row = EncodeLabel(own, id, buffer);
    stored::LabelSet::Entry& entry = *set.add_labels();
    entry.set_id(row.id);
    entry.set_level(row.level);
    entry.set_mass(row.mass);
    entry.set_definition(buffer);
  }
  return set;
}

absl::StatusOr<std::vector<LabelId>> UnpackLabels(const stored::LabelSet& set, LabelStore& labels) {
  const absl::Status damaged = absl::DataLossError("a set of labels is not consistent");
  if (set.directed() != (labels.sides() == 2)) return damaged;
  LabelStore own(labels.sides());
  for (const stored::LabelSet::Entry& entry : set.labels()) {
    if (InternRow({entry.id(), entry.level(), entry.mass(), entry.definition()}, own) == kNoLabel)
      return damaged;
  }
  std::vector<LabelId> roots;
  for (const int64_t key : set.roots()) {
    if (roots.emplace_back(own.Find(key)) == kNoLabel) return damaged;
  }
  return labels.Import(own, roots);
}

}  // namespace roledb
