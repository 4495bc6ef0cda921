#include "engine/input/updates.h"

#include <algorithm>

namespace roledb {

absl::StatusOr<Action> ActionOf(const v1::Update& update) {
  if (update.action() == v1::Update::ACTION_ADD) return Action::kAdd;
  if (update.action() == v1::Update::ACTION_REMOVE) return Action::kRemove;
  if (update.action() == v1::Update::ACTION_ADD_NODE ||
      update.action() == v1::Update::ACTION_SET_KIND)
    return Action::kDeclare;
  return absl::InvalidArgumentError(absl::StrCat("unknown action ", update.action()));
}

EdgeValues ValuesOf(const v1::Update& update) {
  EdgeValues values;
  // The least number would pass for no time.
  if (update.has_time_micros()) values.time = std::max(update.time_micros(), kEarliestTime - 1);
  if (update.has_kind()) values.kind = update.kind();
  return values;
}

absl::Status CheckCount(int64_t count) {
  if (count >= 0 && count <= kMostCount) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the count ", count, " is not from 0 to ", kMostCount));
}

absl::Status AddKindRule(const v1::KindRule& rule, Batch& batch) {
  if (rule.has_prefix()) return batch.SetKind(NodePattern::kPrefix, rule.prefix(), rule.kind());
  if (rule.has_network()) return batch.SetKind(NodePattern::kNetwork, rule.network(), rule.kind());
  return batch.SetKind(NodePattern::kId, rule.node(), rule.kind());
}

std::vector<std::string> NotesOnChange(const WeightRemarks& remarks,
                                       const v1::ChangeSummary& change) {
  std::vector<std::string> notes;
  if (remarks.zero > 0)
    notes.emplace_back("some weights are 0; their edges were added, in the lowest tier");
  if (remarks.rounded > 0) notes.emplace_back("some weights were rounded to six decimals");
  if (change.weights_at_limit() > 0) {
    notes.push_back(absl::StrCat("some edges have reached the limit of weight, ",
                                 WeightText(kMaxWeight),
                                 ", and stay there; their tier is still right"));
  }
  if (change.weights_unsplit() > 0) {
    notes.emplace_back(
        "a late removal fell between additions whose weights had been summed already, so its "
        "edge keeps that whole sum (ingest the updates in order of time, or in one commit)");
  }
  if (change.events_before_periods() > 0) {
    notes.emplace_back(
        "some events are older than the periods that are still kept; they change the graph, but "
        "raise no alert");
  }
  if (change.kinds_folded() > 0) {
    notes.push_back(
        absl::StrCat("the database is using all of its ", kMostKinds,
                     Spelled(" kinds, so new ones are stored as `other` until some have left the "
                             "graph and its snapshots ({keep_kinds} chooses which are kept)")));
  }
  return notes;
}

}  // namespace roledb
