#include "engine/input/presets.h"

#include <array>

#include "absl/strings/str_split.h"

namespace roledb {
namespace {

// A database keeps the kinds that its first ingest had, and the positions in its logs depend on the
// rest. So a released preset never changes. FindColumn explains | and *. in a column's name.
struct Preset {
  v1::Preset id;
  absl::string_view pattern;
  absl::string_view source;
  absl::string_view target;
  absl::string_view edge_kind;  // These two are lists, with commas.
  absl::string_view keep_kinds;
  // Each is the kind of that end's nodes, and with a colon the prefix of their ids.
  absl::string_view source_kind;
  absl::string_view target_kind;
};

constexpr std::array kPresets = {
    Preset{.id = v1::PRESET_SSHD,
           .pattern = R"(^(?:<\d+>\d? ?)?(?P<time>\w{3} +\d+ \S+|\S+) (?P<target>\S+) sshd\S*:? )"
                      R"(.*?Accepted (?P<kind>[\w-]+)\S* for (?P<source>\S+) from (?P<client>\S+))",
           .source_kind = "user",
           .target_kind = "host"},
    Preset{.id = v1::PRESET_ACCESS,
           .pattern =
               R"(^(?:(?P<site>\S+) )??(?P<source>\S+) \S+ (?P<user>\S+) \[(?P<time>[^]]+)\] )"
               R"("(?P<kind>[A-Z]+) (?P<target>[^ ?"]+))",
           .keep_kinds = "GET,HEAD,POST,PUT,PATCH,DELETE,OPTIONS,CONNECT",
           .source_kind = "client",
           .target_kind = "path"},
    Preset{.id = v1::PRESET_ZEEK,
           .edge_kind = "*.proto,*.resp_p|id_resp_p",
           .keep_kinds = "well-known"},
    Preset{.id = v1::PRESET_SURICATA,
           .source = "*.src_ip",
           .target = "*.dest_ip",
           .edge_kind = "*.proto,*.dest_port",
           .keep_kinds = "well-known"},
    Preset{.id = v1::PRESET_VPC, .edge_kind = "protocol,dstport", .keep_kinds = "well-known"},
    Preset{.id = v1::PRESET_CLOUDTRAIL,
           .source = "*.userIdentity.arn|*.userIdentity.invokedBy|*.userIdentity.principalId",
           .target = "*.eventSource",
           .edge_kind = "*.eventType"},
    Preset{.id = v1::PRESET_WINDOWS,
           .source = "*.TargetUserName",
           .target = "*.IpAddress",
           .edge_kind = "*.LogonType",
           .source_kind = "user",
           .target_kind = "host"},
};

}  // namespace

absl::StatusOr<std::vector<v1::KindRule>> ApplyPreset(v1::InputOptions& options) {
  std::vector<v1::KindRule> rules;
  if (options.preset() == v1::PRESET_UNSPECIFIED) return rules;
  const auto* preset = std::find_if(kPresets.begin(), kPresets.end(),
                                    [&](const Preset& one) { return one.id == options.preset(); });
  if (preset == kPresets.end()) return absl::InvalidArgumentError("unknown preset");
  if (!options.pattern().empty())
    return absl::InvalidArgumentError(Spelled("{preset} and {pattern} do not go together"));
  options.set_pattern(std::string(preset->pattern));
  const auto fill = [&](std::string& column, std::string& prefix, absl::string_view usual,
                        absl::string_view kind) {
    if (!column.empty()) return;
    column = std::string(usual);
    if (kind.empty() || !prefix.empty()) return;
    prefix = absl::StrCat(kind, ":");
    rules.emplace_back().set_prefix(prefix);
    rules.back().set_kind(std::string(kind));
  };
  fill(*options.mutable_source(), *options.mutable_source_prefix(), preset->source,
       preset->source_kind);
  fill(*options.mutable_target(), *options.mutable_target_prefix(), preset->target,
       preset->target_kind);
  if (!options.edge_kind().empty()) return rules;
  for (const absl::string_view column :
       absl::StrSplit(preset->pattern.empty() ? preset->edge_kind : "kind", ','))
    options.add_edge_kind(std::string(column));
  if (!options.keep_kinds().empty()) return rules;
  for (const absl::string_view kind : absl::StrSplit(preset->keep_kinds, ',', absl::SkipEmpty()))
    options.add_keep_kinds(std::string(kind));
  return rules;
}

}  // namespace roledb
