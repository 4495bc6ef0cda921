#include "engine/labels/label_set.h"

#include "engine/labels/label_codec.h"

namespace roledb {
namespace {

std::shared_ptr<ChannelScheme> WithoutKinds(const ChannelScheme& scheme) {
  return std::make_shared<ChannelScheme>(ChannelScheme{scheme.directed, scheme.steps});
}

}  // namespace

stored::LabelSet PackLabels(const LabelStore& labels, std::span<const LabelId> roots) {
  // A new store gives out ids as labels arrive, children first.
  LabelStore own(WithoutKinds(labels.scheme()));
  stored::LabelSet set;
  set.set_directed(labels.scheme().directed);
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
  const ChannelScheme& scheme = own.scheme();
  for (size_t kind = 1; kind < scheme.edge_kinds.size(); ++kind)
    set.add_edge_kinds(scheme.edge_kinds[kind]);
  for (size_t kind = 1; kind < scheme.node_kinds.size(); ++kind)
    set.add_node_kinds(scheme.node_kinds[kind]);
  return set;
}

absl::StatusOr<std::vector<LabelId>> UnpackLabels(const stored::LabelSet& set, LabelStore& labels) {
  const absl::Status damaged = absl::DataLossError("a set of labels is not consistent");
  if (set.directed() != labels.scheme().directed) return damaged;
  const std::shared_ptr<ChannelScheme> scheme = WithoutKinds(labels.scheme());
  for (const bool of_nodes : {false, true}) {
    for (const std::string& name : of_nodes ? set.node_kinds() : set.edge_kinds()) {
      if (scheme->kinds(of_nodes).Admit(name, kMostKindNumbers).value_or(kAnyKind) == kAnyKind)
        return damaged;
    }
  }
  LabelStore own(scheme);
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
