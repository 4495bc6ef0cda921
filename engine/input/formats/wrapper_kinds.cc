#include "engine/input/formats/wrapper_kinds.h"

#include <re2/re2.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "engine/input/text/fields.h"
#include "engine/input/text/json_outline.h"

namespace roledb {
namespace {

using WrappedMessages = std::vector<WrappedMessage>;

std::string ValueOrEmpty(const JsonRecord& record, absl::string_view key) {
  const std::string* value = record.Find(key);
  return value != nullptr ? *value : "";
}

// Kubernetes' runtimes write the time, the stream, P for a piece or F for the last, and the text.
bool UnwrapCri(absl::string_view line, WrapperState& /*state*/, WrappedMessages& out) {
  const size_t blank = line.find(' ');
  if (blank < 20 || blank > 40 || line[10] != 'T' || line.size() < blank + 9) return false;
  const absl::string_view stream = line.substr(blank + 1, 7);
  const char tag = line[blank + 8];
  if ((stream != "stdout " && stream != "stderr ") || (tag != 'P' && tag != 'F')) return false;
  const size_t end = line.find(' ', blank + 8);
  out.push_back({.text = std::string(end == absl::string_view::npos ? "" : line.substr(end + 1)),
                 .time = std::string(line.substr(0, blank)),
                 .stream = std::string(stream),
                 .is_partial = tag == 'P'});
  return true;
}

// Docker's driver json-file ends only the last piece of a message with a line break.
bool UnwrapDocker(absl::string_view line, WrapperState& state, WrappedMessages& out) {
  JsonRecord& record = state.record;
  if (!absl::StrContains(line, "\"log\"") || !record.Read(line).ok() ||
      record.Find("log") == nullptr || record.Find("stream") == nullptr)
    return false;
  WrappedMessage& message = out.emplace_back(WrappedMessage{
      ValueOrEmpty(record, "log"), ValueOrEmpty(record, "time"), ValueOrEmpty(record, "stream")});
  message.is_partial = !message.text.ends_with('\n');
  return true;
}

// Shippers pass the same record on, with its pieces joined and its line break removed.
bool UnwrapShippedDocker(absl::string_view line, WrapperState& state, WrappedMessages& out) {
  if (!UnwrapDocker(line, state, out)) return false;
  out.back().is_partial = false;
  return true;
}

bool HasDockersOwnLines(const TextHead& head) {
  constexpr size_t kPieceBytes = 16 << 10;
  WrapperState state;
  WrappedMessages messages;
  const auto lines = head.sample.lines.first(std::min<size_t>(head.sample.lines.size(), 20));
  for (const std::string& line : lines) UnwrapDocker(line, state, messages);
  return std::any_of(messages.begin(), messages.end(), [](const WrappedMessage& message) {
    return !message.is_partial || message.text.size() == kPieceBytes;
  });
}

// The output of journalctl -o json. A message that is not plain text is an array of bytes.
bool UnwrapJournal(absl::string_view line, WrapperState& state, WrappedMessages& out) {
  JsonRecord& record = state.record;
  if (!absl::StrContains(line, "\"__REALTIME_TIMESTAMP\"") || !record.Read(line).ok()) return false;
  WrappedMessage& message = out.emplace_back(
      WrappedMessage{ValueOrEmpty(record, "MESSAGE"), ValueOrEmpty(record, "__REALTIME_TIMESTAMP"),
                     ValueOrEmpty(record, "CONTAINER_ID"),
                     absl::StrCat(ValueOrEmpty(record, "_HOSTNAME"), " ",
                                  ValueOrEmpty(record, "SYSLOG_IDENTIFIER|_COMM")),
                     ValueOrEmpty(record, "CONTAINER_PARTIAL_MESSAGE") == "true"});
  for (size_t i = 0; i < record.keys().size(); ++i) {
    if (int byte = 0;
        record.keys()[i].starts_with("MESSAGE.") && absl::SimpleAtoi(record.values()[i], &byte))
      message.text += static_cast<char>(byte);
  }
  return true;
}

// Events of CloudWatch Logs: one alone, or a list as a subscription delivers it. Firehose writes
// several such lists on one line.
bool UnwrapCloudWatchJson(absl::string_view line, WrapperState& state, WrappedMessages& out) {
  JsonRecord& record = state.record;
  if (!absl::StartsWith(line, "{") || !absl::StrContains(line, "message")) return false;
  const size_t before = out.size();
  for (absl::string_view rest = line; !rest.empty();) {
    const std::optional<absl::string_view> value = TakeJsonValue(rest);
    const bool is_event =
        value && record.Read(*value).ok() &&
        (record.Find("logEvents.1.message|events.1.ingestionTime|ingestionTime|@ptr") != nullptr ||
         (record.keys().size() == 2 && record.Find("timestamp|@timestamp") != nullptr &&
          record.Find("message|@message") != nullptr));
    if (!is_event || record.Find("*.message|@message") == nullptr) {
      out.resize(before);
      return false;
    }
    if (ValueOrEmpty(record, "messageType") == "CONTROL_MESSAGE") continue;
    for (size_t i = 0; i < record.keys().size(); ++i) {
      absl::string_view path = record.keys()[i];
      if (!absl::ConsumeSuffix(&path, "message") || absl::StrContains(path, "extractedFields"))
        continue;
      // The time is next to its message, and a search from the start would take quadratic time.
      const size_t first = i - std::min<size_t>(i, 3);
      const auto near =
          record.keys().subspan(first, std::min<size_t>(7, record.keys().size() - first));
      const size_t time = FindColumn(near, absl::StrCat(path, "timestamp"));
      out.push_back({record.values()[i], time == kNoColumn ? "" : record.values()[first + time]});
    }
  }
  return true;
}

// The AWS tool and Logs Insights print events with each member on a line of its own.
bool IsCloudWatchListing(const TextHead& head) {
  const auto has = [&](absl::string_view text) { return absl::StrContains(head.text, text); };
  if (head.first_line != "{" && head.first_line != "[") return false;
  if (head.text.starts_with(R"({ "events": [ {)"))
    return has(R"("message": )") && has(R"("ingestionTime": )");
  if (head.text.starts_with(R"({ "results": [ [ {)")) return has(R"("field": "@message")");
  return head.text.starts_with(R"([ { "@timestamp": )") && has(R"("@message": ")");
}

bool UnwrapCloudWatchListing(absl::string_view line, WrapperState& state, WrappedMessages& out) {
  line = absl::StripSuffix(absl::StripAsciiWhitespace(line), ",");
  const auto end_event = [&] {
    if (state.message) out.push_back({*std::exchange(state.message, {}), state.time});
    state.time.clear();
  };
  // An event is an object, or in the results of a query an array of fields.
  if (line == (state.field.empty() ? "}" : "]")) end_event();
  if (!absl::StartsWith(line, "\"") || absl::EndsWith(line, "[") || absl::EndsWith(line, "{"))
    return true;
  JsonRecord& member = state.record;
  if (!member.Read(absl::StrCat("{", line, "}")).ok()) return false;
  if (member.keys().empty()) return true;
  const std::string& value = member.values()[0];
  // The results of a query name each field on one line, and have its value on the next.
  if (member.keys()[0] == "field") state.field = value;
  const absl::string_view key =
      absl::StripPrefix(member.keys()[0] == "value" ? state.field : member.keys()[0], "@");
  if (key == "timestamp") state.time = value;
  if (key == "message") state.message = value;
  if (state.message && !state.time.empty()) end_event();
  return true;
}

// The console and Logs Insights export events as a table, which a spreadsheet may have saved again.
// Returns the names in its header, or none for any other line.
Cells TakeMessageHeader(absl::string_view line, WrapperState& state) {
  if (line.size() > 1000 || !absl::StrContains(absl::AsciiStrToLower(line), "message")) return {};
  for (const char delimiter : {',', ';', '\t'}) {
    const Cells names = CellsOf(line, delimiter);
    const size_t message = FindBare(names, "message");
    const size_t time = FindBare(names, "timestamp");
    if (message == kNoColumn || time == kNoColumn) continue;
    state.delimiter = delimiter;
    state.message_column = message;
    state.time_column = time;
    return names;
  }
  return {};
}

bool HasMessageHeader(const TextHead& head) {
  WrapperState state;
  return !TakeMessageHeader(head.first_line, state).empty();
}

bool HasCloudWatchHeader(const TextHead& head) {
  WrapperState state;
  const Cells names = TakeMessageHeader(head.first_line, state);
  return !names.empty() && std::all_of(names.begin(), names.end(), [](const std::string& name) {
    return name.empty() || name[0] == '@' ||
           FindBare({&name, 1}, "timestamp message logstreamname ingestiontime eventid") == 0;
  });
}

bool UnwrapMessageRow(absl::string_view line, WrapperState& state, WrappedMessages& out) {
  if (!TakeMessageHeader(line, state).empty()) return true;
  const Cells cells = CellsOf(line, state.delimiter);
  if (std::max(state.message_column, state.time_column) >= cells.size()) return false;
  out.push_back({cells[state.message_column], cells[state.time_column]});
  return true;
}

// RFC 3164 and RFC 5424, with what relays leave out. A time alone is the header that CloudWatch's
// exports to S3, `docker logs -t` and `kubectl logs --timestamps` have.
bool UnwrapSyslog(absl::string_view line, WrapperState& /*state*/, WrappedMessages& out) {
  const bool may_fit =
      line.size() > 16 && (line[0] == '<' || (line[4] == '-' && line[10] == 'T') ||
                           (line[3] == ' ' && absl::StrContains(line.substr(9, 6), ':')));
  if (!may_fit) return false;
  static const RE2* const kModern = new RE2(
      R"(<\d+>1 (\S+) \S+ \S+ \S+ \S+ (?:-|(?:\[(?:[^]\\]|\\.)*\])+)(?: (?:\xef\xbb\xbf)?|$))",
      RE2::Latin1);
  static const RE2* const kTraditional = new RE2(
      R"((?:<\d+> ?)?(\d{4}-\d\d-\d\dT[\d:.+Z-]+|[A-Z][a-z]{2} +\d+ (?:\d{4} )?\d\d:\d\d:[\d.]+) |<\d+>)",
      RE2::Latin1);
  static const RE2* const kProgram =
      new RE2(R"((?:[\w.:-]+ )?(?:\w+\.\w+ )?[\w./()%@-]+(?:\[\d+\])?: )", RE2::Latin1);
  static const RE2* const kHostAlone =
      new RE2(R"([\w.:-]+ (\{"|CEF:|LEEF:|[\w.-]+=))", RE2::Latin1);
  re2::StringPiece rest(line.data(), line.size());
  std::string time;
  if (!RE2::Consume(&rest, *kModern, &time)) {
    if (!RE2::Consume(&rest, *kTraditional, &time)) return false;
    re2::StringPiece after_host = rest;
    if (re2::StringPiece start; RE2::Consume(&after_host, *kHostAlone, &start)) {
      rest.remove_prefix(start.data() - rest.data());
    } else {
      RE2::Consume(&rest, *kProgram);
    }
  }
  out.push_back({std::string(rest.data(), rest.size()), time == "-" ? "" : time});
  return true;
}

}  // namespace

