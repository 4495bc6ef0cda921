// The two kinds of MassIndex: over the stored index, and over a graph in memory.

#ifndef ROLEDB_ENGINE_QUERY_MASS_INDEX_H_
#define ROLEDB_ENGINE_QUERY_MASS_INDEX_H_

#include <memory>

#include "engine/distance/nearest.h"
#include "engine/labels/labeled_graph.h"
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
  std::optional<storage::BucketSums> sums_;
  std::map<int64_t, std::vector<storage::NodeLabelRow>> buckets_;
};

// May be used from several threads.
std::unique_ptr<MassIndex> MemoryMassIndex(const LabeledGraph& whole, int level);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_MASS_INDEX_H_
