#include "engine/session/models.h"

#include "engine/base/errors.h"
#include "engine/base/hash.h"
#include "engine/base/text.h"
#include "storage/rows/side_rows.h"

namespace roledb {
namespace {

template <typename Message>
absl::StatusOr<std::optional<Message>> ReadModelAs(Session& session, absl::string_view kind,
                                                   absl::string_view name) {
  ASSIGN_OR_RETURN(std::optional<Message> model, ReadRecord<Message>(session, kind, name));
  if (!model || model->depth() <= kDeepestLevel) return model;
  return session.sql().Damaged(absl::StrCat("the stored ", kind, " cannot be parsed"));
}

}  // namespace

absl::StatusOr<std::optional<stored::RoleModel>> ReadRoles(Session& session) {
  return ReadModelAs<stored::RoleModel>(session, "roles", "");
}

absl::Status WriteRoles(Session& session, const stored::RoleModel& model) {
  return storage::PutModel(session.sql(), "roles", "", model.SerializeAsString());
}

absl::StatusOr<std::optional<stored::Inventory>> ReadInventory(Session& session) {
  ASSIGN_OR_RETURN(std::optional<stored::Inventory> inventory,
                   ReadModelAs<stored::Inventory>(session, "inventory", ""));
  if (inventory && inventory->roles().empty()) inventory.reset();
  return inventory;
}

absl::Status WriteInventory(Session& session, const stored::Inventory& inventory) {
  return storage::PutModel(session.sql(), "inventory", "", inventory.SerializeAsString());
}

absl::StatusOr<stored::Embedding> ReadEmbedding(Session& session, const std::string& name) {
  ASSIGN_OR_RETURN(std::optional<stored::Embedding> embedding,
                   ReadModelAs<stored::Embedding>(session, "embedding", name));
  if (embedding) return *std::move(embedding);
  return UnknownName(absl::StrCat("no embedding ", Quoted(name), " in ", session.name(),
                                  Spelled(" ({save_as} stores one)")));
}

absl::Status WriteEmbedding(Session& session, const std::string& name,
                            const stored::Embedding& embedding) {
  return storage::PutModel(session.sql(), "embedding", name, embedding.SerializeAsString());
}

absl::StatusOr<stored::AlertPolicy> ReadAlertPolicy(Session& session) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   storage::ReadModel(session.sql(), "alerts", "policy"));
  stored::AlertPolicy policy;
  if (policy.ParseFromString(bytes.value_or(""))) return policy;
  return session.sql().Damaged("the stored rules for alerts cannot be parsed");
}

absl::StatusOr<uint64_t> DigestOfAlertPolicy(Session& session) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   storage::ReadModel(session.sql(), "alerts", "policy"));
  return bytes && !bytes->empty() ? StableHash(*bytes) : 0;
}

absl::Status WriteAlertPolicy(Session& session, const stored::AlertPolicy& policy) {
  return storage::PutModel(session.sql(), "alerts", "policy", policy.SerializeAsString());
}

absl::StatusOr<stored::KeptInput> ReadKeptInput(Session& session) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   storage::ReadModel(session.sql(), "input", "columns"));
  stored::KeptInput input;
  if (input.ParseFromString(bytes.value_or(""))) return input;
  return session.sql().Damaged("the stored names of columns cannot be parsed");
}

absl::Status WriteKeptInput(Session& session, const stored::KeptInput& input) {
  return storage::PutModel(session.sql(), "input", "columns", input.SerializeAsString());
}

absl::Status CheckDirection(Session& session, const stored::LabelSet& labels) {
  if (labels.directed() == (session.meta().directed != 0)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      labels.directed() ? "the fit is of a directed graph, and this one is undirected"
                        : "the fit is of an undirected graph, and this one is directed");
}

}  // namespace roledb
