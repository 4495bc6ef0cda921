// What an ingest does, once its request is joined with what the database keeps, and what it says
// about kinds and weights afterwards.
#ifndef ROLEDB_ENGINE_OPERATIONS_INGEST_PLAN_H_
#define ROLEDB_ENGINE_OPERATIONS_INGEST_PLAN_H_

#include "engine/input/intake.h"
#include "engine/operations/ingest/extras.h"
#include "engine/session/session.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

struct IngestPlan {
  // `session` is null if the database is yet to be created. `extras` must outlive the plan.
  static absl::StatusOr<IngestPlan> Make(const v1::IngestRequest& request,
                                         const IngestExtras& extras, Session* session);

  // Runs after the reading. INVALID_ARGUMENT if a name for kinds or weights was found nowhere.
  absl::Status CheckNamesFound(const Intake& intake) const;
  // Runs after the last commit. Notes steps that do not suit the weights, and kinds without a node.
  absl::Status Review(Session& session, Intake& intake) const;

  v1::InputOptions options;
  v1::Settings settings;
  Destination destination;
  // What the database is to keep, if that changes.
  std::optional<stored::KeptInput> to_keep;
  // Whether the graph will hold only this input.
  bool anew = false;
  bool cuts_periods = false;
  bool had_edge_kinds = false;
  std::vector<Lease> stored_leases;
  const IngestExtras* extras = nullptr;
  std::vector<std::string> notes;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_INGEST_PLAN_H_
