#include "engine/input/lease_file.h"

#include <re2/re2.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/graph/address.h"
#include "engine/input/formats/json_record.h"
#include "engine/input/side_table.h"
#include "engine/input/stream.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

class LeaseReader {
 public:
  LeaseReader(const SideLines& text, TimeReader times, Time written)
      : text_(text), times_(std::move(times)), written_(written) {}

  absl::StatusOr<std::vector<Lease>> Run() {
    const auto first = std::find_if(text_.lines.begin(), text_.lines.end(), HasLeaseText);
    if (first == text_.lines.end()) return leases_;
    static const RE2* const kIsc =
        new RE2(R"(^\s*((lease|host|group|class|subclass) .*\{|subclass ".*;|)"
                R"((authoring-byte-order|server-duid|failover peer|ia-[nt]a|ia-pd) ))");
    static const RE2* const kDnsmasq =
        new RE2(R"(^(duid \S+|\d+ \S+ [\da-f]*[.:]\S+ \S+ \S+)\s*$)");
    if (RE2::PartialMatch(*first, *kIsc)) {
      RETURN_IF_ERROR(ReadIsc());
    } else if (RE2::PartialMatch(*first, *kDnsmasq)) {
      RETURN_IF_ERROR(ReadDnsmasq());
    } else if (first->starts_with('{') && absl::StrContains(*first, "\"ts\"") &&
               absl::StrContains(*first, "\"uid")) {
      RETURN_IF_ERROR(ReadZeekJson());
    } else if (std::any_of(text_.lines.begin(), first, IsZeekHeader)) {
      RETURN_IF_ERROR(ReadZeekTable());
    } else {
      RETURN_IF_ERROR(ReadTable());
    }
    for (const auto& [hardware, name] : name_of_hardware_)
      leases_.push_back({HardwareKey(hardware), name});
    return std::move(leases_);
  }

 private:
  static bool HasLeaseText(absl::string_view line) {
    line = absl::StripAsciiWhitespace(line);
    return !line.empty() && line[0] != '#';
  }
  static bool IsZeekHeader(absl::string_view line) { return absl::StartsWith(line, "#fields\t"); }

  absl::Status AtThisLine(const absl::Status& status) const {
    return Located(absl::StrCat(text_.name, ":", line_), status);
  }
  absl::Status Fault(absl::string_view what) const {
    return AtThisLine(absl::InvalidArgumentError(what));
  }

  absl::Status Add(absl::string_view address, absl::string_view name, absl::string_view start) {
    const std::optional<Address> parsed = ParseAddress(address);
    if (!parsed) return Fault(Quoted(address) + " is no IP address");
    if (!name.empty()) RETURN_IF_ERROR(AtThisLine(CheckNodeId(name)));
    Lease& lease = leases_.emplace_back(Lease{AddressText(*parsed), std::string(name)});
    if (start.empty()) return absl::OkStatus();
    const absl::StatusOr<Time> time = times_.Read(start);
    // The reader's own advice is about options that apply only to the events.
    if (!time.ok()) {
      return Fault(absl::StrCat("cannot read the time ", Quoted(start),
                                " (write it in one column, as in 2026-07-13 08:00:00)"));
    }
    if (IsSpreadsheetDate(*time))
      return Fault("the time " + Quoted(start) +
                   " seems to be a spreadsheet's count of days (save it as a date)");
    lease.start = *time;
    return absl::OkStatus();
  }

  // A client chooses its own name. One that is no id, or that would pass for an address, must
  // neither stop the ingest nor take another node's place.
  absl::string_view NameOfClient(absl::string_view host, absl::string_view hardware) {
    if (host.empty() || host == "*" || !CheckNodeId(host).ok() || ParseAddress(host))
      return hardware;
    if (!hardware.empty()) name_of_hardware_[hardware] = std::string(host);
    return host;
  }

  // As in dhcpd.leases(5). Each lease is a block, with a statement on each line.
  absl::Status ReadIsc() {
    std::map<std::string, std::string> block;  // By each statement's first word: the rest.
    int depth = 0;
    for (const std::string& whole : text_.lines) {
      ++line_;
      const absl::string_view line = absl::StripAsciiWhitespace(whole);
      const std::pair<std::string, absl::string_view> words =
          absl::StrSplit(line, absl::MaxSplits(' ', 1));
      if (words.first == "lease" && (depth > 0 || !absl::EndsWith(line, "{")))
        return Fault("expected each statement of a lease on a line of its own, and a } at its end");
      if (words.first == "ia-na") return Fault("leases of DHCPv6 are not read (give a table)");
      // A lease may hold blocks of its own, such as "on expiry".
      if (line.substr(0, 1) != "#")
        depth += absl::EndsWith(line, "{") - absl::StartsWith(line, "}");
      if (line != "}" || depth > 0) {
        block[words.first] = std::string(words.second.substr(0, words.second.find_first_of(";{")));
        continue;
      }
      RETURN_IF_ERROR(AddIscLease(std::exchange(block, {})));
    }
    return absl::OkStatus();
  }

  absl::Status AddIscLease(std::map<std::string, std::string> block) {
    // The first word of these is the type of hardware, and the weekday or "epoch".
    const auto after_first = [&](const char* key) {
      return block[key].substr(block[key].find(' ') + 1);
    };
    const std::string hardware = after_first("hardware");
    const absl::string_view host =
        absl::StripSuffix(absl::StripPrefix(block["client-hostname"], "\""), "\"");
    const absl::string_view name = NameOfClient(host, hardware);
    if (block["lease"].empty() || block["starts"].empty() || name.empty()) return absl::OkStatus();
    // OpenBSD's server has a statement of its own for that, and names the zone of its times.
    if (block["binding"] == "state abandoned" || block.contains("abandoned;"))
      return absl::OkStatus();
    const bool has_zone = block["starts"].starts_with("epoch") || block["starts"].ends_with("UTC");
    return Add(absl::StripAsciiWhitespace(block["lease"]), name,
               after_first("starts") + (has_zone ? "" : " UTC"));
  }

  // Each line has the expiry, the hardware's address, the IP address, a name and a client id.
  absl::Status ReadDnsmasq() {
    bool is_version6 = false;
    for (const std::string& line : text_.lines) {
      ++line_;
      is_version6 |= line.starts_with("duid ");
      if (!HasLeaseText(line) || !absl::ascii_isdigit(line[0])) continue;
      const Cells words = absl::StrSplit(line, ' ', absl::SkipWhitespace());
      int64_t expiry = 0;
      if (words.size() != 5 || !absl::SimpleAtoi(words[0], &expiry))
        return Fault("expected the five fields of a dnsmasq lease");
      // InfiniBand's clients, for one, have only the type of their hardware there, as in "20-".
      const std::string& client = words[is_version6 || words[1].ends_with('-') ? 4 : 1];
      RETURN_IF_ERROR(Add(words[2], NameOfClient(words[3], client == "*" ? "" : client), ""));
      leases_.back().start = written_;
      leases_.back().start_is_unknown = true;
    }
    return absl::OkStatus();
  }

  absl::Status AddZeekLease(std::span<const std::string> names,
                            std::span<const std::string> cells) {
    const auto first_set = [&](std::initializer_list<absl::string_view> wanted) {
      for (const absl::string_view name : wanted) {
        const size_t column = FindColumn(names, name);
        if (column < cells.size() && !IsPlaceholder(cells[column]))
          return absl::string_view(cells[column]);
      }
      return absl::string_view();
    };
    const absl::string_view address = first_set({"assigned_addr", "assigned_ip"});
    const absl::string_view name =
        NameOfClient(first_set({"host_name", "client_fqdn"}), first_set({"mac"}));
    // An address that was only offered is logged as assigned, too.
    const absl::string_view messages = first_set({"msg_types"});
    const bool is_granted =
        messages.empty() ? !IsOfferInJson(names, cells) : absl::StrContains(messages, "ACK");
    if (address.empty() || address == "0.0.0.0" || name.empty() || !is_granted)
      return absl::OkStatus();
    if (first_set({"ts"}).empty()) return Fault("the lease has no time");
    return Add(address, name, first_set({"ts"}));
  }

  // There the messages are an array, with a key for each.
  static bool IsOfferInJson(std::span<const std::string> names,
                            std::span<const std::string> cells) {
    return FindColumn(names, "msg_types.1") != kNoColumn &&
           std::find(cells.begin(), cells.end(), "ACK") == cells.end();
  }

  absl::Status ReadZeekTable() {
    Cells names;
    for (const std::string& line : text_.lines) {
      ++line_;
      if (IsZeekHeader(line)) {
        names = absl::StrSplit(absl::StripPrefix(line, "#fields\t"), '\t');
        if (FindColumn(names, "assigned_addr|assigned_ip") == kNoColumn)
          return Fault("it is a log of Zeek, but not dhcp.log");
      }
      if (!HasLeaseText(line)) continue;
      const Cells cells = absl::StrSplit(line, '\t');
      if (cells.size() != names.size())
        return Fault(absl::StrCat("expected ", names.size(), " columns, found ", cells.size()));
      RETURN_IF_ERROR(AddZeekLease(names, cells));
    }
    return absl::OkStatus();
  }

  absl::Status ReadZeekJson() {
    JsonRecord record;
    for (const std::string& line : text_.lines) {
      ++line_;
      if (!HasLeaseText(line)) continue;
      RETURN_IF_ERROR(AtThisLine(record.Read(line)));
      RETURN_IF_ERROR(AddZeekLease(record.keys(), record.values()));
    }
    return absl::OkStatus();
  }

  absl::Status ReadTable() {
    ASSIGN_OR_RETURN(const SideTable table, ParseSideTable(text_));
    if (table.rows.empty()) return absl::OkStatus();
    const Cells& names = table.rows[0].cells;
    const size_t time = UsualTime(names);
    const size_t address = FindBare(names, "address ip ipaddress addr assignedaddr");
    const size_t name = FindBare(names, "name hostname host user mac");
    line_ = table.rows[0].line;
    // A third column under another name may be the time, and every lease would then be misdated.
    if (address == kNoColumn || name == kNoColumn || (time == kNoColumn && names.size() > 2))
      return Fault("expected the columns time, address and name, found " + QuotedList(names));
    for (const SideTable::Row& row : std::span(table.rows).subspan(1)) {
      line_ = row.line;
      if (row.cells == names) continue;
      if (row.cells.size() != names.size())
        return Fault(absl::StrCat("expected ", names.size(), " columns, found ", row.cells.size()));
      if (time != kNoColumn && row.cells[time].empty()) return Fault("the lease has no time");
      RETURN_IF_ERROR(Add(row.cells[address], row.cells[name] == "-" ? "" : row.cells[name],
                          time == kNoColumn ? "" : row.cells[time]));
    }
    return absl::OkStatus();
  }

  const SideLines& text_;
  TimeReader times_;
  Time written_;
  int64_t line_ = 0;
  std::vector<Lease> leases_;
  absl::flat_hash_map<std::string, std::string> name_of_hardware_;
};

}  // namespace

