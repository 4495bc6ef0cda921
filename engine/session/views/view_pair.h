// Queries that compare the nodes of one database with those of another.

#ifndef ROLEDB_ENGINE_SESSION_VIEWS_VIEW_PAIR_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_VIEW_PAIR_H_

#include "engine/session/views/graph_view.h"

namespace roledb {

// Two views at one depth, which are the same view unless another database was named.
struct ViewPair {
  GraphView& own;
  GraphView& other;

  bool same() const { return &own == &other; }
  // Labels of `own`, as labels in the store of `other`.
  absl::StatusOr<std::vector<LabelId>> Carry(std::vector<LabelId> labels) const;
  absl::StatusOr<LabelId> CarryNode(const std::string& node, int level) const;
};

// The depth is the session's, and `auto` is that of the two graphs side by side. `snapshot` is one
// of the session's; the other database is taken as it is now.
absl::Status WithViews(Session& session, const v1::Depth& depth, const std::string& snapshot,
                       const std::string& other_path, GraphView::Scope scope, Work& work,
                       absl::FunctionRef<absl::Status(const ViewPair&)> use);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_VIEW_PAIR_H_
