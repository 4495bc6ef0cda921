// What a query looks at: one revision of the graph, labelled to one depth.
#ifndef ROLEDB_ENGINE_SESSION_GRAPH_VIEW_H_
#define ROLEDB_ENGINE_SESSION_GRAPH_VIEW_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/distance/nearest.h"
#include "engine/labels/classes.h"
#include "engine/session/session.h"
#include "roledb/v1/common.pb.h"

namespace roledb {

// Lives inside one Session::Read. Stored levels are read piece by piece, as the query needs them;
// deeper ones, and those of a snapshot, are made in memory from the whole graph.
class GraphView {
 public:
  enum class Scope { kAsNeeded, kWhole };

  // OUT_OF_RANGE if masses at the depth pass 63 bits.
  static absl::StatusOr<GraphView> Open(Session& session, const v1::Depth& depth, Scope scope,
                                        const std::string& snapshot = "");

  Session& session() const { return *session_; }

  int depth() const { return depth_; }
  int64_t revision() const { return session_->meta().revision; }
  int64_t LabelCount() const;
  LabelStore& labels() const { return whole_ != nullptr ? whole_->labels : *lazy_labels_; }
  LabelSource source() const { return {labels(), &session_->cells()}; }

  // NOT_FOUND, with a suggestion, for an unknown node.
  absl::StatusOr<LabelId> LabelOf(const std::string& node, int level) const;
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
  // From now on, IndexByMass and NodesOf know only the nodes of this kind. Comes before either.
  // NOT_FOUND, with a suggestion, for an unknown one.
  absl::StatusOr<Kind> OnlyKind(const std::string& name);

 private:
  explicit GraphView(Session& session) : session_(&session) {}
  absl::Status Derive(DepthSetting setting);
  absl::StatusOr<std::vector<std::string>> HoldersOf(LabelId label, size_t limit);
  absl::Status NoSuchNode(const std::string& node) const;

  Session* session_;
  std::string snapshot_;
  int depth_ = 0;
  // One of these two is set.
  LabeledGraph* whole_ = nullptr;
  LabelStore* lazy_labels_ = nullptr;
  Kind results_kind_ = kAnyKind;
  std::optional<Classes> results_;
  std::optional<Classes> classes_;
  std::map<int, std::unique_ptr<MassIndex>> indexes_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_GRAPH_VIEW_H_
