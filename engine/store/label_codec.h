// Labels to and from their stored definitions.
#ifndef ROLEDB_ENGINE_STORE_LABEL_CODEC_H_
#define ROLEDB_ENGINE_STORE_LABEL_CODEC_H_

#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "engine/labels/label_store.h"
#include "storage/label_rows.h"

namespace roledb {

// The row's definition points into `buffer`.
storage::LabelRow EncodeLabel(const LabelStore& labels, LabelId id, std::string& buffer);

// `resolve` gives the child with a key and a mass, or kNoLabel. Nothing if the row is not a
// consistent label of a graph with that many sides.
std::optional<Label> DecodeLabel(const storage::LabelRow& row, int sides,
                                 absl::FunctionRef<LabelId(int64_t key, Mass mass)> resolve);

// Adds the row's label to a store that has its children. kNoLabel if the row is inconsistent.
LabelId InternRow(const storage::LabelRow& row, LabelStore& labels);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_STORE_LABEL_CODEC_H_
