// Queries that compare the nodes of one database with those of another.

#ifndef ROLEDB_ENGINE_QUERY_ACROSS_H_
#define ROLEDB_ENGINE_QUERY_ACROSS_H_

#include "engine/query/scene.h"

namespace roledb {

// Two scenes at one depth, which are the same scene unless another database was named.
struct ScenePair {
  Scene& own;
  Scene& other;

  bool same() const { return &own == &other; }
  // Labels of `own`, as labels in the store of `other`.
  absl::StatusOr<std::vector<LabelId>> Carry(std::vector<LabelId> labels) const;
  absl::StatusOr<LabelId> CarryNode(const std::string& node, int level) const;
};

// The depth is the session's, and `auto` is that of the two graphs side by side. `snapshot` is one
// of the session's; the other database is taken as it is now.
absl::Status WithScenes(Session& session, const v1::Depth& depth, const std::string& snapshot,
                        const std::string& other_path, Scene::Scope scope,
                        absl::FunctionRef<absl::Status(const ScenePair&)> use);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_ACROSS_H_
