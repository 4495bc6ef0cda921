// Any text log, through a regular expression with named groups.

#include <re2/re2.h>

#include "absl/strings/str_replace.h"
#include "engine/input/formats/line_format.h"
#include "engine/text.h"

namespace roledb {
namespace {

class PatternParser : public LineFormat {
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
      return absl::InvalidArgumentError("--pattern: " + Printable(pattern_.error()));
    names_.resize(pattern_.NumberOfCapturingGroups());
    for (const auto& [index, name] : pattern_.CapturingGroupNames()) names_[index - 1] = name;
    groups_.resize(names_.size() + 1);
    const std::vector<std::string> any_operation(names_.size(), "+");
    const auto columns =
        ChooseColumns(names_, context_.options(),
                      {.wants_time = true, .ordered = false, .example = any_operation});
    if (!columns.ok() || std::any_of(columns->begin(), columns->end(), [&](size_t group) {
          return group != kNoColumn && group >= names_.size();
        })) {
      return absl::InvalidArgumentError(
          "--pattern needs the groups (?P<source>...) and (?P<target>...), and those that "
          "--source, --target, --time and --operation name");
    }
    columns_ = *columns;
    DescribeColumns(columns_, names_, context_.summary);
    return absl::OkStatus();
  }

  absl::Status Parse(const Line& line) override {
    if (!pattern_.Match({line.text.data(), line.text.size()}, 0, line.text.size(), RE2::UNANCHORED,
                        groups_.data(), static_cast<int>(groups_.size()))) {
      v1::IngestReply& reply = context_.intake.reply();
      reply.set_unmatched_lines(reply.unmatched_lines() + 1);
      return absl::OkStatus();
    }
    std::array<std::optional<absl::string_view>, kParts> parts;
    for (size_t part = 0; part < kParts; ++part) {
      if (columns_[part] != kNoColumn) parts[part] = Captured(columns_[part]);
    }
    return context_.Emit(parts);
  }

 private:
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
  Columns columns_ = {};
};

}  // namespace

absl::StatusOr<std::unique_ptr<LineFormat>> PatternFormat(SourceContext& context) {
  auto parser = std::make_unique<PatternParser>(context);
  RETURN_IF_ERROR(parser->Start());
  return parser;
}

}  // namespace roledb
