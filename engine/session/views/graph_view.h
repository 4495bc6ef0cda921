// What a query looks at: one revision of the graph, labelled to one depth.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_GRAPH_VIEW_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_GRAPH_VIEW_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/distance/nearest.h"
#include "engine/graph/past_graph.h"
#include "engine/labels/classes.h"
#include "engine/labels/node_labels.h"
#include "engine/session/session.h"
#include "roledb/v1/query.pb.h"

namespace roledb {

// Lives inside one Session::Read. It takes the cheapest way to labels that are exact and current:
// it reads stored ones piece by piece, builds a few from the edges around their nodes, or holds the
// whole graph in memory.
class GraphView {
 public:
  // What the query needs: the labels of a few nodes, also the index by mass, or everything.
  enum class Scope { kNodes, kIndex, kWhole };

  // OUT_OF_RANGE if masses at the depth pass 63 bits.
  static absl::StatusOr<GraphView> Open(Session& session, const v1::Depth& depth, Scope scope,
                                        Work& work, const std::string& snapshot = "");

  Session& session() const { return *session_; }

  int depth() const { return depth_; }
  // For a view whose depth is the default, and lower than the paper's. It tells the user.
  void MarkLowered(int64_t paper_depth, Work& work);
  // Sets what every reply says about the view.
  template <typename Reply>
  void Describe(Reply& reply) const {
    reply.set_depth(depth_);
    reply.set_paper_depth(paper_depth_);
    reply.set_revision(revision());
  }
  int64_t revision() const { return session_->meta().revision; }
  LabelStore& labels() const { return *labels_; }
  LabelSource source() const {
    return {labels(), past_ == nullptr ? &session_->stored_cells() : nullptr};
  }
  NodeLabels& nodes() const { return *nodes_; }

  // NOT_FOUND, with a suggestion, for an unknown node.
  absl::StatusOr<NodeId> Find(const std::string& node) const;
  absl::StatusOr<LabelId> LabelOf(const std::string& node, int level) const;

  // These need Scope::kIndex at least.
  int64_t LabelCount() const;
  // NearestNodes, for labels from the index of the view's depth.
  absl::StatusOr<std::vector<NearNode>> NodesOf(std::span<const NearLabel> labels,
                                                const NearestQuery& query, absl::string_view own);
  // With Scope::kWhole, the index may be used from several threads.
  MassIndex& IndexByMass(int level);

  // These need Scope::kWhole.
  const LabeledGraph& whole() const {
    ROLEDB_ASSERT(whole_ != nullptr);
    return *whole_;
  }
  const Classes& classes();
  // NOT_FOUND, with a suggestion, for an unknown node.
  absl::StatusOr<NodeFilter> FilterOf(const v1::NodeList& list) const;
  // From now on, IndexByMass and NodesOf know only the nodes that pass, and that have the kind if
  // there is one. Comes before either. NOT_FOUND, with a suggestion, for an unknown kind.
  absl::Status LimitResults(const NodeFilter& filter, const std::string* kind);
  const NodeFilter& results_filter() const { return results_filter_; }
  const Classes& results() { return results_ ? *results_ : classes(); }

 private:
  explicit GraphView(Session& session) : session_(&session) {}
  absl::StatusOr<bool> PrefersLocal(int64_t depth) const;
  absl::Status OpenLocal(int depth);
  absl::Status Derive(DepthSetting setting, bool by_default, Work& work);
  absl::StatusOr<Kind> FindKind(const std::string& name) const;
  void Hold(LabeledGraph& whole);
  absl::StatusOr<std::vector<std::string>> HoldersOf(LabelId label, size_t limit);
  absl::Status NoSuchNode(const std::string& node) const;

  Session* session_;
  std::string snapshot_;
  int depth_ = 0;
  int64_t paper_depth_ = 0;
  // One of these three is set.
  LabeledGraph* whole_ = nullptr;
  StoredLabels* stored_ = nullptr;
  std::unique_ptr<PastGraph> past_;
  std::unique_ptr<NodeLabels> own_nodes_;  // Unless they are `stored_`.
  NodeLabels* nodes_ = nullptr;
  LabelStore* labels_ = nullptr;
  NodeFilter results_filter_;
  std::optional<Classes> results_;
  std::optional<Classes> classes_;
  std::map<int, std::unique_ptr<MassIndex>> indexes_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_GRAPH_VIEW_H_
