#include "engine/operations/ingest/plan.h"

#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "engine/input/formats/columns.h"
#include "engine/input/presets/presets.h"
#include "engine/input/stream.h"
#include "engine/session/commit/edge_weights.h"
#include "engine/session/history/activity_log.h"
#include "engine/session/models.h"
#include "engine/session/settings.h"
#include "engine/session/stored_leases.h"
#include "engine/session/views/kinds.h"

namespace roledb {
namespace {

absl::Status PlanKinds(bool has_edges, stored::KeptInput& kept, IngestPlan& plan) {
  v1::InputOptions& options = plan.options;
  if (options.edge_kind().size() > static_cast<int>(kMostKindColumns) ||
      std::find(options.edge_kind().begin(), options.edge_kind().end(), "") !=
          options.edge_kind().end()) {
    return absl::InvalidArgumentError(absl::StrCat(Spelled("{edge_kind}: expected up to "),
                                                   kMostKindColumns, " names of columns"));
  }
  if (options.edge_kind_size() == 1 && options.edge_kind(0) == "none") {
    options.clear_edge_kind();
    return absl::OkStatus();
  }
  const bool only_kindless = has_edges && !plan.had_edge_kinds && kept.edge_kind().empty();
  if (options.edge_kind().empty() && absl::StrContains(options.pattern(), "<kind>")) {
    // A job that has fed this database without kinds goes on as it did.
    if (!only_kindless) options.add_edge_kind("kind");
    if (only_kindless)
      plan.notes.emplace_back(
          Spelled("the pattern's group `kind` is ignored, as the database has no kinds "
                  "({edge_kind=kind} uses it)"));
  }
  plan.destination.kind_is_kept = options.edge_kind().empty();
  if (options.edge_kind().empty()) *options.mutable_edge_kind() = kept.edge_kind();
  const bool same = std::equal(options.edge_kind().begin(), options.edge_kind().end(),
                               kept.edge_kind().begin(), kept.edge_kind().end());
  if (same && options.keep_kinds().empty()) *options.mutable_keep_kinds() = kept.keep_kinds();
  if (options.edge_kind().empty() && !options.keep_kinds().empty())
    return absl::InvalidArgumentError(Spelled("{keep_kinds} goes with {edge_kind}"));
  if (only_kindless && !options.edge_kind().empty())
    plan.notes.emplace_back(
        Spelled("the edges that were stored without a kind stay beside the new ones "
                "({replace=true} drops them)"));
  *kept.mutable_edge_kind() = options.edge_kind();
  *kept.mutable_keep_kinds() = options.keep_kinds();
  return absl::OkStatus();
}

absl::Status PlanWeights(int64_t weighting, stored::KeptInput& kept, IngestPlan& plan) {
  v1::InputOptions& options = plan.options;
  plan.destination.weighted = weighting != v1::WEIGHTING_NONE;
  if (options.has_missing_weight()) {
    if (!plan.destination.weighted)
      return absl::InvalidArgumentError(Spelled("{missing_weight} goes with {weight}"));
    RETURN_IF_ERROR(
        Located(Spelled("{missing_weight}"), WeightOf(options.missing_weight()).status()));
  }
  if (weighting == v1::WEIGHTING_COUNT && !NamesWeightColumn(options)) options.set_weight("count");
  if (weighting != v1::WEIGHTING_VALUES) return absl::OkStatus();
  if (NamesWeightColumn(options)) kept.set_weight(options.weight());
  plan.destination.weight_is_kept = options.weight().empty();
  if (options.weight().empty()) options.set_weight(kept.weight().empty() ? "none" : kept.weight());
  return absl::OkStatus();
}

void PlanCount(stored::KeptInput& kept, IngestPlan& plan) {
  v1::InputOptions& options = plan.options;
  plan.destination.count_is_kept = options.count().empty();
  if (options.count() == "none") return options.clear_count();
  if (options.count().empty()) options.set_count(kept.count());
  kept.set_count(options.count());
}

// Unlike a column, these say what the graph is, so "none" deletes what the database keeps.
void PlanFilterAndForms(stored::KeptInput& kept, IngestPlan& plan) {
  v1::InputOptions& options = plan.options;
  plan.destination.filter_is_kept = options.where().empty() || options.where() == kept.where();
  if (!options.where().empty()) kept.set_where(options.where() == "none" ? "" : options.where());
  options.set_where(kept.where());
  if (!options.normalise().empty()) *kept.mutable_normalise() = options.normalise();
  if (kept.normalise_size() == 1 && kept.normalise(0) == "none") kept.clear_normalise();
  *options.mutable_normalise() = kept.normalise();
}

}  // namespace

absl::StatusOr<IngestPlan> IngestPlan::Make(const v1::IngestRequest& request,
                                            const IngestExtras& extras, Session* session) {
  IngestPlan plan = {.options = request.input(),
                     .settings = request.settings(),
                     .extras = &extras,
                     .notes = extras.notes};
  const Meta before = session != nullptr ? session->meta() : Meta();
  stored::KeptInput kept;
  std::vector<Weight> steps;
  if (session != nullptr) {
    ASSIGN_OR_RETURN(kept, ReadKeptInput(*session));
    ASSIGN_OR_RETURN(const auto scheme, LoadScheme(*session));
    steps = scheme->steps;
    plan.had_edge_kinds = scheme->edge_kinds.size() > 1;
    ASSIGN_OR_RETURN(plan.destination.has_activity, HasActivity(*session));
    if (!extras.deletes_leases) {
      ASSIGN_OR_RETURN(plan.stored_leases, ReadLeases(*session));
    }
  }
  ASSIGN_OR_RETURN(const std::vector<v1::KindRule> preset_rules, ApplyPreset(plan.options));
  // A preset gives kinds to a new database, and to one that has them. Any other goes on as it did.
  const bool preset = plan.options.preset() != v1::PRESET_UNSPECIFIED;
  const bool preset_kinds = preset && request.input().edge_kind().empty();
  const bool kindless = before.edges > 0 && !request.replace() && !plan.had_edge_kinds;
  if (preset_kinds && kindless) {
    plan.options.clear_edge_kind();
    plan.options.add_edge_kind("none");
  }
  if (preset_kinds && !kindless) {
    // The user's own come last, and so win.
    plan.settings.mutable_kind_rules()->Assign(preset_rules.begin(), preset_rules.end());
    plan.settings.mutable_kind_rules()->MergeFrom(request.settings().kind_rules());
  }
  if (NamesWeightColumn(plan.options)) plan.settings.set_weighting(v1::WEIGHTING_VALUES);
  if (plan.options.weight() == "count") plan.settings.set_weighting(v1::WEIGHTING_COUNT);
  Meta after = before;
  RETURN_IF_ERROR(ApplySettings(plan.settings, after));
  // The commit checks them too, but only after all the reading.
  RETURN_IF_ERROR(ResolveSteps(plan.settings, before, steps).status());
  plan.anew = request.replace() || before.edges == 0;
  plan.destination.directed = after.directed != 0;
  plan.destination.cuts_by_time = after.window != kNoTime || after.snapshot_every != kNoTime;
  plan.destination.wants_time = plan.destination.cuts_by_time || preset ||
                                !plan.stored_leases.empty() || !extras.leases.empty() ||
                                !extras.lease_files.empty();
  plan.destination.needs_time = (request.settings().window_seconds() > 0 ||
                                 request.settings().snapshot_every_seconds() > 0) &&
                                request.input().time() != "none";
  plan.destination.expects_times =
      plan.destination.needs_time || (plan.destination.cuts_by_time && TimeOf(before) != kNoTime);
  // Whoever starts a graph from files can still choose better kinds, and loses nothing by a
  // refusal.
  plan.destination.folds_kinds =
      !plan.anew || request.follow() ||
      std::any_of(request.sources().begin(), request.sources().end(), IsPipe);
  plan.cuts_periods = after.snapshot_every != kNoTime;
  const std::string kept_before = kept.SerializeAsString();
  RETURN_IF_ERROR(PlanKinds(!plan.anew, kept, plan));
  plan.destination.kind_is_kept |= preset_kinds;
  RETURN_IF_ERROR(PlanWeights(after.weighting, kept, plan));
  PlanCount(kept, plan);
  PlanFilterAndForms(kept, plan);
  if (!request.sources().empty()) {
    // The year is that of these files, and of no others.
    v1::InputOptions lasting = request.input();
    lasting.clear_year();
    kept.set_last_options(lasting.SerializeAsString());
  }
  if (kept.SerializeAsString() != kept_before) plan.to_keep = std::move(kept);
  return plan;
}

absl::Status IngestPlan::CheckNamesFound(const Intake& intake) const {
  if (intake.filter() != nullptr && !destination.filter_is_kept) {
    RETURN_IF_ERROR(intake.filter()->CheckColumnsSeen(false));
    if (!intake.filter()->has_seen_record() && intake.seen.additions > 0)
      return absl::InvalidArgumentError(
          Spelled("{where} is for tables, records and patterns, and not for graph files"));
  }
  // Once a database has kinds, a short log without one is no sign of a wrong name.
  for (int piece = 0;
       piece < options.edge_kind_size() && !had_edge_kinds && !destination.kind_is_kept; ++piece) {
    if (intake.seen.additions > 0 && (intake.seen.kind_columns >> piece & 1) == 0)
      return absl::InvalidArgumentError(Spelled("{edge_kind}: no edge has ") +
                                        Quoted(options.edge_kind(piece)));
  }
  if (!options.time().empty() && intake.seen.missing_time && !intake.seen.time)
    return absl::InvalidArgumentError(Spelled("{time}: no edge has ") + Quoted(options.time()));
  if (NamesWeightColumn(options) && anew && intake.seen.additions > 0 && !intake.seen.weight_column)
    return absl::InvalidArgumentError(Spelled("{weight}: no edge has ") + Quoted(options.weight()));
  if (!options.node_kind().empty() && !intake.seen.node_kind && intake.seen.additions > 0) {
    return absl::InvalidArgumentError(absl::StrCat(Spelled("{node_kind}: there is no file "),
                                                   Quoted(options.node_kind()),
                                                   ", and no node has such an attribute"));
  }
  return absl::OkStatus();
}

absl::Status IngestPlan::Review(Session& session, Intake& intake) const {
  if (intake.seen.other_kinds > 0 && intake.seen.other_kinds == intake.seen.additions)
    intake.Note(Spelled("no edge has a kind that {keep_kinds} lists, so all are `other`"));
  if (destination.weighted && anew) {
    ASSIGN_OR_RETURN(const auto advice, NoteOnSteps(session));
    if (advice) intake.Note(*advice);
  }
  ASSIGN_OR_RETURN(const auto note, NoteOnAbsentNodes(session, settings));
  if (note) intake.Note(*note);
  ASSIGN_OR_RETURN(const std::vector<std::string> on_extras, extras->Review(session));
  for (const std::string& text : on_extras) intake.Note(text);
  return absl::OkStatus();
}

}  // namespace roledb
