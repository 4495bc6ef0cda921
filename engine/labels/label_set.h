// Labels with everything below them, in a message that depends on no database.

#ifndef ROLEDB_ENGINE_LABELS_LABEL_SET_H_
#define ROLEDB_ENGINE_LABELS_LABEL_SET_H_

#include "engine/labels/label_store.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

// The roots are expanded, with all below them.
stored::LabelSet PackLabels(const LabelStore& labels, std::span<const LabelId> roots);

// Imports the set and returns its roots. DATA_LOSS if it is inconsistent.
absl::StatusOr<std::vector<LabelId>> UnpackLabels(const stored::LabelSet& set, LabelStore& labels);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_LABELS_LABEL_SET_H_
