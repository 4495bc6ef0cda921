#include "engine/input/reader.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/formats/registry.h"
#include "engine/input/formats/unreadable.h"

namespace roledb {
namespace {

constexpr size_t kHeadBytes = 4096;
constexpr size_t kMostHeaderLines = 12;
constexpr int kRecordsPerPump = 4096;
constexpr int kMaxLinesInQuotes = 100;

// The encoding that an XML declaration names, or "".
std::string DeclaredEncoding(absl::string_view head) {
  if (!absl::StartsWith(head, "<?xml")) return "";
  head = head.substr(0, std::min<size_t>(200, head.find("?>")));
  const size_t key = head.find("encoding");
  const size_t open = key == absl::string_view::npos ? key : head.find_first_of("\"'", key);
  if (open == absl::string_view::npos) return "";
  const absl::string_view name = head.substr(open + 1, head.find(head[open], open + 1) - open - 1);
  // A declaration that we could read as ASCII is not in UTF-16, and one of UTF-8 is often untrue.
  return absl::StartsWithIgnoreCase(name, "utf") ? "" : std::string(name);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Reader>> Reader::Open(std::unique_ptr<RawBytes> raw,
                                                     const std::string& name, Intake& intake,
                                                     const stored::ReadMark& resume) {
  ASSIGN_OR_RETURN(TimeReader times, TimeReader::Make(intake.options()));
  if (const FileState file = raw->State(); file.regular && !raw->growing())
    times.written = file.modified / 1000;
  v1::SourceSummary& summary = intake.NewSummary();
  summary.set_name(Printable(name));
  std::unique_ptr<Reader> reader(
      new Reader(std::move(raw), {summary.name(), intake, summary, std::move(times)}));
  reader->ResumeFrom(resume);
  return reader;
}

void Reader::ResumeFrom(const stored::ReadMark& resume) {
  resume_ = resume;
  if (resume.has_last_time()) context_.times.previous = resume.last_time();
  if (resume.has_time_before_leap()) context_.times.before_leap = resume.time_before_leap();
  timed_ = resume.timed();
  header_ = resume.header();
  counted_ = context_.intake.destination().has_activity ? resume.counted() : 0;
  first_edge_ = resume.offset() == 0 ? 0 : resume.first_edge();
  first_edge_offset_ = resume.first_edge_offset();
  if (resume.offset() > 0 && !resume.has_first_edge()) first_edge_.reset();
}

bool Reader::ContinueWith(std::unique_ptr<RawBytes>& raw) {
  const bool learnt = first_edge_ != 0 || context_.summary.header_line() > 0;
  if (!learnt || format_->read_document != nullptr) return false;
  // All that can be left is a binary record that was cut short, and has been reported.
  lines_.Take(lines_.Peek(0).value_or("").size());
  lines_.bytes() = Bytes(std::move(raw));
  finished_ = false;
  return true;
}

void Reader::Suspend() {
  raw().Suspend();
  blocks_.Rest();
  lines_.Shrink();
}

stored::ReadMark Reader::Mark() {
  // The first edge of a second reading has yet to be compared with that of the first.
  const bool undecided = first_edge_ == 0 && lines_.offset() < counted_;
  if (!started() || lines_.offset() < resume_.offset() || undecided) return resume_;
  stored::ReadMark mark;
  mark.set_offset(lines_.offset());
  mark.set_hash(lines_.Hash());
  mark.set_sample_lines(sample_lines_);
  mark.set_sheet(context_.options().sheet());
  if (context_.times.previous != kNoTime) mark.set_last_time(context_.times.previous);
  if (context_.times.before_leap != kNoTime) mark.set_time_before_leap(context_.times.before_leap);
  mark.set_head_hash(StableHash(head_));
  mark.set_head_size(head_.size());
  mark.set_timed(timed_);
  mark.set_header(header_);
  if (first_edge_) mark.set_first_edge(*first_edge_);
  mark.set_first_edge_offset(first_edge_offset_);
  if (lines_.offset() < counted_) mark.set_counted(counted_);
  return mark;
}

// A writer that keeps its offset after a truncation leaves zeros in front of its next line. Takes
// them `unit` at a time, since a wide character may start with a zero of its own.
absl::Status Reader::SkipZeros(size_t unit) {
  for (size_t zeros = unit; zeros > 0;) {
    const auto head = lines_.Peek(kSampleBytes);
    RETURN_IF_ERROR(Named(head.status()));
    RETURN_IF_ERROR(context_.intake.work().Check());
    zeros = std::min(head->size(), head->find_first_not_of('\0')) / unit * unit;
    lines_.Take(zeros);
    zeros_skipped_ += static_cast<int64_t>(zeros);
  }
  return absl::OkStatus();
}

// False until there is enough to tell the format.
absl::StatusOr<bool> Reader::Start() {
  constexpr size_t kWidestUnit = 4;
  RETURN_IF_ERROR(SkipZeros(kWidestUnit));
  const auto head = lines_.Peek(kSampleBytes);
  RETURN_IF_ERROR(Named(head.status()));
  if (head->size() < 4 && !lines_.bytes().ended()) return false;
  context_.summary.set_compression(lines_.bytes().compression());
  context_.summary.set_sheet(Printable(lines_.bytes().part()));
  if (!context_.options().sheet().empty() && context_.summary.sheet().empty()) {
    return absl::InvalidArgumentError(
        context_.name + " is no workbook or zip archive, so it has no sheet or member to choose");
  }
  const size_t zeros = std::min(head->size(), head->find_first_not_of('\0'));
  const Format* chosen = FindFormat(context_.options().format());
  const Format* format = chosen != nullptr ? chosen : RecogniseBinary(head->substr(zeros));
  if (format != nullptr && format->parse_records != nullptr) {
    RETURN_IF_ERROR(SkipZeros(1));
    context_.summary.set_format(format->id);
    records_ = format->parse_records(context_);
    format_ = format;
    return true;
  }
  if (const std::string kind = UnreadableKind(*head); !kind.empty()) {
    return absl::InvalidArgumentError(absl::StrCat(context_.name, " is ", kind));
  }
  return StartText(*head);
}

absl::StatusOr<bool> Reader::StartText(absl::string_view head) {
  const v1::InputOptions& options = context_.options();
  if (!lines_.is_text()) {
    RETURN_IF_ERROR(Named(lines_.StartText(options.encoding().empty() ? DeclaredEncoding(head)
                                                                      : options.encoding())));
  }
  RETURN_IF_ERROR(SkipZeros(lines_.decoder().unit()));
  ASSIGN_OR_RETURN(std::optional<FormatSample> taken, sampler_.Take(lines_, context_, resume_));
  if (!sampler_.lone_header().empty()) resume_.set_header(header_ = sampler_.lone_header());
  if (!taken) return false;
  sample_lines_ = taken->size;
  const std::vector<std::string>& inherited = taken->evidence.inherited;
  std::vector<std::string>& sample = taken->evidence.lines;
  sample.insert(sample.begin(), inherited.begin(), inherited.end());
  RETURN_IF_ERROR(StartFormat({sample, taken->whole, taken->cut}));
  if (taken->wrapper != nullptr) {
    if (parser_ == nullptr) {
      return absl::InvalidArgumentError(
          context_.name +
          " has a whole document inside its wrappers, and not a record on each line");
    }
    parser_ = Unwrapping(*taken->wrapper, std::move(parser_), context_);
    return true;
  }
  if (options.unwrap()) {
    return absl::InvalidArgumentError(absl::StrCat(Spelled("{unwrap=true}: the lines of "),
                                                   context_.name, " have no known wrapper"));
  }
  if (parser_ == nullptr) return true;
  for (const std::string& text : inherited)
    RETURN_IF_ERROR(Named(parser_->Skim({.text = text, .number = ++lines_inherited_})));
  if (!inherited.empty() && resume_.offset() == 0)
    context_.intake.Note(context_.name +
                         " has no header, so it is read under that of the file before it");
  // An inherited header keeps its row, so that a later ingest judges this file as this one did.
  if (options.skip() == 0 && inherited.empty()) {
    sample.resize(std::min(sample.size(), kMostHeaderLines));
    top_lines_ = std::move(sample);
  }
  return true;
}

// The first `row` that gives an edge shows where the header has ended.
void Reader::KeepHeader(absl::string_view row) {
  const std::vector<std::string> lines = std::exchange(top_lines_, {});
  const int64_t size = context_.summary.header_line();
  header_.clear();
  if (!timed_ || size == 0 || size > std::ssize(lines)) return;
  for (int64_t i = 0; i < size; ++i) absl::StrAppend(&header_, lines[i], "\n");
  absl::StrAppend(&header_, absl::StrReplaceAll(row, {{"\n", " "}}), "\n");
}

absl::Status Reader::StartFormat(TextSample sample) {
  const v1::InputOptions& options = context_.options();
  const std::string& member = context_.summary.sheet();
  const TextHead head(sample, member.empty() ? context_.name : member, options);
  const Format* format =
      FindFormat(options.pattern().empty() ? options.format() : v1::FORMAT_PATTERN);
  if (format == nullptr) {
    if (const std::string kind = UnreadableText(head); !kind.empty())
      return absl::InvalidArgumentError(absl::StrCat(context_.name, " is ", kind));
    format = &RecogniseText(head);
  }
  context_.summary.set_format(format->id);
  if (!options.node_kind().empty() && format->read_document == nullptr &&
      !context_.intake.seen.node_kind) {
    return absl::InvalidArgumentError(
        absl::StrCat(Spelled("{node_kind}: there is no file "), Quoted(options.node_kind()),
                     ", and the nodes in ", context_.name, " have no attributes"));
  }
  if (format->parse_lines != nullptr) {
    ASSIGN_OR_RETURN(parser_, format->parse_lines(context_, head));
  }
  format_ = format;
  return absl::OkStatus();
}

// The size, once decoded, of those of the next `bytes` that lie before the offset `end`.
size_t Reader::TextSize(absl::string_view bytes, int64_t end) {
  return lines_.decoder().Decode(bytes.substr(0, end - lines_.offset())).value_or("").size();
}

// Looks at what a record, or a document, has added to the batch, before it is taken. If it was read
// before, its events up to the place `end_of_counted` in the batch have been counted.
absl::Status Reader::ReviewRecord(size_t end_of_counted) {
  Intake& intake = context_.intake;
  std::vector<Event>& events = intake.batch().events();
  const size_t first = before_record_.extent.events;
  if (first == events.size()) return absl::OkStatus();
  // It is the source that lacks times, so skipping lines would skip them all.
  if (intake.destination().needs_time && intake.seen.untimed_edges > before_record_.untimed_edges) {
    return Named(
        absl::InvalidArgumentError(Spelled("{window_seconds} and {snapshot_every_seconds} need the "
                                           "time of each event (give {time}, or {time=none})")));
  }
  timed_ |= events.back().time != kNoTime || context_.has_time_column;
  if (first_edge_ == 0) {
    const Names& names = intake.batch().names();
    const int64_t line = parser_ != nullptr ? context_.line : 0;
    first_edge_ =
        StableHash(names[events[first].source], StableHash(names[events[first].target], line));
    first_edge_offset_ = lines_.offset();
    // The earlier reading made other edges of these lines, or none.
    if (resume_.has_first_edge() && resume_.first_edge() != first_edge_) counted_ = 0;
  }
  if (lines_.offset() >= counted_) return absl::OkStatus();
  for (size_t i = first; i < std::min(end_of_counted, events.size()); ++i)
    events[i].counted_before = true;
  return absl::OkStatus();
}

absl::StatusOr<Reader::State> Reader::ReadWhole() {
  // A compressed file is written whole, so a folder of such logs can be followed.
  if (raw().growing() && !(format_->holds_events && compressed())) {
    return absl::InvalidArgumentError(
        context_.name +
        (format_->holds_events
             ? " is JSON that is read whole, so it cannot be followed (write one record a line)"
             : " describes a whole graph, so it cannot be followed"));
  }
  // What the readers build is several times the text.
  const auto limit = static_cast<size_t>(std::min(context_.intake.work().memory() / 6, 2e9));
  const auto bytes = lines_.Peek(limit + 1);
  RETURN_IF_ERROR(Named(bytes.status()));
  if (bytes->size() > limit) {
    return absl::ResourceExhaustedError(absl::StrCat(
        context_.name, " is read whole, and is larger than the ",
        HumanBytes(static_cast<double>(limit)), Spelled(" that {memory_bytes} allows for that")));
  }
  if (!lines_.bytes().ended()) return State::kWaiting;
  if (resume_.offset() > lines_.offset() && format_->holds_events) {
    context_.bytes_known = TextSize(*bytes, resume_.offset());
  } else if (resume_.offset() > 0 && !format_->holds_events) {
    // Only a database with weights keeps a mark in such a file.
    if (lines_.offset() + std::ssize(*bytes) > resume_.offset()) {
      return absl::FailedPreconditionError(context_.name +
                                           Spelled(" has grown since it was read, so its weights "
                                                   "would count twice (use {replace=true})"));
    }
    context_.intake.Note(context_.name + " was read before, so its weights are not added again");
    lines_.Take(bytes->size());
    return State::kEnded;
  }
  const bool partly_counted =
      counted_ > lines_.offset() && counted_ < lines_.offset() + std::ssize(*bytes);
  if (partly_counted) context_.bytes_counted = TextSize(*bytes, counted_);
  const auto text = lines_.decoder().Decode(*bytes);
  RETURN_IF_ERROR(Named(text.status()));
  // Skipped lines stay as empty ones, so that line numbers hold.
  std::string trimmed;
  absl::string_view rest = *text;
  TextLines counter(rest);
  for (absl::string_view line; counter.Next(line);) {
    if (counter.number() == context_.options().skip()) {
      rest = trimmed = absl::StrCat(std::string(counter.number() - 1, '\n'),
                                    text->substr(line.data() + line.size() - text->data()));
    }
  }
  v1::IngestReply& reply = context_.intake.reply();
  reply.set_lines(reply.lines() + counter.number());
  RETURN_IF_ERROR(context_.Placed(format_->read_document(rest, context_)));
  RETURN_IF_ERROR(ReviewRecord(partly_counted ? context_.end_of_counted : SIZE_MAX));
  lines_.Take(bytes->size());
  return State::kEnded;
}

void Reader::CountLine(bool known) {
  v1::IngestReply& reply = context_.intake.reply();
  known ? context_.summary.set_lines_known(context_.summary.lines_known() + 1)
        : reply.set_lines(reply.lines() + 1);
}

// False if the closing quote may still come. If it never does, `line` is its first line alone.
absl::StatusOr<bool> Reader::JoinQuotedLines(Line& line) {
  const int64_t first = line.number;
  for (int joined = 0; joined < kMaxLinesInQuotes; ++joined) {
    ASSIGN_OR_RETURN(const bool more, lines_.Extend(line));
    if (!more && !lines_.bytes().ended()) {
      if (joined > 0 && raw().growing() && raw().State().Settled()) {
        context_.intake.Note(absl::StrCat(
            context_.name, ":", first,
            " opens a quote, so the lines after it wait until that is closed, or until there are ",
            kMaxLinesInQuotes, " of them"));
      }
      return false;
    }
    if (!more || !line.fault.ok()) break;
    if (parser_->Continues(line.text)) continue;
    if (parser_->WellQuoted(line.text)) return true;
    break;
  }
  return lines_.Next(line);
}

// Takes back what the beginning of this line gave, when that was all there was of it.
absl::Status Reader::RetractBeginning(Line line) {
  const auto size = static_cast<size_t>(resume_.offset() - lines_.offset());
  ASSIGN_OR_RETURN(const absl::string_view bytes, lines_.Peek(size));
  line.text = lines_.decoder().Decode(bytes.substr(0, size)).value_or("");
  line.number += lines_inherited_;
  // If it was a bad line, it gave nothing.
  context_.intake.Retract([&] { parser_->Parse(line).IgnoreError(); });
  return absl::OkStatus();
}

absl::Status Reader::ParseLine(Line line, bool known) {
  // The parser has seen the inherited header as the first lines.
  line.number += lines_inherited_;
  if (line.number <= context_.options().skip()) return absl::OkStatus();
  if (known) {
    // If it is bad, the ingest that read it has said so.
    parser_->Skim(line).IgnoreError();
    return absl::OkStatus();
  }
  absl::Status status = line.fault.ok() ? parser_->Parse(line) : line.fault;
  // Such a line suggests that the whole source is misunderstood. But one that has given edges is
  // not, and a follower would stop at this line again on every start.
  if (absl::IsFailedPrecondition(status) && context_.intake.follows() && first_edge_ != 0)
    return absl::InvalidArgumentError(status.message());
  return status;
}

absl::StatusOr<bool> Reader::NextLine() {
  Line line;
  absl::StatusOr<bool> found = lines_.Next(line);
  if (found.value_or(false) && line.number > context_.options().skip() &&
      parser_->Continues(line.text))
    found = JoinQuotedLines(line);
  if (!found.ok()) return Named(found.status());
  if (!*found) return false;
  if (context_.intake.on_new_bytes &&
      std::exchange(bytes_announced_, raw().offset()) != raw().offset())
    context_.intake.on_new_bytes();
  std::string whole;
  const bool known = lines_.offset() < resume_.offset() && lines_.text_end() <= resume_.offset();
  if (!known && lines_.offset() < resume_.offset()) {
    context_.intake.Note(
        absl::StrCat(context_.name, ":", line.number,
                     " was half written when it was last read, and is read again"));
    if (line.number > context_.options().skip()) {
      // The decoder is about to reuse its buffer.
      line.text = whole = std::string(line.text);
      RETURN_IF_ERROR(RetractBeginning(line));
    }
  }
  CountLine(known);
  context_.line = line.number;
  const absl::Status status = ParseLine(line, known);
  if (!status.ok())
    RETURN_IF_ERROR(context_.intake.BadLine(absl::StrCat(context_.name, ":", line.number), status));
  RETURN_IF_ERROR(ReviewRecord());
  if (!top_lines_.empty() && context_.intake.batch().events().size() > before_record_.extent.events)
    KeepHeader(line.text);
  lines_.Accept();
  return true;
}

absl::StatusOr<bool> Reader::NextRecord() {
  const auto place = [&] { return absl::StrCat(context_.name, ": message ", records_read_ + 1); };
  size_t size = 0;
  for (size_t wanted = 1; size == 0; wanted *= 2) {
    const auto bytes = lines_.Peek(wanted);
    RETURN_IF_ERROR(Named(bytes.status()));
    const absl::StatusOr<size_t> parsed = records_->Next(*bytes);
    RETURN_IF_ERROR(Located(place(), parsed.status()));
    size = *parsed;
    if (size > 0 || bytes->size() >= wanted) continue;
    if (bytes->empty() || !lines_.bytes().ended()) return false;
    RETURN_IF_ERROR(
        context_.intake.BadLine(place(), absl::InvalidArgumentError("it is cut short")));
    // It is not taken, so that a later ingest finds it whole.
    finished_ = true;
    return false;
  }
  const bool known = lines_.offset() < resume_.offset();
  CountLine(known);
  if (const absl::Status status = known ? absl::OkStatus() : records_->Emit(); !status.ok())
    RETURN_IF_ERROR(context_.intake.BadLine(place(), status));
  RETURN_IF_ERROR(ReviewRecord());
  lines_.Take(size);
  ++records_read_;
  return true;
}

// Only past the first edge, and past what an earlier ingest has read, is each line just a line.
bool Reader::ReadBlock(size_t limit) {
  if (parser_ == nullptr || first_edge_ == 0 || !top_lines_.empty() ||
      lines_.offset() < std::max<int64_t>(resume_.offset() + 1, counted_) ||
      !blocks_.Read(lines_, *parser_, context_, limit))
    return false;
  const std::span<const Event> events =
      std::span(context_.intake.batch().events()).subspan(before_record_.extent.events);
  timed_ = timed_ || (context_.has_time_column && !events.empty()) ||
           absl::c_any_of(events, [](const Event& event) { return event.time != kNoTime; });
  return true;
}

absl::StatusOr<Reader::State> Reader::ReadRecords(size_t limit) {
  Intake& intake = context_.intake;
  before_record_ = intake.checkpoint();
  if (format_->read_document != nullptr) return ReadWhole();
  if (ReadBlock(limit)) return State::kBusy;
  for (int i = 0; i < kRecordsPerPump && intake.pending() < limit; ++i) {
    before_record_ = intake.checkpoint();
    ASSIGN_OR_RETURN(const bool found, parser_ != nullptr ? NextLine() : NextRecord());
    if (found) continue;
    if (blocks_.Rest()) lines_.Shrink();
    return lines_.bytes().ended() ? State::kEnded : State::kWaiting;
  }
  return State::kBusy;
}

absl::StatusOr<Reader::State> Reader::Pump(const std::string& source, size_t limit) {
  Intake& intake = context_.intake;
  const Intake::Progress before = intake.progress();
  absl::StatusOr<State> state = ReadSome(limit);
  if (intake.reply().lines() == before.lines) return state;
  SourceTally& tally = intake.Tally(source, before);
  const FileState file = raw().State();
  const Time now = absl::ToUnixMicros(absl::Now());
  tally.written = std::max(tally.written, file.regular ? std::min(now, file.modified / 1000) : now);
  tally.bytes_unread = file.regular ? file.size - raw().offset() : 0;
  return state;
}

absl::StatusOr<Reader::State> Reader::ReadSome(size_t limit) {
  if (finished_) return State::kEnded;
  if (!started()) {
    ASSIGN_OR_RETURN(const bool found, Start());
    if (!found) return State::kWaiting;
    if (zeros_skipped_ > resume_.offset()) {
      context_.intake.Note(
          absl::StrCat(context_.name, " starts with ", Counted(zeros_skipped_, "NUL byte"),
                       ", as a truncation under a writer leaves them; they were skipped"));
    }
    head_ = std::string(lines_.Peek(0).value_or("").substr(0, kHeadBytes));
    return State::kBusy;
  }
  absl::StatusOr<State> state = ReadRecords(limit);
  if (!state.ok()) {
    context_.intake.RollBack(before_record_);
    return state;
  }
  if (records_ == nullptr) {
    context_.summary.set_encoding(lines_.decoder().name());
    if (lines_.decoder().guessed_code_page()) {
      context_.intake.Note(
          context_.name +
          Spelled(" is not UTF-8, and was read as Windows-1252 ({encoding} changes that)"));
    }
  }
  finished_ = *state == State::kEnded;
  if (finished_ && parser_ != nullptr) parser_->Finish(resume_.offset() == 0);
  // A file that has been rotated just stops growing.
  if (*state == State::kWaiting && parser_ != nullptr && raw().growing() && raw().State().Settled())
    parser_->Finish(false);
  return state;
}

}  // namespace roledb
