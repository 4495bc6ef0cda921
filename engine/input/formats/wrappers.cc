#include "engine/input/formats/wrappers.h"

#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"
#include "engine/input/formats/key_value.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/wrapper_kinds.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

// Joins the pieces of split messages. Those of standard output and standard error may alternate.
class MessageJoiner {
 public:
  // By stream: the messages whose last piece is still to come.
  using Open = std::map<std::string, WrappedMessage>;

  MessageJoiner(const Wrapper& wrapper, const v1::InputOptions& options)
      : wrapper_(wrapper), as_syslog_(options.preset() == v1::PRESET_SSHD) {}

  // False, and nothing is added, if the line has no such wrapper.
  bool Take(absl::string_view line, int64_t number) {
    pieces_.clear();
    if (!wrapper_.unwrap(line, state_, pieces_)) return false;
    for (WrappedMessage& piece : pieces_) {
      const bool is_partial = piece.is_partial;
      piece.line = number;
      if (const auto begun = open_.find(piece.stream); begun != open_.end()) {
        // What passes the limit is not kept, and the size then marks the message as too long.
        if (begun->second.text.size() <= kMaxLineBytes) begun->second.text += piece.text;
        piece = std::move(open_.extract(begun).mapped());
      }
      if (is_partial) {
        const std::string stream = piece.stream;
        open_[stream] = std::move(piece);
        continue;
      }
      piece.text.erase(piece.text.find_last_not_of("\r\n") + 1);
      // The preset for sshd needs the host, which the journal keeps apart from the message.
      if (as_syslog_ && !piece.origin.empty())
        piece.text = absl::StrCat(piece.time, " ", piece.origin, ": ", piece.text);
      whole_.push_back(std::move(piece));
    }
    return true;
  }

  Open& unfinished() { return open_; }
  std::vector<WrappedMessage>& whole() { return whole_; }

 private:
  const Wrapper& wrapper_;
  bool as_syslog_;
  WrapperState state_;
  std::vector<WrappedMessage> pieces_;
  Open open_;
  std::vector<WrappedMessage> whole_;
};

// A message is read at the line of its last piece. A position may lie between its pieces, since a
// later ingest skims the earlier lines, and so collects those again.
class UnwrappingParser : public LineParser {
 public:
  UnwrappingParser(const Wrapper& wrapper, std::unique_ptr<LineParser> inner,
                   SourceContext& context)
      : wrapper_(wrapper),
        inner_(std::move(inner)),
        context_(context),
        joiner_(wrapper, context.options()) {}

  bool Continues(absl::string_view text) override {
    return wrapper_.is_csv && std::count(text.begin(), text.end(), '"') % 2 != 0;
  }

  absl::Status Skim(const Line& line) override { return Pass(line, &LineParser::Skim); }

  absl::Status Parse(const Line& line) override {
    if (!context_.intake.retracting()) return Pass(line, &LineParser::Parse);
    // The whole line comes next, and must find the same pieces before it.
    MessageJoiner::Open before = joiner_.unfinished();
    absl::Status status = Pass(line, &LineParser::Parse);
    joiner_.unfinished() = std::move(before);
    return status;
  }

  void Finish(bool from_start) override {
    for (const auto& [stream, message] : joiner_.unfinished()) {
      context_.intake.Note(absl::StrCat(
          context_.name, ":", message.line,
          " starts a split message that has no end; it is read if this file gains one"));
    }
    inner_->Finish(from_start);
  }

 private:
  absl::Status Pass(const Line& line, absl::Status (LineParser::*read)(const Line&)) {
    joiner_.whole().clear();
    // The inner format says what is wrong with a line that has no wrapper.
    if (!joiner_.Take(line.text, line.number))
      joiner_.whole().push_back({.text = std::string(line.text), .line = line.number});
    const v1::InputOptions& options = context_.options();
    const bool wants_time = context_.intake.destination().wants_time && options.time() != "none";
    // A pattern may have been written for the whole line, so it gets that too.
    const bool offers_both = !options.pattern().empty() && !options.unwrap() &&
                             joiner_.whole().size() == 1 && joiner_.whole()[0].line == line.number;
    const bool suits_whole = !wrapper_.escapes || absl::StrContains(options.pattern(), "\":");
    const bool whole_is_first = offers_both && options.preset() == v1::PRESET_UNSPECIFIED &&
                                suits_whole && !absl::StrContains(line.text, '\n');
    int64_t last_line = 0;
    absl::Status status;
    for (const WrappedMessage& message : joiner_.whole()) {
      if (message.text.size() > kMaxLineBytes) {
        status.Update(absl::InvalidArgumentError(
            absl::StrCat("it ends a split message that is longer than the limit of ",
                         HumanBytes(kMaxLineBytes))));
        continue;
      }
      // A table tells its header from its rows by their numbers.
      if (std::exchange(last_line, message.line) == message.line) ++extra_messages_;
      Line inner = {.text = message.text, .number = message.line + extra_messages_};
      if (offers_both) inner.other_text = line.text;
      if (whole_is_first) std::swap(inner.text, inner.other_text);
      if (wants_time) context_.wrapper_time = message.time;
      status.Update((*inner_.*read)(inner));
    }
    return status;
  }

  const Wrapper& wrapper_;
  std::unique_ptr<LineParser> inner_;
  SourceContext& context_;
  MessageJoiner joiner_;
  int64_t extra_messages_ = 0;  // Beyond the first of each line.
};

