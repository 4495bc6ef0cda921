#include "engine/input/pair_file.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/base/errors.h"
#include "engine/base/text.h"
#include "engine/input/formats/columns.h"
#include "engine/input/formats/layout.h"
#include "engine/input/text/lines.h"

namespace roledb {
namespace {

absl::StatusOr<std::vector<std::string>> ReadAllLines(const Files& files, const std::string& path,
                                                      const std::string& name) {
  ASSIGN_OR_RETURN(std::unique_ptr<RawBytes> raw, RawBytes::Open(files, path, false));
  Lines lines((Bytes(std::move(raw))));
  while (true) {
    const auto head = lines.Peek(256);
    RETURN_IF_ERROR(Located(name, head.status()));
    if (head->size() >= 256 || lines.bytes().ended()) break;
    RETURN_IF_ERROR(lines.bytes().raw().Wait());
  }
  RETURN_IF_ERROR(lines.StartText(""));
  std::vector<std::string> all;
  for (Line line; !lines.ended();) {
    const absl::StatusOr<bool> found = lines.Next(line);
    RETURN_IF_ERROR(Located(name, found.status()));
    if (!*found) {
      RETURN_IF_ERROR(lines.bytes().raw().Wait());
      continue;
    }
    RETURN_IF_ERROR(Located(absl::StrCat(name, ":", line.number), line.fault));
    all.emplace_back(line.text);
    lines.Accept();
  }
  return all;
}

}  // namespace

absl::StatusOr<PairFile> ReadPairFile(const Files& files, const std::string& path) {
  PairFile file = {.name = path == "-" ? "stdin" : Printable(path)};
  ASSIGN_OR_RETURN(const std::vector<std::string> lines, ReadAllLines(files, path, file.name));
  const auto sample = std::span(lines).first(std::min<size_t>(lines.size(), 200));
  absl::StatusOr<Layout> layout = DetectLayout(sample, 1, {});
  if (!layout.ok()) {
    v1::InputOptions options;
    options.set_header(false);
    layout = DetectLayout(sample, 1, options);
    RETURN_IF_ERROR(layout.status());
  }
  // What looks like a header may be a pair of nodes; the caller can tell.
  size_t first = layout->lines_above - (layout->has_header ? 1 : 0);
  file.may_have_header = layout->has_header;
  Fields fields;
  for (; first < lines.size(); ++first) {
    const absl::string_view line = absl::StripLeadingAsciiWhitespace(lines[first]);
    if (IsBlankRow(line) || layout->IsCommentLine(line)) continue;
    const bool spaced = layout->delimiter == '\t' && !absl::StrContains(line, '\t');
    if (fields.Split(line, spaced ? kBlanks : layout->delimiter) != Fields::Result::kOk ||
        fields.size() < 2 || !IsUtf8(line)) {
      return absl::InvalidArgumentError(absl::StrCat(
          file.name, ":", first + 1, ": expected 2 columns of text, found ", Quoted(line)));
    }
    file.pairs.push_back(
        {std::string(fields[0]), std::string(fields[1]), static_cast<int64_t>(first + 1)});
  }
  return file;
}

absl::Status PairFile::DropHeader(
    absl::FunctionRef<absl::StatusOr<bool>(const std::string&)> is_node) {
  if (pairs.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const bool first, is_node(pairs[0].first));
  ASSIGN_OR_RETURN(const bool second, is_node(pairs[0].second));
  const bool worded =
      IsHeaderWord(pairs[0].first) || (pairs[0].first == "a" && pairs[0].second == "b");
  if (!first && !second && (may_have_header || worded)) pairs.erase(pairs.begin());
  return absl::OkStatus();
}

absl::Status PairFile::Locate(const absl::Status& status) const {
  const std::optional<std::string> node = UnknownNodeOf(status);
  for (const Pair& pair : pairs) {
    if (node == pair.first || node == pair.second)
      return Located(absl::StrCat(name, ":", pair.line), status);
  }
  return status;
}

}  // namespace roledb
