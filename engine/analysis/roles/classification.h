// Classes for nodes from examples, by a vote of the k nearest examples.
//
// It costs one distance for each pair of a node's label and an example's label. Of classes with
// equally many votes, that of the nearer example wins.
#ifndef ROLEDB_ENGINE_ANALYSIS_ROLES_CLASSIFICATION_H_
#define ROLEDB_ENGINE_ANALYSIS_ROLES_CLASSIFICATION_H_

#include <map>
#include <string>
#include <vector>

#include "engine/distance/nearest.h"
#include "roledb/v1/analysis.pb.h"

namespace roledb {

// The known class of some nodes, by id.
using Examples = std::map<std::string, std::string>;

class Classifier {
 public:
  // `examples` must outlive the object.
  Classifier(const Examples& examples, size_t k, bool relative)
      : examples_(examples), k_(std::min(k, examples.size())), relative_(relative) {}

  // Of FindVoters.
  absl::StatusOr<Cost> Estimate(LabelSource source, const LabeledGraph& whole, int level,
                                std::span<const LabelId> rows, const Work& work) const;
  // Comes before any vote. The examples are nodes of `whole`, and `rows` are labels of `source` on
  // `level`.
  absl::Status FindVoters(LabelSource source, const LabeledGraph& whole, int level,
                          std::span<const LabelId> rows, Work& work);
  // For a node that has one of those labels. The example `own`, if any, does not vote.
  void Vote(size_t row, absl::string_view own, v1::ClassifyReply::Result& result) const;

 private:
  const Examples& examples_;
  size_t k_;
  bool relative_;
  std::vector<std::vector<NearNode>> voters_;  // By row.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ROLES_CLASSIFICATION_H_