std::span<const Wrapper> Wrappers() {
  static constexpr std::array kWrappers = {
      Wrapper{.name = "CRI", .unwrap = UnwrapCri},
      Wrapper{.name = "Docker",
              .unwrap = UnwrapDocker,
              .announces = HasDockersOwnLines,
              .escapes = true},
      Wrapper{.name = "Docker", .unwrap = UnwrapShippedDocker, .escapes = true},
      Wrapper{.name = "journal", .unwrap = UnwrapJournal, .escapes = true, .needs_records = true},
      Wrapper{.name = "CloudWatch", .unwrap = UnwrapCloudWatchJson, .escapes = true},
      Wrapper{.name = "CloudWatch",
              .unwrap = UnwrapCloudWatchListing,
              .announces = IsCloudWatchListing,
              .escapes = true},
      Wrapper{.name = "CloudWatch",
              .unwrap = UnwrapMessageRow,
              .announces = HasCloudWatchHeader,
              .is_csv = true},
      Wrapper{.name = "a table of messages",
              .unwrap = UnwrapMessageRow,
              .announces = HasMessageHeader,
              .is_csv = true,
              .needs_records = true},
      Wrapper{.name = "a syslog header or a time",
              .unwrap = UnwrapSyslog,
              .is_header = true,
              .needs_records = true},
  };
  return kWrappers;
}

}  // namespace roledb
