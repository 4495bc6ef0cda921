// Update messages as the events of a batch.

#ifndef ROLEDB_ENGINE_GRAPH_UPDATES_H_
#define ROLEDB_ENGINE_GRAPH_UPDATES_H_

#include "engine/graph/batch.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

inline absl::StatusOr<Action> ActionOf(const v1::Update& update) {
  if (update.action() == v1::Update::ACTION_ADD) return Action::kAdd;
  if (update.action() == v1::Update::ACTION_REMOVE) return Action::kRemove;
  if (update.action() == v1::Update::ACTION_ADD_NODE) return Action::kDeclare;
  return absl::InvalidArgumentError(absl::StrCat("unknown action ", update.action()));
}

inline Time TimeOf(const v1::Update& update) {
  return update.has_time_micros() ? std::max(update.time_micros(), kEarliestTime - 1) : kNoTime;
}

inline absl::Status AddUpdate(const v1::Update& update, Batch& batch) {
  ASSIGN_OR_RETURN(const Action action, ActionOf(update));
  if (action == Action::kDeclare) return batch.Declare(update.source());
  return batch.Add(action, update.source(), update.target(), TimeOf(update));
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_GRAPH_UPDATES_H_
