#include "engine/input/edge_columns.h"
#include "engine/input/kind_filter.h"
#include "engine/input/updates.h"
#include "engine/operations/operations.h"
#include "engine/operations/refresh_after.h"
#include "engine/session/commit/edge_weights.h"
#include "engine/session/commit/replacement.h"
#include "engine/session/settings.h"
#include "engine/session/views/kinds.h"

namespace roledb {
namespace {

struct WeightsGiven {
  // The number of the first addition that has a weight, and of the first that has none; or 0.
  int first_with = 0;
  int first_without = 0;
  WeightRemarks remarks;
};

absl::StatusOr<EdgeValues> ValuesOfEdge(const v1::Update& update, bool is_loop, int number,
                                        const KindFilter& kinds, WeightsGiven& given) {
  EdgeValues values = ValuesOf(update);
  if (!kinds.Keeps(update.kind())) values.kind = kOtherKind;
  if (update.action() == v1::Update::ACTION_ADD && !is_loop) {
    int& first = update.has_weight() ? given.first_with : given.first_without;
    if (first == 0) first = number;
    if (update.has_count()) {
      RETURN_IF_ERROR(CheckCount(update.count()));
      values.count = update.count();
      values.weight = values.count * kUnitWeight;
    }
    if (update.has_weight()) {
      ASSIGN_OR_RETURN(const ParsedWeight weight, WeightOf(update.weight()));
      values.weight = given.remarks.Take(weight);
    }
  }
  return values;
}

absl::Status AddUpdate(const v1::Update& update, int number, const KindFilter& kinds,
                       WeightsGiven& given, Batch& batch) {
  ASSIGN_OR_RETURN(const Action action, ActionOf(update));
  if (action == Action::kDeclare) {
    const bool only_kind = update.action() == v1::Update::ACTION_SET_KIND;
    if (only_kind || update.has_kind())
      RETURN_IF_ERROR(batch.SetKind(NodePattern::kId, update.source(), update.kind()));
    return only_kind ? absl::OkStatus() : batch.Declare(update.source());
  }
  ASSIGN_OR_RETURN(const EdgeValues values,
                   ValuesOfEdge(update, update.source() == update.target(), number, kinds, given));
  return batch.Add(action, update.source(), update.target(), values);
}

absl::Status CheckWeighting(int64_t weighting, const WeightsGiven& given) {
  if (weighting == v1::WEIGHTING_NONE && given.first_with != 0) {
    return absl::FailedPreconditionError(absl::StrCat(
        "update ", given.first_with,
        Spelled(
            " has a weight, and the database has no weights ({weighting} gives a new one some)")));
  }
  if (weighting == v1::WEIGHTING_VALUES && given.first_without != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("update ", given.first_without,
                     Spelled(" has no weight, which this database needs (give {weight})")));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::ApplyRequest& request, Work& work,
                     v1::ApplyReply& reply) {
  Batch batch;
  for (const v1::KindRule& rule : request.settings().kind_rules())
    RETURN_IF_ERROR(AddKindRule(rule, batch));
  const KindFilter kinds(request.keep_kinds());
  WeightsGiven given;
  for (int i = 0; i < request.updates_size(); ++i) {
    if (const absl::Status status = AddUpdate(request.updates(i), i + 1, kinds, given, batch);
        !status.ok())
      return Located(absl::StrCat("update ", i + 1), status);
  }
  int number = request.updates_size();
  const auto values_of = [&](const v1::Update& update, bool is_loop) {
    return ValuesOfEdge(update, is_loop, ++number, kinds, given);
  };
  for (const v1::EdgeColumns& columns : request.columns())
    RETURN_IF_ERROR(AddEdgeColumns(columns, values_of, batch));
  RETURN_IF_ERROR(sessions.Write(work, [&](Session& session) {
    const Meta before = session.meta();
    Meta after = before;
    RETURN_IF_ERROR(ApplySettings(request.settings(), after));
    RETURN_IF_ERROR(CheckWeighting(after.weighting, given));
    v1::ChangeSummary& change = *reply.mutable_change();
    const auto take = [&]() -> absl::StatusOr<Batch> { return std::move(batch); };
    RETURN_IF_ERROR(request.replace()
                        ? StoreDump(session, 1, take, request.settings(), work, change)
                        : StorePieces(session, 1, take, request.settings(), work, change));
    RETURN_IF_ERROR(
        FinishCommit(session, request.relabel() != v1::RELABEL_POLICY_LATER, work, change));
    if (const auto note = NoteOnReplace(before, reply.change()); note && request.replace())
      reply.add_notes(*note);
    if (after.weighting != v1::WEIGHTING_NONE && (request.replace() || before.edges == 0)) {
      ASSIGN_OR_RETURN(const auto advice, NoteOnSteps(session));
      if (advice) reply.add_notes(*advice);
    }
    if (change.events_ahead() > 0 && (after.window != kNoTime || after.snapshot_every != kNoTime))
      reply.add_notes(kNoteOnEventsAhead);
    ASSIGN_OR_RETURN(const auto absent, NoteOnAbsentNodes(session, request.settings()));
    if (absent) reply.add_notes(*absent);
    return absl::OkStatus();
  }));
  for (const std::string& note : NotesOnChange(given.remarks, reply.change()))
    reply.add_notes(note);
  RefreshAfter(sessions, request.refresh(), work, reply);
  return absl::OkStatus();
}

}  // namespace roledb
