// The nearest labels of every class of a graph, from the whole table where that is the cheaper way.
//
// Otherwise each class has its own search. They share one index with the sketches of all labels,
// and as the distance is symmetric, each passes what it has solved to the searches yet to start.
#ifndef ROLEDB_ENGINE_DISTANCE_NEAREST_ALL_H_
#define ROLEDB_ENGINE_DISTANCE_NEAREST_ALL_H_

#include <atomic>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/distance/nearest.h"
#include "engine/distance/whole_table.h"
#include "engine/labels/classes.h"
#include "storage/mutex.h"

namespace roledb {

class NearestForAll {
 public:
  // The nodes that may be results, and their classes.
  struct Among {
    const NodeFilter& filter;
    const Classes& classes;
  };

  // `classes` are of some or all nodes of `whole` on `level`, and `query` has no label.
  NearestForAll(LabelSource source, const LabeledGraph& whole, const Classes& classes, int level,
                const NearestQuery& query, Among among, Work& work)
      : source_(source),
        whole_(whole),
        classes_(classes),
        level_(level),
        query_(query),
        among_(among),
        work_(work) {}

  // Comes first. RESOURCE_EXHAUSTED, naming a depth that fits, if a search is past the limits.
  // `wanted` are the classes to search for.
  absl::Status Prepare(std::span<const size_t> wanted);
  // How many classes to search at once: the more, the more they share, and the more results wait.
  size_t BatchSize() const;
  // Sets the entries of `found` for `wanted[first]` up to `wanted[end]`, which are classes.
  absl::Status Search(std::span<const size_t> wanted, size_t first, size_t end,
                      std::vector<std::vector<NearLabel>>& found);

 private:
  // What the searches of one batch hold for each other.
  struct SharedResults {
    Mutex mutex;
    absl::flat_hash_map<LabelId, std::vector<KnownGap>> to_unstarted ABSL_GUARDED_BY(mutex);
    int64_t room ABSL_GUARDED_BY(mutex) = 0;
  };

  Candidate CandidateOf(LabelId label) const;
  absl::StatusOr<std::vector<NearLabel>> SearchOne(size_t of_class, SharedResults& shared);
  void SortByMass(std::vector<size_t>& classes) const;
  absl::Status BuildTable();
  // Tries some searches, each for at most that long, and sets the weights. Returns their sum.
  absl::StatusOr<double> Forecast(std::span<const size_t> wanted, double time_limit);
  absl::Status Admit(MassIndex& index, int level);
  absl::Status WithAdvice(const absl::Status& status);

  LabelSource source_;
  const LabeledGraph& whole_;
  const Classes& classes_;
  int level_;
  NearestQuery query_;
  Among among_;
  Work& work_;
  // Either these two, or the index.
  std::optional<WholeTable> table_;
  std::vector<Candidate> all_;
  std::unique_ptr<MassIndex> index_;
  // Progress goes by the expected seconds of each class's search, or else counts them.
  std::vector<double> weights_;
  double total_weight_ = 0;
  std::atomic<double> weight_done_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_DISTANCE_NEAREST_ALL_H_
