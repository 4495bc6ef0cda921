#include "engine/operations/ingest/extras.h"

#include "absl/algorithm/container.h"
#include "engine/base/text.h"
#include "engine/operations/alert_policy.h"
#include "engine/operations/policy_effect.h"
#include "engine/session/display_names.h"
#include "engine/session/guarded_files.h"
#include "engine/session/history/stored_periods.h"
#include "engine/session/models.h"
#include "engine/session/settings.h"
#include "engine/session/stored_leases.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/nodes.h"

namespace roledb {
namespace {

constexpr int kUnfitRulesNamed = 5;

absl::StatusOr<v1::Settings> SettingsOfDatabase(Session& session) {
  const Meta& meta = session.meta();
  v1::Settings settings;
  if (const DepthSetting depth = SettingOf(meta)) settings.mutable_depth()->set_level(*depth);
  if (meta.named_auto != 0) settings.mutable_depth()->set_automatic(true);
  settings.set_directed(meta.directed != 0);
  if (meta.window != kNoTime) settings.set_window_seconds(meta.window / kSecond);
  if (meta.snapshot_every != kNoTime) {
    settings.set_snapshot_every_seconds(meta.snapshot_every / kSecond);
    settings.set_period_zone(meta.period_zone);
  }
  settings.set_weighting(static_cast<v1::Weighting>(meta.weighting));
  settings.set_feed(static_cast<v1::Feed>(meta.feed_given));
  ASSIGN_OR_RETURN(const auto scheme, LoadScheme(session));
  for (const Weight step : scheme->steps) settings.add_weight_steps(WeightNumber(step));
  ASSIGN_OR_RETURN(const KindRules rules, ReadKindRules(session));
  for (const auto& [pattern, kind] : rules.all()) {
    v1::KindRule& rule = *settings.add_kind_rules();
    rule.set_kind(scheme->node_kinds[kind]);
    *(pattern.match == NodePattern::kId       ? rule.mutable_node()
      : pattern.match == NodePattern::kPrefix ? rule.mutable_prefix()
                                              : rule.mutable_network()) = pattern.text;
  }
  return settings;
}

// Those of the last ingest, with the columns that the database keeps for every ingest.
absl::StatusOr<v1::InputOptions> InputOptionsOfDatabase(Session& session) {
  ASSIGN_OR_RETURN(const stored::KeptInput kept, ReadKeptInput(session));
  v1::InputOptions options;
  if (!options.ParseFromString(kept.last_options()))
    return absl::DataLossError("the stored options of the last ingest cannot be parsed");
  // A preset and a pattern bring their own kinds, which must not look like the user's choice.
  if (options.preset() == v1::PRESET_UNSPECIFIED && !kept.edge_kind().empty()) {
    *options.mutable_edge_kind() = kept.edge_kind();
    *options.mutable_keep_kinds() = kept.keep_kinds();
  }
  if (!kept.weight().empty()) options.set_weight(kept.weight());
  if (!kept.count().empty()) options.set_count(kept.count());
  options.set_where(kept.where());
  *options.mutable_normalise() = kept.normalise();
  return options;
}

// Drops what the request replaces, and what only made sense with that.
void DropOverridden(const v1::IngestRequest& request, v1::Settings& settings,
                    v1::InputOptions& options) {
  const v1::InputOptions& given = request.input();
  if (given.preset() != v1::PRESET_UNSPECIFIED || !given.pattern().empty() ||
      (given.format() != v1::FORMAT_UNSPECIFIED && given.format() != v1::FORMAT_PATTERN)) {
    options.clear_format();
    options.clear_pattern();
  }
  if (!given.pattern().empty()) options.clear_preset();
  if (given.preset() != v1::PRESET_UNSPECIFIED && given.preset() != options.preset()) {
    options.clear_source();
    options.clear_target();
    options.clear_time();
  }
  if (!given.edge_kind().empty() && !absl::c_equal(given.edge_kind(), options.edge_kind()))
    options.clear_keep_kinds();
  if (!given.edge_kind().empty()) options.clear_edge_kind();
  if (!given.keep_kinds().empty()) options.clear_keep_kinds();
  if (!given.unset().empty()) options.clear_unset();
  if (!given.normalise().empty()) options.clear_normalise();
  if (!given.weight().empty() && given.weight() != options.weight()) {
    settings.clear_weighting();
    settings.clear_weight_steps();
    options.clear_missing_weight();
  }
  if (!request.settings().weight_steps().empty()) settings.clear_weight_steps();
  if (request.settings().has_snapshot_every_seconds() &&
      request.settings().snapshot_every_seconds() == 0)
    settings.clear_period_zone();
}

absl::Status Inherit(Session& other, bool is_new, v1::IngestRequest& request,
                     IngestExtras& extras) {
  ASSIGN_OR_RETURN(v1::Settings settings, SettingsOfDatabase(other));
  ASSIGN_OR_RETURN(v1::InputOptions options, InputOptionsOfDatabase(other));
  DropOverridden(request, settings, options);
  settings.MergeFrom(request.settings());
  options.MergeFrom(request.input());
  *request.mutable_input() = std::move(options);
  if (!is_new) {
    extras.notes.push_back(absl::StrCat(
        "the database is not new, so it takes only the input options of ", other.name()));
    return absl::OkStatus();
  }
  *request.mutable_settings() = std::move(settings);
  ASSIGN_OR_RETURN(extras.inherited_names, SearchDisplayNames(other, ""));
  ASSIGN_OR_RETURN(extras.leases, ReadLeases(other));
  ASSIGN_OR_RETURN(extras.policy, PolicyForAnotherDatabase(other));
  ASSIGN_OR_RETURN(const auto rules, ListRules(extras.policy.value_or(stored::AlertPolicy()), 0));
  extras.notes.push_back(absl::StrCat("took the settings and the input options of ", other.name(),
                                      ", with ",
                                      Counted(std::ssize(extras.inherited_names), "name"), " and ",
                                      Counted(std::ssize(rules), "rule"), " for alerts"));
  const bool directed = request.settings().directed();
  if (directed != (other.meta().directed != 0) && extras.policy->allowed_size() > 0) {
    extras.notes.push_back(
        absl::StrCat("its rules that allow edges now cover ",
                     directed ? "only the direction of their arrows" : "both directions"));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::optional<std::string>> NoteOnStrayNames(Session& session,
                                                            std::span<const NamedNode> names) {
  if (names.empty()) return std::nullopt;
  for (const NamedNode& named : names) {
    ASSIGN_OR_RETURN(const std::vector<std::string> next, NodeIdsFrom(session, named.node, 1));
    if (!next.empty() && next[0] == named.node) return std::nullopt;
  }
  ASSIGN_OR_RETURN(const std::vector<std::string> first, NodeIdsFrom(session, "", 1));
  return absl::StrCat("none of the names is for a node: they are for ids such as ",
                      Quoted(names[0].node), ", and the nodes have ids such as ",
                      QuotedList(first));
}

}  // namespace

absl::StatusOr<IngestExtras> IngestExtras::Read(const v1::IngestRequest& request, bool is_new,
                                                v1::IngestRequest& completed) {
  IngestExtras extras;
  if (!request.like().empty()) {
    RETURN_IF_ERROR(
        Located(Spelled("{like}"),
                Sessions({request.like()}, {.read_only = true}).Read([&](Session& other) {
                  return Inherit(other, is_new, completed, extras);
                })));
  }
  for (const v1::Source& source : request.names()) {
    if (source.path() == "none") {
      extras.deletes_names = true;
      extras.inherited_names.clear();
      continue;
    }
    ASSIGN_OR_RETURN(const NameFile file, ReadNameFile(GuardedFiles(), source));
    extras.names.insert(extras.names.end(), file.names.begin(), file.names.end());
    extras.notes.insert(extras.notes.end(), file.notes.begin(), file.notes.end());
  }
  for (const v1::Source& source : request.identities()) {
    if (source.path() == "none") {
      extras.deletes_leases = true;
      extras.leases.clear();
      continue;
    }
    LeaseFile& file = extras.lease_files.emplace_back(
        source, (request.like().empty() ? request : completed).input());
    ASSIGN_OR_RETURN(const std::vector<Lease> leases,
                     file.ReadIfChanged(GuardedFiles(), request.follow()));
    extras.leases.insert(extras.leases.end(), leases.begin(), leases.end());
    if (leases.empty() && source.has_path())
      extras.notes.push_back(Printable(source.path()) + " has no lease");
  }
  return extras;
}

absl::Status IngestExtras::Store(Session& session) const {
  if (deletes_leases) RETURN_IF_ERROR(DeleteLeases(session));
  if (deletes_names) RETURN_IF_ERROR(DeleteDisplayNames(session));
  RETURN_IF_ERROR(AddDisplayNames(session, inherited_names));
  RETURN_IF_ERROR(AddDisplayNames(session, names));
  return policy ? WriteAlertPolicy(session, *policy) : absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> IngestExtras::Review(Session& session) const {
  std::vector<std::string> found;
  if (session.meta().nodes == 0) return found;
  if (policy) {
    ASSIGN_OR_RETURN(found, NotesOnUnfitRules(session));
  }
  if (found.size() > kUnfitRulesNamed) {
    const int64_t more = std::ssize(found) - kUnfitRulesNamed;
    found.resize(kUnfitRulesNamed);
    found.push_back("the same goes for " + Counted(more, "more rule"));
  }
  ASSIGN_OR_RETURN(const auto on_names, NoteOnStrayNames(session, names));
  if (on_names) found.push_back(*on_names);
  return found;
}

}  // namespace roledb
