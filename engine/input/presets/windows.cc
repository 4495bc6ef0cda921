// Windows' event 4624, a successful logon, as the usual programs export it. The values are those of
// Microsoft's documentation of the event, and each program keeps them in another place.

#include <re2/re2.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/graph/address.h"
#include "engine/input/formats/json_record.h"
#include "engine/input/presets/corrections.h"
#include "engine/input/presets/presets.h"

namespace roledb {
namespace {

// The pattern's one group, or "" without a match.
absl::string_view CapturedFrom(absl::string_view text, const RE2& pattern) {
  re2::StringPiece value;
  if (text.empty() || !RE2::PartialMatch({text.data(), text.size()}, pattern, &value)) return "";
  return absl::StripAsciiWhitespace({value.data(), value.size()});
}

// Finds one value of the event.
class LogonValue {
 public:
  // `place` counts from 1 among the event's data. `in_message` captures the value from the English
  // text of the event.
  LogonValue(std::string name, const std::string& other_keys, int place, const char* in_message)
      : name_(std::move(name)),
        by_key_(absl::StrCat("*.", name_, "|", other_keys, "|*.Properties.", place, ".Value")),
        in_xml_(absl::StrCat("<Data Name=['\"]", name_, "['\"]>([^<]*)<")),
        in_message_(in_message) {}

  // `payload` is the JSON that EvtxECmd keeps in one field.
  absl::string_view In(const NamedCells& record, const NamedCells& payload,
                       absl::string_view message) {
    if (const absl::string_view value = by_key_.TextIn(record); !value.empty()) return value;
    for (const NamedCells* data : {&record, &payload}) {
      // XML that was turned into JSON has each name, and then its text.
      for (size_t i = 0; i + 1 < std::min(data->names.size(), data->cells.size()); ++i) {
        if (data->cells[i] == name_ && absl::EndsWith(data->names[i], ".@Name") &&
            absl::EndsWith(data->names[i + 1], ".#text"))
          return data->cells[i + 1];
      }
    }
    const absl::string_view value = CapturedFrom(message, in_xml_);
    return value.empty() ? CapturedFrom(message, in_message_) : value;
  }

 private:
  std::string name_;
  FirstValueFinder by_key_;
  RE2 in_xml_;
  RE2 in_message_;
};

bool IsLoopback(absl::string_view text) {
  const std::optional<Address> address = ParseAddress(text);
  if (!address) return false;
  return IsVersion4(*address) ? (*address)[kVersion4Offset / 8] == 127
                              : AddressText(*address) == "::1";
}

class LogonCorrection : public Correction {
 public:
  explicit LogonCorrection(const v1::InputOptions& options)
      : takes_user_(HasPresetSource(options)),
        takes_address_(HasPresetTarget(options)),
        takes_type_(options.edge_kind_size() == 1 && options.edge_kind(0) == "*.LogonType") {}

  std::span<const std::string> ExtraNames() const override { return extra_names_; }

  std::vector<absl::string_view> ExtraValues(const NamedCells& record) override {
    const Logon logon = Read(record);
    return {logon.user, logon.domain, logon.type, logon.address, logon.computer};
  }

  Outcome Apply(const NamedCells& record, Record& parts) override {
    const Outcome outcome = OutcomeOf(record);
    if (outcome == Outcome::kNoLogon) return outcome;
    const Logon logon = Read(record);
    if (takes_user_) parts[kSourcePart] = logon.user;
    // Every computer calls itself so, and one node for them all would be a false hub.
    const bool is_local = IsLoopback(logon.address) && !logon.computer.empty();
    if (takes_address_) parts[kTargetPart] = is_local ? logon.computer : logon.address;
    if (takes_type_) parts[kKindPart] = logon.type;
    return outcome;
  }

 private:
  struct Logon {
    absl::string_view user;
    absl::string_view domain;
    absl::string_view type;
    absl::string_view address;
    absl::string_view computer;
  };

