// Labels to and from their stored definitions.
#ifndef ROLEDB_ENGINE_LABELS_LABEL_CODEC_H_
#define ROLEDB_ENGINE_LABELS_LABEL_CODEC_H_

#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "engine/labels/label_store.h"

namespace roledb {

struct EncodedLabel {
  int64_t key = 0;
  int64_t level = 0;
  Mass mass = 0;
  absl::string_view definition;  // A stored::LabelDefinition.
};

// The result's definition points into `buffer`.
EncodedLabel EncodeLabel(const LabelStore& labels, LabelId id, std::string& buffer);

// `resolve` gives the child in `labels` with a key, or kNoLabel; it is told the mass that the
// definition states. Nothing unless the label is well formed.
std::optional<Label> DecodeLabel(const EncodedLabel& encoded, const LabelStore& labels,
                                 absl::FunctionRef<LabelId(int64_t key, Mass mass)> resolve);

// Adds the label to a store that has its children. kNoLabel if it is inconsistent.
LabelId InternEncoded(const EncodedLabel& encoded, LabelStore& labels);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_LABEL_CODEC_H_
