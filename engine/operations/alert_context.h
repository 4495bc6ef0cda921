// What the database knows of the nodes in an alert, and the detector does not: their roles in the
// inventory, and their display names.
#ifndef ROLEDB_ENGINE_OPERATIONS_ALERT_CONTEXT_H_
#define ROLEDB_ENGINE_OPERATIONS_ALERT_CONTEXT_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "engine/session/session.h"
#include "roledb/v1/alerts.pb.h"

namespace roledb {

// Evidence must be quick, so it has no inventory fitted to a graph with more edges than this.
inline constexpr int64_t kMostEdgesFittedForEvidence = 50'000;
// Judging holds the whole baseline graph in memory. Beyond this size, ExplainAlert avoids it:
// Alerts may store evidence for it, and evidence that is out of date is given with a note.
inline constexpr int64_t kMostEdgesJudgedUnasked = kMostEdgesFittedForEvidence;

class NodeRoles {
 public:
  // The members of the saved inventory. Without one, those of a fit to the present graph, unless
  // that has more than `most_edges`.
  static absl::StatusOr<NodeRoles> Read(Session& session, int64_t most_edges, Work& work);

  // NOT_FOUND, with a suggestion, if there is no such role.
  absl::StatusOr<std::vector<std::string>> MembersOf(const std::string& role) const;
  // Sets all the roles in an alert's evidence.
  void AddTo(v1::Alert& alert) const;

 private:
  std::string RoleOf(const std::string& node) const;

  std::vector<std::string> names_;
  absl::flat_hash_map<std::string, uint32_t> role_of_;
};

// Sets the display names, and puts them beside the ids in the texts.
absl::Status AddNamesToAlert(Session& session, v1::Alert& alert);
absl::Status AddNamesToAlerts(Session& session,
                              google::protobuf::RepeatedPtrField<v1::Alert>& alerts);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_ALERT_CONTEXT_H_
