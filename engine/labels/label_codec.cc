#include "engine/labels/label_codec.h"

#include "engine/labels/labeling.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {
namespace {

// A LabelDefinition says how much of a label is in this channel. The rest is in channel 0.
constexpr Channel kLastStoredChannel = 1;

bool DecodeDegrees(const stored::LabelDefinition& definition, Label& label) {
  const uint32_t last = definition.in_degree();
  if (label.mass > INT32_MAX || last > label.mass) return false;
  if (last < label.mass) label.Append(0, {kNoLabel, static_cast<uint32_t>(label.mass - last)});
  if (last > 0) label.Append(kLastStoredChannel, {kNoLabel, last});
  return true;
}

bool DecodeChildren(const stored::LabelDefinition& definition, const LabelStore& labels,
                    absl::FunctionRef<LabelId(int64_t, Mass)> resolve, Label& label) {
  const int size = definition.children_size();
  if (definition.mass_steps_size() != size ||
      definition.in_children() > static_cast<uint32_t>(size) ||
      (definition.counts_size() != size && definition.counts_size() != 0)) {
    return false;
  }
  const int last_starts = size - static_cast<int>(definition.in_children());
  label.children.reserve(size);
  __int128_t mass = 0;
  for (int i = 0; i < size; ++i) {
    const Channel channel = i < last_starts ? 0 : kLastStoredChannel;
    const uint32_t count = definition.counts().empty() ? 1 : definition.counts(i);
    mass += definition.mass_steps(i);
    if (mass <= 0 || mass > label.mass || count == 0 || count > INT32_MAX - label.DegreeIn(channel))
      return false;
    const LabelId child =
        resolve(static_cast<int64_t>(definition.children(i)), static_cast<Mass>(mass));
    if (child == kNoLabel || labels[child].mass != mass) return false;
    label.Append(channel, {child, count});
  }
  return true;
}

}  // namespace

EncodedLabel EncodeLabel(const LabelStore& labels, LabelId id, std::string& buffer) {
  ROLEDB_ASSERT(labels.channels() <= kLastStoredChannel + 1);
  thread_local stored::LabelDefinition definition;
  definition.Clear();
  const Label& label = labels[id];
  const bool repeats = label.children.size() != label.Degree();
  Mass previous = 0;
  for (const Child child : label.children) {
    definition.add_children(labels[child.label].key);
    if (repeats) definition.add_counts(child.count);
    definition.add_mass_steps(labels[child.label].mass - previous);
    previous = labels[child.label].mass;
  }
  definition.set_in_children(label.ChildrenIn(kLastStoredChannel).size());
  if (label.level == 0) definition.set_in_degree(label.DegreeIn(kLastStoredChannel));
  definition.SerializeToString(&buffer);
  return {label.key, label.level, label.mass, buffer};
}

std::optional<Label> DecodeLabel(const EncodedLabel& encoded, const LabelStore& labels,
                                 absl::FunctionRef<LabelId(int64_t, Mass)> resolve) {
  thread_local stored::LabelDefinition definition;
  if (encoded.key == 0 || encoded.mass <= 0 || encoded.level < 0 || encoded.level > kDeepestLevel ||
      !definition.ParseFromArray(encoded.definition.data(),
                                 static_cast<int>(encoded.definition.size()))) {
    return std::nullopt;
  }
  Label label;
  label.key = encoded.key;
  label.mass = encoded.mass;
  label.level = static_cast<int>(encoded.level);
  const bool decoded = label.level == 0 ? DecodeDegrees(definition, label)
                                        : DecodeChildren(definition, labels, resolve, label);
  if (!decoded || !labels.IsWellFormed(label)) return std::nullopt;
  return label;
}

LabelId InternEncoded(const EncodedLabel& encoded, LabelStore& labels) {
  const std::optional<Label> label =
      DecodeLabel(encoded, labels, [&](int64_t key, Mass) { return labels.Find(key); });
  if (!label || labels.Find(encoded.key) != kNoLabel) return kNoLabel;
  const LabelId id = labels.Intern(*label);
  return labels[id].key == encoded.key ? id : kNoLabel;
}

}  // namespace roledb
