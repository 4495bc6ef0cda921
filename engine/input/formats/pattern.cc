// Any text log, through a regular expression with named groups.

#include <re2/re2.h>

#include "absl/strings/str_replace.h"
#include "engine/base/text.h"
#include "engine/input/formats/format.h"

namespace roledb {
namespace {

class PatternParser : public LineParser {
 public:
  // Older releases of RE2 know only Python's spelling of a named group.
  explicit PatternParser(SourceContext& context)
      : context_(context),
        pattern_(absl::StrReplaceAll(context.options().pattern(), {{"\\\\", "\\\\"},
                                                                   {"\\(", "\\("},
                                                                   {"(?<=", "(?<="},
                                                                   {"(?<!", "(?<!"},
                                                                   {"(?<", "(?P<"}}),
                 RE2::Quiet) {}

  absl::Status Start() {
    if (!pattern_.ok())
      return absl::InvalidArgumentError(Spelled("{pattern}: ") + Printable(pattern_.error()));
    names_.resize(pattern_.NumberOfCapturingGroups());
    for (const auto& [index, name] : pattern_.CapturingGroupNames()) names_[index - 1] = name;
    groups_.resize(names_.size() + 1);
    cells_.resize(names_.size());
    if (const RecordFilter* filter = context_.intake.filter(); filter != nullptr)
      RETURN_IF_ERROR(filter->CheckColumns(names_));
    const std::vector<std::string> any_operation(names_.size(), "+");
    const auto columns =
        context_.Choose(names_, {.wants_time = true, .ordered = false, .example = any_operation});
    if (!columns.ok() || std::any_of(columns->begin(), columns->end(), [&](size_t group) {
          return group != kNoColumn && group >= names_.size();
        })) {
      return absl::InvalidArgumentError(
          Spelled("{pattern} needs the groups (?P<source>...) and (?P<target>...), and those that "
                  "{source}, {target}, {time}, {operation}, {edge_kind} and {weight} name"));
    }
    columns_ = *columns;
    return absl::OkStatus();
  }

  absl::Status Parse(const Line& line) override {
    if (!MatchLine(line.text) && (line.other_text.empty() || !MatchLine(line.other_text))) {
      v1::IngestReply& reply = context_.intake.reply();
      reply.set_unmatched_lines(reply.unmatched_lines() + 1);
      return absl::OkStatus();
    }
    for (size_t group = 0; group < cells_.size(); ++group) cells_[group] = Captured(group);
    Record parts;
    for (size_t part = 0; part < kParts; ++part) {
      if (columns_[part] != kNoColumn) parts[part] = cells_[columns_[part]];
    }
    return context_.EmitEvent({names_, cells_, layout_}, parts);
  }

  // Threads that share an RE2 wait for each other, so the fork compiles its own.
  std::unique_ptr<LineParser> Fork(SourceContext& context) const override {
    auto fork = std::make_unique<PatternParser>(context);
    fork->looks_for_second_match_ = looks_for_second_match_;
    return fork->Start().ok() ? std::move(fork) : nullptr;
  }

 private:
  bool MatchLine(absl::string_view text) {
    if (!IsUtf8(text)) return MatchWithStrayBytes(text);
    if (!Match(text)) return false;
    const size_t end = groups_[0].data() + groups_[0].size() - text.data();
    if (looks_for_second_match_ && end < text.size() &&
        pattern_.Match({text.data(), text.size()}, end, text.size(), RE2::UNANCHORED, nullptr, 0)) {
      looks_for_second_match_ = false;
      context_.intake.Note(absl::StrCat(
          context_.name, ":", context_.line, Spelled(" has more than one match of {pattern}"),
          ", and only the first of a line is read (put each record on a line of its own)"));
    }
    return true;
  }

  bool Match(absl::string_view text) {
    return pattern_.Match({text.data(), text.size()}, 0, text.size(), RE2::UNANCHORED,
                          groups_.data(), static_cast<int>(groups_.size()));
  }

  // In RE2 nothing matches a byte that is not UTF-8, not even a dot. So the match is made with each
  // such byte as a Latin-1 letter, and the groups are then taken from the line as it is: a stray
  // byte spoils only an id that holds it.
  bool MatchWithStrayBytes(absl::string_view text) {
    std::string mended;
    std::vector<size_t> added;  // The places in `mended` of the bytes that it has more.
    for (absl::string_view rest = text; !rest.empty();) {
      const size_t valid = ValidUtf8Prefix(rest);
      absl::StrAppend(&mended, rest.substr(0, valid));
      if (valid == rest.size()) break;
      added.push_back(mended.size());
      AppendUtf8(static_cast<unsigned char>(rest[valid]), mended);
      rest.remove_prefix(valid + 1);
    }
    if (!Match(mended)) return false;
    const auto in_text = [&](const char* at) {
      const size_t place = at - mended.data();
      return place - (std::lower_bound(added.begin(), added.end(), place) - added.begin());
    };
    for (re2::StringPiece& group : groups_) {
      if (group.empty()) continue;
      const size_t begin = in_text(group.data());
      group = {text.data() + begin, in_text(group.data() + group.size()) - begin};
    }
    return true;
  }

  // Alternatives may each have a group of the same name.
  absl::string_view Captured(size_t first) const {
    for (size_t i = first; i < names_.size(); ++i) {
      const bool alike = i == first || (!names_[i].empty() && names_[i] == names_[first]);
      if (alike && !groups_[i + 1].empty()) return {groups_[i + 1].data(), groups_[i + 1].size()};
    }
    return "";
  }

  SourceContext& context_;
  RE2 pattern_;
  std::vector<std::string> names_;
  std::vector<re2::StringPiece> groups_;
  std::vector<absl::string_view> cells_;
  int64_t layout_ = NewCellLayout();
  Columns columns_ = {};
  bool looks_for_second_match_ = context_.options().preset() == v1::PRESET_UNSPECIFIED;
};

absl::StatusOr<std::unique_ptr<LineParser>> MakePatternParser(SourceContext& context,
                                                              const TextHead& /*head*/) {
  auto parser = std::make_unique<PatternParser>(context);
  RETURN_IF_ERROR(parser->Start());
  return parser;
}

}  // namespace

// It is never recognised: the user gives the pattern.
Format PatternFormat() { return {.id = v1::FORMAT_PATTERN, .parse_lines = MakePatternParser}; }

}  // namespace roledb
