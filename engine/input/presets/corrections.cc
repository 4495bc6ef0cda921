#include "engine/input/presets/corrections.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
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

class ProxyCorrection : public Correction {
 public:
  Outcome Apply(const NamedCells& record, Record& parts) override {
    for (CellFinder* header : {&in_front_, &at_end_}) {
      // The header is the client's own text, and proxies also write "unknown" there.
      const absl::string_view client = header->TextIn(record);
      if (client.empty() || !ParseAddress(client)) continue;
      parts[kSourcePart] = client;
      break;
    }
    return Outcome::kEdge;
  }

 private:
  CellFinder in_front_{"forwarded"};
  CellFinder at_end_{"forwarded_last"};
};

// Some records lack the session's issuer. Its ARN then follows from that of the session,
// arn:PARTITION:sts::ACCOUNT:assumed-role/ROLE/SESSION, apart from any path that the role has.
class SessionCorrection : public Correction {
 public:
  Outcome Apply(const NamedCells& /*record*/, Record& parts) override {
    const absl::string_view caller = parts[kSourcePart].value_or("");
    if (!absl::StrContains(caller, ":assumed-role/")) return Outcome::kEdge;
    const std::vector<absl::string_view> pieces = absl::StrSplit(caller, absl::ByAnyChar(":/"));
    if (pieces.size() >= 8 && pieces[2] == "sts")
      parts[kSourcePart] = role_ =
          absl::StrCat("arn:", pieces[1], ":iam::", pieces[4], ":role/", pieces[6]);
    return Outcome::kEdge;
  }

 private:
  std::string role_;
};

}  // namespace

std::unique_ptr<Correction> MakeCorrection(const v1::InputOptions& options,
                                           const v1::SourceSummary& summary) {
  switch (options.preset()) {
    case v1::PRESET_ZEEK:
      if (options.edge_kind_size() < 2 || !absl::StrContains(options.edge_kind(1), "resp_p")) break;
      return std::make_unique<IcmpCorrection>(options);
    case v1::PRESET_ACCESS:
      if (!HasPresetSource(options)) break;
      return std::make_unique<ProxyCorrection>();
    case v1::PRESET_CLOUDTRAIL_ROLES:
      return std::make_unique<SessionCorrection>();
    case v1::PRESET_SURICATA:
    case v1::PRESET_VPC:
      return MakeReplyCorrection(options, summary);
    case v1::PRESET_WINDOWS:
      return MakeLogonCorrection(options);
    default:
      break;
  }
  return nullptr;
}

}  // namespace roledb
