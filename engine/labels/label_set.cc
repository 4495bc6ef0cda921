#include "engine/labels/label_set.h"

#include "engine/labels/label_codec.h"

namespace roledb {

stored::LabelSet PackLabels(const LabelStore& labels, std::span<const LabelId> roots) {
  // A new store gives out ids as labels arrive, children first.
  LabelStore own(labels.channels());
  stored::LabelSet set;
  set.set_directed(labels.channels() == 2);
  for (const LabelId root : own.Import(labels, roots)) set.add_roots(own[root].key);
  std::string buffer;
  for (LabelId id = 1; id < own.limit(); ++id) {
    const EncodedLabel encoded = EncodeLabel(own, id, buffer);
    stored::LabelSet::Entry& entry = *set.add_labels();
    entry.set_id(encoded.key);
    entry.set_level(encoded.level);
    entry.set_mass(encoded.mass);
    entry.set_definition(buffer);
  }
  return set;
}

absl::StatusOr<std::vector<LabelId>> UnpackLabels(const stored::LabelSet& set, LabelStore& labels) {
  const absl::Status damaged = absl::DataLossError("a set of labels is not consistent");
  if (set.directed() != (labels.channels() == 2)) return damaged;
  LabelStore own(labels.channels());
  for (const stored::LabelSet::Entry& entry : set.labels()) {
    if (InternEncoded({entry.id(), entry.level(), entry.mass(), entry.definition()}, own) ==
        kNoLabel)
      return damaged;
  }
  std::vector<LabelId> roots;
  for (const int64_t key : set.roots()) {
    if (roots.emplace_back(own.Find(key)) == kNoLabel) return damaged;
  }
  return labels.Import(own, roots);
}

}  // namespace roledb
