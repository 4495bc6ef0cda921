// Reads the kinds and the weight steps of a database, and the rules for its nodes' kinds.
#ifndef ROLEDB_ENGINE_SESSION_VIEWS_KINDS_H_
#define ROLEDB_ENGINE_SESSION_VIEWS_KINDS_H_

#include <memory>
#include <vector>

#include "engine/graph/batch.h"
#include "engine/graph/kind_rules.h"
#include "engine/session/session.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

absl::StatusOr<std::shared_ptr<ChannelScheme>> LoadScheme(storage::Connection& sql,
                                                          const Meta& meta);
inline absl::StatusOr<std::shared_ptr<ChannelScheme>> LoadScheme(Session& session) {
  return LoadScheme(session.sql(), session.meta());
}
// Whether `scheme` has exactly the kinds of `meta`. An import of labels can give it more.
bool SchemeFits(const ChannelScheme& scheme, const Meta& meta);

// Adds their hashes to `digest`.
absl::Status LoadNodeKinds(storage::Connection& sql, Graph& graph, uint64_t& digest);
// All of them, or with an error none.
absl::Status LoadKindRules(storage::Connection& sql, const Meta& meta, KindRules& into);

// A note for the user if some of the ids that `settings` give a kind are no nodes.
absl::StatusOr<std::optional<std::string>> NoteOnAbsentNodes(Session& session,
                                                             const v1::Settings& settings);

// The rules for prefixes and networks.
absl::StatusOr<std::vector<KindRule>> ReadGeneralRules(Session& session);
// By kind: how many edges, or nodes, have it.
absl::StatusOr<std::vector<int64_t>> CountByKind(Session& session, bool of_nodes);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_VIEWS_KINDS_H_
