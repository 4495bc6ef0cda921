#include "engine/session/stored_leases.h"

#include "engine/session/models.h"

namespace roledb {
namespace {

constexpr absl::string_view kLeasesKind = "leases";

}  // namespace

absl::StatusOr<std::vector<Lease>> ReadLeases(Session& session) {
  ASSIGN_OR_RETURN(const auto records, ReadRecords<stored::Leases>(session, kLeasesKind));
  std::vector<Lease> leases;
  for (const auto& [address, record] : records) {
    if (record.starts_size() != record.names_size())
      return session.sql().Damaged("a stored lease lacks its start or its name");
    for (int i = 0; i < record.starts_size(); ++i)
      leases.push_back({address, record.names(i), record.starts(i)});
  }
  return leases;
}

absl::Status WriteLeases(Session& session,
                         const std::map<std::string, Identities::Holders>& changes) {
  for (const auto& [address, holders] : changes) {
    stored::Leases record;
    for (const auto& [start, name] : holders) {
      record.add_starts(start);
      record.add_names(name);
    }
    RETURN_IF_ERROR(
        storage::PutModel(session.sql(), kLeasesKind, address, record.SerializeAsString()));
  }
  return absl::OkStatus();
}

absl::Status DeleteLeases(Session& session) {
  ASSIGN_OR_RETURN(const auto rows, storage::ReadModels(session.sql(), kLeasesKind));
  for (const auto& [address, bytes] : rows)
    RETURN_IF_ERROR(storage::DeleteModel(session.sql(), kLeasesKind, address));
  return absl::OkStatus();
}

}  // namespace roledb
