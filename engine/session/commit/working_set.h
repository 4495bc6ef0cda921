// The part of the stored graph that one commit needs, in memory.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_WORKING_SET_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_WORKING_SET_H_

#include <memory>
#include <vector>

#include "engine/graph/apply.h"
#include "engine/graph/graph_reader.h"
#include "engine/session/session.h"
#include "storage/rows/edge_buffer.h"

namespace roledb {

struct CommitWorkingSet {
  // Empty, under the window and at the time of `meta`.
  CommitWorkingSet(std::shared_ptr<ChannelScheme> scheme, const Meta& meta);

  // The edge by the file's numbers.
  Edge Stored(Edge edge) const {
    return graph.Between(numbers[edge.source], numbers[edge.target], edge.kind);
  }

  // It numbers its nodes by itself.
  Graph graph;
  Timeline timeline;
  KindRules kind_rules;

  // What the file has. By node: its number there, which a new one lacks until it is saved.
  std::vector<NodeId> numbers;
  Times<NamedEdge> stored_removals;
  int64_t stored_absent_weights = 0;
  int64_t stored_rules = 0;
};

// Reads into an empty working set what ApplyPeriod and ApplyKindRules need for `batch`, and for
// expiry up to `horizon` unless that is kNoTime.
absl::Status LoadWorkingSet(Session& session, storage::EdgeBuffer& edges, const Batch& batch,
                            std::span<const KindRule> rules, Time horizon, CommitWorkingSet& into);

// For ApplyPeriod. It notes which edges the working set has now, so it is made before they change.
class OtherEdges {
 public:
  OtherEdges(const CommitWorkingSet& working_set, LinkReader& stored);
  bool operator()(NodeId node) const;

 private:
  const CommitWorkingSet& working_set_;
  LinkReader& stored_;
  std::vector<uint32_t> degrees_;  // By node.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_WORKING_SET_H_
