#include "engine/input/pair_file.h"

#include "absl/container/flat_hash_map.h"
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

// Calls `visit` with the fields and the number of each row from lines[first] on.
absl::Status ForRows(
    const std::string& name, std::span<const std::string> lines, size_t first, const Layout& layout,
    absl::FunctionRef<absl::Status(std::span<const absl::string_view>, int64_t)> visit) {
  Fields fields;
  for (; first < lines.size(); ++first) {
    const absl::string_view line = absl::StripLeadingAsciiWhitespace(lines[first]);
    if (IsBlankRow(line) || layout.IsCommentLine(line)) continue;
    const bool spaced = layout.delimiter == '\t' && !absl::StrContains(line, '\t');
    if (fields.Split(line, spaced ? kBlanks : layout.delimiter) != Fields::Result::kOk ||
        fields.size() < 2 || !IsUtf8(line)) {
      return absl::InvalidArgumentError(
          absl::StrCat(name, ":", first + 1, ": expected 2 columns of text, found ", Quoted(line)));
    }
    RETURN_IF_ERROR(Located(absl::StrCat(name, ":", first + 1),
                            visit(fields.all(), static_cast<int64_t>(first + 1))));
  }
  return absl::OkStatus();
}

// The columns of the node and of the kind, if the row is a header. Whatever is not clearly one is a
// node, since a kind for a node that never comes does no harm.
std::optional<std::pair<size_t, size_t>> KindHeader(std::span<const absl::string_view> row) {
  const std::vector<std::string> names(row.begin(), row.end());
  const auto find = [&](std::initializer_list<absl::string_view> words) {
    for (const absl::string_view word : words) {
      if (const size_t column = FindColumn(names, word); column != kNoColumn) return column;
    }
    return kNoColumn;
  };
  const size_t kind = find(
      {"kind", "node_kind", "type", "node_type", "category", "class", "role", "group", "label"});
  if (kind == kNoColumn) return std::nullopt;
  const size_t node = find(
      {"node", "node_id", "id", "name", "host", "hostname", "ip", "address", "user", "vertex"});
  if (node != kNoColumn) return std::pair(node, kind);
  const bool named =
      kind == 1 && (IsHeaderWord(names[0]) || find({"kind", "type", "category"}) == 1);
  if (names.size() == 2 && named) return std::pair(0, 1);
  return std::nullopt;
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
  const size_t first = layout->lines_above - (layout->has_header ? 1 : 0);
  file.may_have_header = layout->has_header;
  RETURN_IF_ERROR(ForRows(file.name, lines, first, *layout,
                          [&](std::span<const absl::string_view> row, int64_t line) {
                            file.pairs.push_back({std::string(row[0]), std::string(row[1]), line});
                            return absl::OkStatus();
                          }));
  return file;
}

absl::StatusOr<PairFile> ReadKindFile(const Files& files, const std::string& path) {
  PairFile file = {.name = path == "-" ? "stdin" : Printable(path)};
  ASSIGN_OR_RETURN(const std::vector<std::string> lines, ReadAllLines(files, path, file.name));
  v1::InputOptions options;
  options.set_header(false);
  ASSIGN_OR_RETURN(
      const Layout layout,
      DetectLayout(std::span(lines).first(std::min<size_t>(lines.size(), 200)), 1, options));
  std::pair<size_t, size_t> columns = {0, 1};
  size_t width = 0;
  absl::flat_hash_map<std::string, size_t> places;
  Batch trial;
  RETURN_IF_ERROR(ForRows(
      file.name, lines, layout.lines_above, layout,
      [&](std::span<const absl::string_view> row, int64_t line) {
        if (width == 0) {
          const auto header = KindHeader(row);
          width = header ? row.size() : 2;
          columns = header.value_or(columns);
          if (header) return absl::OkStatus();
        }
        while (row.size() > width && row.back().empty()) row = row.first(row.size() - 1);
        if (row.size() != width) {
          return absl::InvalidArgumentError(
              absl::StrCat("expected ", width, " columns, found ", row.size(),
                           width == 2 ? " (quote a value with blanks; a wider table needs a header "
                                        "with `node` and `kind`)"
                                      : ""));
        }
        PairFile::Pair pair = {std::string(row[columns.first]), std::string(row[columns.second]),
                               line};
        RETURN_IF_ERROR(trial.SetKind(NodePattern::kId, pair.first, pair.second));
        const auto [place, fresh] = places.try_emplace(pair.first, file.pairs.size());
        if (fresh) file.pairs.push_back(pair);
        const PairFile::Pair& first = file.pairs[place->second];
        if (first.second == pair.second) return absl::OkStatus();
        return absl::InvalidArgumentError(absl::StrCat(Quoted(pair.first), " has the kind ",
                                                       Quoted(first.second), " on line ",
                                                       first.line, ", and a node has only one"));
      }));
  if (file.pairs.empty()) return absl::InvalidArgumentError(file.name + " names no node");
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
