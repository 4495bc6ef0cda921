#include "engine/input/presets/presets.h"

#include <array>
#include <span>

#include "absl/strings/str_split.h"

namespace roledb {
namespace {

// A database keeps the kinds that its first ingest had, so a preset's never change. FindColumn
// explains | and *. in a column's name.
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

// Each part is anchored to the one before, since a failed login's user name may hold any text. The
// facility, as in auth.info, may stand in front of the line, of the host or of the program.
#define ROLEDB_FACILITY_OF(level) \
  R"([<[]?(?i:(?:auth|authpriv|security|daemon|user|local\d)(?:\|\w+)*[.:])" level R"()[]>]?:?)"
#define ROLEDB_FACILITY "(?:" ROLEDB_FACILITY_OF(R"(\w+)") " )?"
constexpr absl::string_view kSshdPattern =
    // An exporter may have put a time of its own in front.
    R"(^(?:\d{4}-\d\d-\d\dT\S+ )??(?:<\d+>(?:1 | )?)?)" ROLEDB_FACILITY
    R"((?P<time>\w{3} +\d+ (?:\d{4} )?\d\S+|\w{3} \d{4}-\d\d-\d\d \S+ \S+|)"
    R"(\d{4}-\d\d-\d\d \d\d:\S+|\S{11,}|[\d.]+|-) +)" ROLEDB_FACILITY
    // Neither a facility with its level, nor ESXi's In(38), is a host.
    "(?:" ROLEDB_FACILITY_OF("(?:debug|info|notice|warn|warning|err|error|crit)") "|"
    R"((?P<target>[^\s(]+)) +)" ROLEDB_FACILITY
    // The program, and then what RFC 5424, Cygwin, Solaris and rsyslog put before the message.
    R"((?:\S*/)?sshd\S* +(?:(?:\d+|-) +(?:\S+ +)?(?:-|(?:\[(?:[^]\\]|\\.)*\])+) +\x{feff}?)?)"
    R"((?:PID \d+: )?(?:\[[^]]*\] )?(?:message repeated (?P<repeats>[1-9]\d{0,8}) times: \[ ?)?)"
    R"(Accepted (?P<kind>[\w-]+)\S* for (?P<source>.+?) from (?P<client>\S+))";
#undef ROLEDB_FACILITY
#undef ROLEDB_FACILITY_OF

constexpr absl::string_view kAccessPattern =
    R"(^(?:(?P<site>\S*[^\s,]) )??)"
    // X-Forwarded-For lists the client first. It may stand before the peer's address, or in its
    // place.
    R"((?P<forwarded>"[^"]*" |(?:[^\s,]+, ?)+(?:[^\s,]+ )??)?(?P<source>(?P<peer>[^\s,]+)) )"
    // Only a dash for the identd name shows where a user's name with blanks starts. Older releases
    // of ingress-nginx repeat the address in brackets.
    R"((?:- (?:\[[^]]*\] - )?(?P<user>[^\s-]\S*(?: [^\s-]\S*)+?|\S+)|\S+ (?P<user>\S+)) \[(?P<time>[^][]+)\] )"
    R"("(?P<kind>[A-Z]+) (?P<target>[^ ?"]+))"
    // X-Forwarded-For may also follow the user agent.
    R"((?:(?:[^"\\]|\\.)*" (?P<status>\d+)(?: \S+(?: "(?:[^"\\]|\\.)*"){2} )"
    R"((?:X-Forwarded-For=)?"(?P<forwarded_last>[^"]*))?)?)";

// An anonymous caller, and a user of Identity Center, have none but the last two.
#define ROLEDB_CALLERS                                                      \
  "*.userIdentity.arn|*.userIdentity.invokedBy|*.userIdentity.principalId|" \
  "*.userIdentity.onBehalfOf.userId|*.userIdentity.accountId"

constexpr std::array kReleasedPresets = {
    Preset{.id = v1::PRESET_SSHD,
           .pattern =
               R"(^(?:<\d+>\d? ?)?(?P<time>\w{3} +\d+ \S+|\S+) (?P<target>\S+) sshd\S*:? )"
               R"(.*?Accepted (?P<kind>[\w-]+)\S* for (?P<source>\S+) from (?P<client>\S+))"},
    Preset{.id = v1::PRESET_ACCESS,
           .pattern =
               R"(^(?:(?P<site>\S+) )??(?P<source>\S+) \S+ (?P<user>\S+) \[(?P<time>[^]]+)\] )"
               R"("(?P<kind>[A-Z]+) (?P<target>[^ ?"]+))"},
    Preset{.id = v1::PRESET_CLOUDTRAIL,
           .source = "*.userIdentity.arn|*.userIdentity.invokedBy|*.userIdentity.principalId",
           .target = "*.eventSource"},
    Preset{.id = v1::PRESET_WINDOWS, .source = "*.TargetUserName", .target = "*.IpAddress"},
};

constexpr std::array kPresets = {
    Preset{.id = v1::PRESET_SSHD,
           .pattern = kSshdPattern,
           .source_kind = "user",
           .target_kind = "host"},
    Preset{.id = v1::PRESET_ACCESS,
           .pattern = kAccessPattern,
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
           .source = ROLEDB_CALLERS,
           .target = "*.eventSource",
           .edge_kind = "*.eventType"},
    Preset{.id = v1::PRESET_CLOUDTRAIL_ROLES,
           .source = "*.sessionContext.sessionIssuer.arn|" ROLEDB_CALLERS,
           .target = "*.eventSource",
           .edge_kind = "*.eventType"},
    // These columns only show that a record may be a logon. windows.cc takes the values.
    Preset{.id = v1::PRESET_WINDOWS,
           .source = "*.TargetUserName|*.Account_Name|*.Account_Name.1|*.Payload|*.Data.1.@Name|"
                     "*.Properties.1.Value|*._raw|*.Message|user|result.user",
           .target = "*.IpAddress|*.source.ip|*.Source_Network_Address|*.Computer|*.computer_name|"
                     "*.ComputerName|*.MachineName|*.host|*.src_ip|*._raw|*.Message",
           .edge_kind = "*.LogonType",
           .source_kind = "user",
           .target_kind = "host"},
};

#undef ROLEDB_CALLERS

// Null if there is none.
const Preset* FindPreset(std::span<const Preset> presets, v1::Preset id) {
  const auto found =
      std::find_if(presets.begin(), presets.end(), [&](const Preset& one) { return one.id == id; });
  return found == presets.end() ? nullptr : &*found;
}

}  // namespace

bool HasPresetSource(const v1::InputOptions& options) {
  const Preset* preset = FindPreset(kPresets, options.preset());
  return preset != nullptr && options.source() == preset->source;
}

bool HasPresetTarget(const v1::InputOptions& options) {
  const Preset* preset = FindPreset(kPresets, options.preset());
  return preset != nullptr && options.target() == preset->target;
}

v1::InputOptions WithReleasedPreset(v1::InputOptions options) {
  const Preset* released = FindPreset(kReleasedPresets, options.preset());
  if (released == nullptr) return options;
  if (!options.pattern().empty()) options.set_pattern(std::string(released->pattern));
  if (options.target() == kComputerColumns) options.set_target("Computer");
  if (HasPresetSource(options)) options.set_source(std::string(released->source));
  if (HasPresetTarget(options)) options.set_target(std::string(released->target));
  return options;
}

absl::StatusOr<std::vector<v1::KindRule>> ApplyPreset(v1::InputOptions& options) {
  std::vector<v1::KindRule> rules;
  if (options.preset() == v1::PRESET_UNSPECIFIED) return rules;
  const Preset* preset = FindPreset(kPresets, options.preset());
  if (preset == nullptr) return absl::InvalidArgumentError("unknown preset");
  if (!options.pattern().empty())
    return absl::InvalidArgumentError(Spelled("{preset} and {pattern} do not go together"));
  options.set_pattern(std::string(preset->pattern));
  if (preset->id == v1::PRESET_WINDOWS && options.target() == "Computer")
    options.set_target(std::string(kComputerColumns));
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
