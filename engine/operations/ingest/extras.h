// What an ingest brings besides its edges: display names, leases, and what it takes from another
// database.
#ifndef ROLEDB_ENGINE_OPERATIONS_INGEST_EXTRAS_H_
#define ROLEDB_ENGINE_OPERATIONS_INGEST_EXTRAS_H_

#include <optional>
#include <string>
#include <vector>

#include "engine/input/lease_file.h"
#include "engine/input/name_file.h"
#include "engine/session/session.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

struct IngestExtras {
  // Reads the files of names and of leases, and the database that the request is `like`. From that,
  // it fills in what is unset in `completed`, a copy of the request. Only a database that `is_new`
  // takes more than the input options.
  static absl::StatusOr<IngestExtras> Read(const v1::IngestRequest& request, bool is_new,
                                           v1::IngestRequest& completed);

  // Inside the first commit.
  absl::Status Store(Session& session) const;
  // After the last. Notes for the user if the files name none of the nodes, or if rules that were
  // taken over do not fit.
  absl::StatusOr<std::vector<std::string>> Review(Session& session) const;

  bool deletes_names = false;
  std::vector<NamedNode> inherited_names;
  std::vector<NamedNode> names;  // A later one replaces an earlier.
  bool deletes_leases = false;
  std::vector<Lease> leases;
  std::vector<LeaseFile> lease_files;  // As they stood when those were read.
  std::optional<stored::AlertPolicy> policy;
  std::vector<std::string> notes;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_INGEST_EXTRAS_H_