LeaseFile::LeaseFile(const v1::Source& source, const v1::InputOptions& options) : source_(&source) {
  time_options_.set_time_zone(options.time_zone());
}

absl::StatusOr<std::vector<Lease>> LeaseFile::ReadIfChanged(const Files& files, bool may_grow) {
  if (read_at_ && !read_at_->regular) return std::vector<Lease>();
  FileState state;
  if (source_->has_path() && !IsPipe(*source_)) {
    ASSIGN_OR_RETURN(const auto raw, RawBytes::Open(files, source_->path(), false));
    state = raw->State();
  }
  if (read_at_ && read_at_->SameFile(state) && read_at_->size == state.size &&
      read_at_->modified == state.modified)
    return std::vector<Lease>();
  const bool is_cut = may_grow && state.size > 0 && !state.Settled() &&
                      files.ReadPart(source_->path(), state.size - 1, 1).value_or("") != "\n";
  if (!is_cut) read_at_ = state;
  ASSIGN_OR_RETURN(SideLines text, ReadSideLines(files, *source_));
  if (is_cut && !text.lines.empty()) text.lines.pop_back();
  ASSIGN_OR_RETURN(TimeReader times, TimeReader::Make(time_options_));
  const Time written = state.regular ? state.modified / 1000 : absl::ToUnixMicros(absl::Now());
  times.written = written;
  return LeaseReader(text, std::move(times), written).Run();
}

}  // namespace roledb
