// MassIndex over the index in the file.

#ifndef ROLEDB_ENGINE_SESSION_STORED_MASS_INDEX_H_
#define ROLEDB_ENGINE_SESSION_STORED_MASS_INDEX_H_

#include <memory>

#include "engine/distance/mass_index.h"
#include "storage/mass_buckets.h"

namespace roledb {

// Lives inside one read.
class StoredMassIndex : public MassIndex {
 public:
  // Adds the labels that it meets to `labels`, unexpanded.
  StoredMassIndex(storage::Connection& sql, LabelStore& labels, int level)
      : sql_(sql), labels_(labels), level_(level) {}

  absl::StatusOr<std::vector<Candidate>> Next(Mass mass, int64_t key, bool up) override;
  // Of a label that Next has returned.
  absl::StatusOr<std::vector<std::string>> HoldersOf(LabelId label);

 private:
  absl::StatusOr<std::span<const storage::NodeLabelRow>> Bucket(int64_t bucket);

  storage::Connection& sql_;
  LabelStore& labels_;
  int level_;
  storage::BucketSums sums_;
  bool has_sums_ = false;
  std::map<int64_t, std::vector<storage::NodeLabelRow>> buckets_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_STORED_MASS_INDEX_H_
