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
    const re2::StringPiece text(message.data(), message.size());
    re2::StringPiece value;
    if (RE2::PartialMatch(text, in_xml_, &value) || RE2::PartialMatch(text, in_message_, &value))
      return absl::StripAsciiWhitespace({value.data(), value.size()});
    return "";
  }

 private:
  std::string name_;
  CellFinder by_key_;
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

  Outcome Apply(const NamedCells& record, Record& parts) override {
    if (!IsLogon(record)) return Outcome::kNoLogon;
    const absl::string_view message = message_.TextIn(record);
    const absl::string_view json = payload_.TextIn(record);
    const NamedCells payload =
        !json.empty() && payload_record_.Read(json).ok() ? payload_record_.cells() : NamedCells();
    if (takes_user_) {
      parts[kSourcePart] = user_.In(record, payload, message);
      if (parts[kSourcePart] == "") parts[kSourcePart] = LastOfAccounts(record);
    }
    if (takes_address_) {
      const absl::string_view address = address_.In(record, payload, message);
      // Every computer calls itself so, and one node for them all would be a false hub.
      parts[kTargetPart] = IsLoopback(address) ? computer_.TextIn(record) : address;
    }
    if (takes_type_) parts[kKindPart] = type_.In(record, payload, message);
    return Outcome::kEdge;
  }

 private:
  // An export that has no event's number is taken to be of logons alone.
  bool IsLogon(const NamedCells& record) {
    std::optional<absl::string_view> event = event_.In(record);
    if (!event && powershell_computer_.In(record)) event = powershell_event_.In(record);
    return event.value_or("4624") == "4624";
  }

  // Splunk lists the account that asked for the logon, and then the one that logged on.
  absl::string_view LastOfAccounts(const NamedCells& record) {
    const absl::string_view accounts = absl::StripAsciiWhitespace(accounts_.TextIn(record));
    return accounts.substr(accounts.rfind('\n') + 1);
  }

  bool takes_user_;
  bool takes_address_;
  bool takes_type_;
  LogonValue user_{"TargetUserName", "*.Account_Name.2", 6,
                   R"((?s)New Logon:.*?Account Name:[ \t]*([^\t\r\n]*))"};
  LogonValue type_{"LogonType", "*.Logon_Type", 9, R"(Logon Type:\s*(\d+))"};
  LogonValue address_{"IpAddress", "*.source.ip|*.Source_Network_Address", 19,
                      R"(Source Network Address:[ \t]*(\S*))"};
  CellFinder event_{
      "*.EventID|*.EventID.Value|*.EventID.#text|*.event_id|*.event.code|*.EventCode"};
  CellFinder powershell_event_{"Id"};
  CellFinder powershell_computer_{"MachineName"};
  CellFinder computer_{"*.Computer|*.computer_name|*.ComputerName|*.MachineName|Hostname|*.host"};
  CellFinder accounts_{"*.Account_Name"};
  CellFinder message_{"*._raw|*.Message"};
  CellFinder payload_{"*.Payload"};
  JsonRecord payload_record_;
};

}  // namespace

std::unique_ptr<Correction> MakeLogonCorrection(const v1::InputOptions& options) {
  return std::make_unique<LogonCorrection>(options);
}

}  // namespace roledb