  Logon Read(const NamedCells& record) {
    const absl::string_view message = message_.TextIn(record);
    const absl::string_view json = payload_.TextIn(record);
    const NamedCells payload =
        !json.empty() && payload_record_.Read(json).ok() ? payload_record_.cells() : NamedCells();
    const absl::string_view user = user_.In(record, payload, message);
    const absl::string_view computer = CapturedFrom(message, computer_in_text_);
    return {user.empty() ? LastOfAccounts(record) : user, domain_.In(record, payload, message),
            type_.In(record, payload, message), address_.In(record, payload, message),
            computer.empty() ? computer_.TextIn(record) : computer};
  }

  // An export that has no event's number is taken to be of logons alone, unless it has the outcome.
  Outcome OutcomeOf(const NamedCells& record) {
    absl::string_view event = event_.TextIn(record);
    if (event.empty() && of_powershell_.In(record)) event = powershell_event_.TextIn(record);
    if (event.empty()) event = CapturedFrom(message_.TextIn(record), event_in_text_);
    if (!event.empty()) return event == "4624" ? Outcome::kEdge : Outcome::kNoLogon;
    const absl::string_view outcome = outcome_.TextIn(record);
    if (event_.In(record) || absl::StartsWithIgnoreCase(outcome, "fail")) return Outcome::kNoLogon;
    return outcome.empty() ? Outcome::kPresumedLogon : Outcome::kEdge;
  }

  // Splunk lists the account that asked for the logon, and then the one that logged on. A blank may
  // part them too, but also be in a name. The first is nearly always a machine's account, or none.
  absl::string_view LastOfAccounts(const NamedCells& record) {
    absl::string_view accounts = absl::StripAsciiWhitespace(accounts_.TextIn(record));
    accounts.remove_prefix(accounts.rfind('\n') + 1);
    if (const size_t end = accounts.find("$ "); end != absl::string_view::npos)
      return accounts.substr(end + 2);
    return absl::StripPrefix(accounts, "- ");
  }

  bool takes_user_;
  bool takes_address_;
  bool takes_type_;
  LogonValue user_{"TargetUserName", "*.Account_Name.2", 6,
                   R"((?s)New Logon:.*?Account Name:[ \t]*([^\t\r\n]*))"};
  LogonValue domain_{"TargetDomainName", "*.Account_Domain.2", 7,
                     R"((?s)New Logon:.*?Account Domain:[ \t]*([^\t\r\n]*))"};
  LogonValue type_{"LogonType", "*.Logon_Type", 9, R"(Logon Type:\s*(\d+))"};
  LogonValue address_{"IpAddress", "*.source.ip|*.Source_Network_Address|*.src_ip", 19,
                      R"(Source Network Address:[ \t]*(\S*))"};
  // Splunk's add-on for Windows has the record's number in event_id, so that comes late.
  FirstValueFinder event_{
      "*.EventID|*.EventID.Value|*.EventID.#text|*.EventCode|*.event.code|*.signature_id|"
      "*.Event ID|*.Event Code|*.event_code|*.event_id"};
  CellFinder powershell_event_{"Id"};
  CellFinder of_powershell_{"MachineName|TimeCreated"};
  CellFinder outcome_{"action|result.action|event.outcome"};
  FirstValueFinder computer_{kComputerColumns};
  // Splunk's raw event is XML, or has lines of key=value above the text.
  RE2 event_in_text_{R"((?m)(?:<EventID[^>]*>|^EventCode=)(\d+))"};
  RE2 computer_in_text_{R"((?m)(?:<Computer>|^ComputerName=)([^<\s]+))"};
  CellFinder accounts_{"*.Account_Name|user|result.user"};
  CellFinder message_{"*._raw|*.Message"};
  CellFinder payload_{"*.Payload"};
  JsonRecord payload_record_;
  std::vector<std::string> extra_names_ = {"TargetUserName", "TargetDomainName", "LogonType",
                                           "IpAddress", "Computer"};
};

}  // namespace

std::unique_ptr<Correction> MakeLogonCorrection(const v1::InputOptions& options,
                                                v1::SourceSummary& summary) {
  if (HasPresetSource(options)) summary.set_source_column("TargetUserName");
  if (HasPresetTarget(options)) summary.set_target_column("IpAddress");
  return std::make_unique<LogonCorrection>(options);
}

}  // namespace roledb