bool WrapsMostLines(const Wrapper& wrapper, const TextHead& head) {
  WrapperState state;
  std::vector<WrappedMessage> messages;
  size_t wrapped = 0;
  size_t others = 0;
  for (const std::string& line : head.sample.lines) {
    if (absl::StripAsciiWhitespace(line).empty()) continue;
    ++(wrapper.unwrap(line, state, messages) ? wrapped : others);
    // Most sources have no wrapper, and should cost little.
    if (others > wrapped + 4) return false;
  }
  return wrapped > others;
}

// Whether the ends that the user wants are in the wrapper itself.
bool WrapperHasEnds(const TextHead& head) {
  const v1::InputOptions& options = head.options;
  if (IsNumber(options.source()) || IsNumber(options.target())) return true;
  const auto has_ends = [&](std::span<const std::string> names) {
    if (!head.guided) return UsualEnds(names).has_value();
    const bool has_source = FindColumn(names, options.source()) != kNoColumn;
    const bool has_target = FindColumn(names, options.target()) != kNoColumn;
    return (has_source || options.source().empty()) && (has_target || options.target().empty());
  };
  // In a listing, each key starts a line.
  if (head.first_line == "{" || head.first_line == "[") {
    Cells keys;
    for (const std::string& line : head.sample.lines) {
      const Cells pieces = absl::StrSplit(line, absl::MaxSplits('"', 2));
      if (pieces.size() == 3) keys.push_back(pieces[1]);
    }
    return has_ends(keys);
  }
  if (JsonRecord record; record.Read(head.first_line).ok()) {
    return std::any_of(
        head.sample.lines.begin(), head.sample.lines.end(),
        [&](const std::string& line) { return record.Read(line).ok() && has_ends(record.keys()); });
  }
  return std::ranges::any_of(std::array{',', ';', '\t'}, [&](char delimiter) {
    return has_ends(CellsOf(head.first_line, delimiter));
  });
}

// A time in front may as well be a table's first column, and a system log is mostly prose.
bool HasRecordsInside(const Wrapper& wrapper, const TextHead& head) {
  std::vector<std::string> messages(head.sample.lines.begin(), head.sample.lines.end());
  UnwrapSample(wrapper, head.options, messages);
  const TextHead inside({messages}, head.name, head.options);
  // A header without a wrapper names the time in front as a column.
  const bool has_header = inside.first_line == head.first_line;
  const bool is_declared = head.options.preset() != v1::PRESET_UNSPECIFIED ||
                           head.options.format() == v1::FORMAT_KV ||
                           head.options.format() == v1::FORMAT_JSONL;
  if (is_declared && !has_header) return true;
  // A flow log is known by its columns alone.
  if (const auto layout = DetectLayout(messages, 1, {});
      layout.ok() && !layout->has_header && UsualEnds(layout->names))
    return true;
  return std::any_of(messages.begin(), messages.end(),
                     [](const std::string& message) { return message.starts_with("{\""); }) ||
         LooksLikeKeyValues(inside);
}

}  // namespace

const Wrapper* DetectWrapper(const TextHead& head) {
  const v1::InputOptions& options = head.options;
  if (options.has_unwrap() && !options.unwrap()) return nullptr;
  for (const Wrapper& wrapper : Wrappers()) {
    if (wrapper.announces != nullptr ? !wrapper.announces(head) : !WrapsMostLines(wrapper, head))
      continue;
    // That preset reads a syslog header itself, for the host in it.
    if (wrapper.is_header && options.preset() == v1::PRESET_SSHD) return nullptr;
    if (options.unwrap() || !options.pattern().empty()) return &wrapper;
    if (WrapperHasEnds(head)) return nullptr;
    return !wrapper.needs_records || HasRecordsInside(wrapper, head) ? &wrapper : nullptr;
  }
  return nullptr;
}

void UnwrapSample(const Wrapper& wrapper, const v1::InputOptions& options,
                  std::vector<std::string>& lines) {
  MessageJoiner joiner(wrapper, options);
  for (size_t place = 0; place < lines.size(); ++place) {
    const auto first = static_cast<int64_t>(place);
    std::string record = lines[place];
    while (wrapper.is_csv && std::count(record.begin(), record.end(), '"') % 2 != 0 &&
           place + 1 < lines.size())
      absl::StrAppend(&record, "\n", std::exchange(lines[++place], ""));
    if (joiner.Take(record, first)) lines[first].clear();
  }
  std::multimap<size_t, std::string> by_place;
  for (WrappedMessage& message : joiner.whole())
    by_place.emplace(message.line, std::move(message.text));
  for (size_t place = 0; place < lines.size(); ++place) {
    if (!by_place.contains(place)) by_place.emplace(place, std::move(lines[place]));
  }
  constexpr size_t kMostExtraMessages = 200;
  lines.resize(std::min(by_place.size(), lines.size() + kMostExtraMessages));
  auto message = by_place.begin();
  for (std::string& line : lines) line = std::move(message++->second);
}

std::unique_ptr<LineParser> Unwrapping(const Wrapper& wrapper, std::unique_ptr<LineParser> inner,
                                       SourceContext& context) {
  context.summary.set_wrapper(wrapper.name);
  return std::make_unique<UnwrappingParser>(wrapper, std::move(inner), context);
}

}  // namespace roledb
