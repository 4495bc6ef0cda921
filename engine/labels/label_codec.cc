#include "engine/labels/label_codec.h"

#include "engine/labels/labeling.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {
namespace {

// How many children each channel has, or on level 0 how many neighbours.
using Sizes = absl::InlinedVector<std::pair<Channel, int64_t>, 2>;

// A label with no channel but 0 and 1 states the size of 1 alone, and the rest is in 0.
constexpr Channel kLastPlainChannel = 1;

std::optional<Sizes> DecodeSizes(const stored::LabelDefinition& definition, const Label& label) {
  const int64_t total = label.level == 0 ? label.mass : definition.children_size();
  const int64_t in = label.level == 0 ? definition.in_degree() : definition.in_children();
  if (total > INT32_MAX || in > total || definition.channels_size() != definition.sizes_size())
    return std::nullopt;
  if (definition.channels().empty()) return Sizes{{0, total - in}, {kLastPlainChannel, in}};
  Sizes sizes;
  int64_t sum = 0;
  for (int i = 0; i < definition.channels_size(); ++i)
    sum += sizes.emplace_back(definition.channels(i), definition.sizes(i)).second;
  if (sum != total) return std::nullopt;
  return sizes;
}

bool DecodeChildren(const stored::LabelDefinition& definition, const Sizes& sizes,
                    const LabelStore& labels, absl::FunctionRef<LabelId(int64_t, Mass)> resolve,
                    Label& label) {
  const int size = definition.children_size();
  if (definition.mass_steps_size() != size ||
      (definition.counts_size() != size && definition.counts_size() != 0))
    return false;
  label.children.reserve(size);
  __int128_t mass = 0;
  int64_t degree = 0;
  int next = 0;
  for (const auto& [channel, children] : sizes) {
    for (const int64_t end = next + children; next < end; ++next) {
      const uint32_t count = definition.counts().empty() ? 1 : definition.counts(next);
      mass += definition.mass_steps(next);
      degree += count;
      if (mass <= 0 || mass > label.mass || count == 0 || degree > INT32_MAX) return false;
      const LabelId child =
          resolve(static_cast<int64_t>(definition.children(next)), static_cast<Mass>(mass));
      if (child == kNoLabel || labels[child].mass != mass) return false;
      label.Append(channel, {child, count});
    }
  }
  return true;
}

}  // namespace

EncodedLabel EncodeLabel(const LabelStore& labels, LabelId id, std::string& buffer) {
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
  if (label.parts.back().channel <= kLastPlainChannel) {
    definition.set_in_children(label.ChildrenIn(kLastPlainChannel).size());
    if (label.level == 0) definition.set_in_degree(label.DegreeIn(kLastPlainChannel));
  } else {
    for (const Signature::Part& part : label.parts) {
      definition.add_channels(part.channel);
      definition.add_sizes(label.level == 0 ? part.degree : label.ChildrenOf(part).size());
    }
  }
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
  const std::optional<Sizes> sizes = DecodeSizes(definition, label);
  if (!sizes || (label.level > 0 && !DecodeChildren(definition, *sizes, labels, resolve, label)))
    return std::nullopt;
  for (const auto& [channel, degree] : *sizes) {
    if (label.level == 0 && degree > 0)
      label.Append(channel, {kNoLabel, static_cast<uint32_t>(degree)});
  }
  if (!labels.IsWellFormed(label)) return std::nullopt;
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
