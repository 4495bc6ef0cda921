// The messages of the API as the events and rules of a batch.
#ifndef ROLEDB_ENGINE_INPUT_UPDATES_H_
#define ROLEDB_ENGINE_INPUT_UPDATES_H_

#include "engine/graph/batch.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// kDeclare for the actions on a node.
absl::StatusOr<Action> ActionOf(const v1::Update& update);
// The time and the kind. The result has a view of `update`.
EdgeValues ValuesOf(const v1::Update& update);
// For the number of events that one update stands for.
absl::Status CheckCount(int64_t count);
absl::Status AddKindRule(const v1::KindRule& rule, Batch& batch);

// Counts the weights that are taken, but not as they stand or not to any effect.
struct WeightRemarks {
  int64_t zero = 0;
  int64_t rounded = 0;

  Weight Take(ParsedWeight parsed) {
    zero += parsed.weight == 0 ? 1 : 0;
    rounded += parsed.rounded ? 1 : 0;
    return parsed.weight;
  }
};

// Notes for the user on those, and on what the commits did with weights and kinds. They have no
// figures, so that a follower says each once.
std::vector<std::string> NotesOnChange(const WeightRemarks& remarks,
                                       const v1::ChangeSummary& change);

// For a database that goes by event time, when a commit has ChangeSummary::events_ahead.
inline constexpr const char* kNoteOnEventsAhead =
    "some events are dated far ahead of the rest, as by a wrong clock; they are stored, but move "
    "neither the window nor the periods until the stream follows them";

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_UPDATES_H_
