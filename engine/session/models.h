// Stored roles, the inventory, embeddings and names of columns.

#ifndef ROLEDB_ENGINE_SESSION_MODELS_H_
#define ROLEDB_ENGINE_SESSION_MODELS_H_

#include "engine/session/sessions.h"
#include "roledb/stored/stored.pb.h"
#include "storage/rows/side_rows.h"

namespace roledb {

// Any message in the table of models. Nothing if there is none of that kind and name.
template <typename Message>
absl::StatusOr<std::optional<Message>> ReadRecord(Session& session, absl::string_view kind,
                                                  absl::string_view name) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   storage::ReadModel(session.sql(), kind, name));
  if (!bytes) return std::nullopt;
  if (Message record; record.ParseFromString(*bytes)) return record;
  return session.sql().Damaged(absl::StrCat("the stored ", kind, " cannot be parsed"));
}

// All of one kind, by name.
template <typename Message>
absl::StatusOr<std::vector<std::pair<std::string, Message>>> ReadRecords(Session& session,
                                                                         absl::string_view kind) {
  ASSIGN_OR_RETURN(const auto rows, storage::ReadModels(session.sql(), kind));
  std::vector<std::pair<std::string, Message>> records;
  for (const auto& [name, bytes] : rows) {
    if (!records.emplace_back(name, Message()).second.ParseFromString(bytes))
      return session.sql().Damaged(absl::StrCat("a stored ", kind, " cannot be parsed"));
  }
  return records;
}

// Nothing if there is none.
absl::StatusOr<std::optional<stored::RoleModel>> ReadRoles(Session& session);
absl::Status WriteRoles(Session& session, const stored::RoleModel& model);

// Nothing if none is saved. Writing one without roles deletes it.
absl::StatusOr<std::optional<stored::Inventory>> ReadInventory(Session& session);
absl::Status WriteInventory(Session& session, const stored::Inventory& inventory);

// NOT_FOUND if there is none of that name.
absl::StatusOr<stored::Embedding> ReadEmbedding(Session& session, const std::string& name);
absl::Status WriteEmbedding(Session& session, const std::string& name,
                            const stored::Embedding& embedding);

absl::StatusOr<stored::AlertPolicy> ReadAlertPolicy(Session& session);
// It differs after any change to that.
absl::StatusOr<uint64_t> DigestOfAlertPolicy(Session& session);
absl::Status WriteAlertPolicy(Session& session, const stored::AlertPolicy& policy);

// Empty if no ingest has named such columns.
absl::StatusOr<stored::KeptInput> ReadKeptInput(Session& session);
absl::Status WriteKeptInput(Session& session, const stored::KeptInput& input);

// For the labels of a fit that the caller gives: FAILED_PRECONDITION if they are of a directed
// graph and the database's is not, or the other way round.
absl::Status CheckDirection(Session& session, const stored::LabelSet& labels);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_MODELS_H_
