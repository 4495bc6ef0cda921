#include "engine/store/label_codec.h"

#include "engine/labels/labeling.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {
namespace {

bool DecodeChildren(const stored::LabelDefinition& definition,
                    absl::FunctionRef<LabelId(int64_t, Mass)> resolve, Label& label) {
  const int size = definition.children_size();
  if (definition.mass_steps_size() != size ||
      definition.in_children() > static_cast<uint32_t>(size) ||
      (definition.counts_size() != size && definition.counts_size() != 0)) {
    return false;
  }
  label.first_in = size - definition.in_children();
  label.children.reserve(size);
  __int128_t total = 0;
  __int128_t mass = 0;
  for (int i = 0; i < size; ++i) {
    const uint32_t count = definition.counts().empty() ? 1 : definition.counts(i);
    const bool starts_side = i == 0 || i == static_cast<int>(label.first_in);
    uint32_t& degree = label.degree[i >= static_cast<int>(label.first_in) ? 1 : 0];
    mass += definition.mass_steps(i);
    if (mass <= 0 || mass > label.mass || (!starts_side && definition.mass_steps(i) > 0) ||
        count == 0 || count > INT32_MAX - degree) {
      return false;
    }
    const LabelId child =
        resolve(static_cast<int64_t>(definition.children(i)), static_cast<Mass>(mass));
    if (child == kNoLabel) return false;
    label.children.push_back({child, count});
    degree += count;
    total += mass * count;
  }
  return total == label.mass;
}

}  // namespace

storage::LabelRow EncodeLabel(const LabelStore& labels, LabelId id, std::string& buffer) {
  thread_local stored::LabelDefinition definition;
  definition.Clear();
  const Label& label = labels[id];
  const bool repeats = label.children.size() != label.degree[0] + label.degree[1];
  Mass previous = 0;
  for (const Child child : label.children) {
    definition.add_children(labels[child.label].key);
    if (repeats) definition.add_counts(child.count);
    definition.add_mass_steps(labels[child.label].mass - previous);
    previous = labels[child.label].mass;
  }
  definition.set_in_children(label.Side(1).size());
  if (label.level == 0) definition.set_in_degree(label.degree[1]);
  definition.SerializeToString(&buffer);
  return {label.key, label.level, label.mass, buffer};
}

std::optional<Label> DecodeLabel(const storage::LabelRow& row, int sides,
                                 absl::FunctionRef<LabelId(int64_t, Mass)> resolve) {
  thread_local stored::LabelDefinition definition;
  if (row.id == 0 || row.mass <= 0 || row.level < 0 || row.level > kDeepestLevel ||
      !definition.ParseFromArray(row.definition.data(), static_cast<int>(row.definition.size()))) {
    return std::nullopt;
  }
  Label label;
  label.key = row.id;
  label.mass = row.mass;
  label.level = static_cast<int>(row.level);
  if (label.level > 0) {
    if (!DecodeChildren(definition, resolve, label)) return std::nullopt;
  } else {
    if (row.mass > INT32_MAX || definition.in_degree() > row.mass) return std::nullopt;
    label.degree = {static_cast<uint32_t>(row.mass - definition.in_degree()),
                    definition.in_degree()};
  }
  if (sides == 1 && label.degree[1] != 0) return std::nullopt;
  return label;
}

LabelId InternRow(const storage::LabelRow& row, LabelStore& labels) {
  const std::optional<Label> label = DecodeLabel(row, labels.sides(), [&](int64_t key, Mass mass) {
    const LabelId child = labels.Find(key);
    const bool fits =
        child != kNoLabel && labels[child].mass == mass && labels[child].level == row.level - 1;
    return fits ? child : kNoLabel;
  });
  if (!label || labels.Find(row.id) != kNoLabel) return kNoLabel;
  const LabelId id = labels.Intern(*label);
  return labels[id].key == row.id ? id : kNoLabel;
}

}  // namespace roledb
