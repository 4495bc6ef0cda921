#include "engine/input/presets/corrections.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/graph/address.h"
#include "engine/input/presets/presets.h"

namespace roledb {
namespace {

// For ICMP, Zeek's columns of ports hold the type and the code of the message.
class IcmpCorrection : public Correction {
 public:
  explicit IcmpCorrection(const v1::InputOptions& options)
      : keeps_well_known_(absl::c_linear_search(options.keep_kinds(), "well-known")) {}

  Outcome Apply(const NamedCells& /*record*/, Record& parts) override {
    if (parts[kKindPart] != "icmp") return Outcome::kEdge;
    parts[kKindPart + 1] = "";
    return keeps_well_known_ ? Outcome::kEdgeOfKnownKind : Outcome::kEdge;
  }

 private:
  bool keeps_well_known_;
};

// The first address in a list of X-Forwarded-For, or "". An entry may have a port, and proxies also
// write "unknown".
absl::string_view FirstForwardedAddress(absl::string_view list) {
  for (absl::string_view entry : absl::StrSplit(list, absl::ByAnyChar(", \""), absl::SkipEmpty())) {
    if (ParseAddress(entry)) return entry;
    entry = entry.substr(0, entry.rfind(':'));
    if (absl::ConsumePrefix(&entry, "[")) absl::ConsumeSuffix(&entry, "]");
    if (ParseAddress(entry)) return entry;
  }
  return "";
}

bool IsPrivateAddress(absl::string_view text) {
  const std::optional<Address> address = ParseAddress(text);
  constexpr std::array kNetworks = {"10.0.0.0/8",  "172.16.0.0/12", "192.168.0.0/16",
                                    "127.0.0.0/8", "fc00::/7",      "::1/128"};
  return address && absl::c_any_of(kNetworks, [&](const char* spelled) {
           const std::optional<Network> network = ParseNetwork(spelled);
           return network && network->Holds(*address);
         });
}

class ProxyCorrection : public Correction {
 public:
  explicit ProxyCorrection(bool takes_client) : takes_client_(takes_client) {}

  std::span<const std::string> ExtraNames() const override { return extra_names_; }

  Outcome Apply(const NamedCells& record, Record& parts) override {
    if (takes_client_) parts[kSourcePart] = ClientOf(record);
    return Outcome::kEdge;
  }

 private:
  std::vector<absl::string_view> ExtraValues(const NamedCells& record) override {
    return {ClientOf(record)};
  }

  absl::string_view ClientOf(const NamedCells& record) {
    const absl::string_view peer = peer_.TextIn(record);
    absl::string_view client = FirstForwardedAddress(in_front_.TextIn(record));
    if (!client.empty()) return client;
    client = FirstForwardedAddress(at_end_.TextIn(record));
    // No private client comes through a public proxy, so that field is something else, such as the
    // server's own address.
    return client.empty() || (IsPrivateAddress(client) && !IsPrivateAddress(peer)) ? peer : client;
  }

  bool takes_client_;
  // It takes the place of the pattern's group, which has the proxy.
  std::array<std::string, 1> extra_names_ = {"source"};
  CellFinder peer_{"peer"};
  CellFinder in_front_{"forwarded"};
  CellFinder at_end_{"forwarded_last"};
};

// rsyslog writes one line for several that are alike.
class RepeatCorrection : public Correction {
 public:
  Outcome Apply(const NamedCells& record, Record& parts) override {
    if (const absl::string_view times = repeats_.TextIn(record); !times.empty())
      parts[kCountPart] = times;
    return Outcome::kEdge;
  }

 private:
  CellFinder repeats_{"repeats"};
};

class CallerCorrection : public Correction {
 public:
  explicit CallerCorrection(const v1::InputOptions& options)
      : joins_sessions_(options.preset() == v1::PRESET_CLOUDTRAIL_ROLES),
        caller_(options.source()) {}

  Outcome Apply(const NamedCells& record, Record& parts) override {
    if (parts[kSourcePart].value_or("").empty()) parts[kSourcePart] = caller_.In(record);
    // Some records lack the session's issuer. Its ARN then follows from that of the session,
    // arn:PARTITION:sts::ACCOUNT:assumed-role/ROLE/SESSION, apart from any path that the role has.
    const absl::string_view caller = parts[kSourcePart].value_or("");
    if (!joins_sessions_ || !absl::StrContains(caller, ":assumed-role/")) return Outcome::kEdge;
    const std::vector<absl::string_view> path = absl::StrSplit(caller, '/');
    const std::vector<absl::string_view> head = absl::StrSplit(path[0], ':');
    if (path.size() >= 3 && head.size() == 6 && head[2] == "sts")
      parts[kSourcePart] = role_ =
          absl::StrCat("arn:", head[1], ":iam::", head[4], ":role/", path[1]);
    return Outcome::kEdge;
  }

 private:
  bool joins_sessions_;
  FirstValueFinder caller_;
  std::string role_;
};

}  // namespace

NamedCells Correction::WithExtras(const NamedCells& record) {
  const std::span<const std::string> extras = ExtraNames();
  if (extras.empty()) return record;
  if (record.layout == 0 || record.layout != layout_of_names_) {
    // They come last, so that the record's own columns keep their numbers.
    names_.assign(record.names.begin(), record.names.end());
    names_.insert(names_.end(), extras.begin(), extras.end());
    layout_of_names_ = record.layout;
    layout_ = record.layout == 0 ? 0 : NewCellLayout();
  }
  cells_.assign(record.cells.begin(), record.cells.end());
  cells_.resize(names_.size());
  const std::vector<absl::string_view> values = ExtraValues(record);
  for (size_t i = 0; i < extras.size(); ++i) cells_[FindColumn(names_, extras[i])] = values[i];
  return {names_, cells_, layout_};
}

std::unique_ptr<Correction> MakeCorrection(const v1::InputOptions& options,
                                           v1::SourceSummary& summary) {
  switch (options.preset()) {
    case v1::PRESET_ZEEK:
      if (options.edge_kind_size() < 2 || !absl::StrContains(options.edge_kind(1), "resp_p")) break;
      return std::make_unique<IcmpCorrection>(options);
    case v1::PRESET_SSHD:
      return std::make_unique<RepeatCorrection>();
    case v1::PRESET_ACCESS:
      return std::make_unique<ProxyCorrection>(HasPresetSource(options) ||
                                               options.source() == "source");
    case v1::PRESET_CLOUDTRAIL:
    case v1::PRESET_CLOUDTRAIL_ROLES:
      if (!HasPresetSource(options)) break;
      return std::make_unique<CallerCorrection>(options);
    case v1::PRESET_SURICATA:
    case v1::PRESET_VPC:
      return MakeReplyCorrection(options, summary);
    case v1::PRESET_WINDOWS:
      return MakeLogonCorrection(options, summary);
    default:
      break;
  }
  return nullptr;
}

}  // namespace roledb
