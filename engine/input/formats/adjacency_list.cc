// Adjacency lists: on each line a node, and then its neighbours.

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

// That under which no node has two lines, and most neighbours have one.
char AdjacencyDelimiter(std::span<const absl::string_view> lines, const v1::InputOptions& options) {
  if (!options.delimiter().empty()) return options.delimiter()[0];
  char best = kBlanks;
  size_t best_score = 0;
  for (const char delimiter : {'\t', ';', ',', kBlanks}) {
    absl::flat_hash_set<std::string> heads;
    Cells neighbours;
    for (const absl::string_view line : lines) {
      const Cells cells = CellsOf(line, delimiter);
      if (cells.empty()) continue;
      heads.insert(cells[0]);
      neighbours.insert(neighbours.end(), cells.begin() + 1, cells.end());
    }
    if (neighbours.empty()) continue;
    const size_t known = std::count_if(neighbours.begin(), neighbours.end(),
                                       [&](const std::string& id) { return heads.contains(id); });
    const size_t score = heads.size() < lines.size() ? 1 : 2 + known;
    if (score > best_score) best = delimiter;
    best_score = std::max(best_score, score);
  }
  return best;
}

std::vector<absl::string_view> FirstRows(absl::string_view text) {
  std::vector<absl::string_view> rows;
  TextLines lines(text);
  for (absl::string_view line; rows.size() < 200 && lines.Next(line);) {
    if (!line.empty() && !IsComment(line)) rows.push_back(line);
  }
  return rows;
}

class AdjacencyListReader {
 public:
  AdjacencyListReader(absl::string_view text, SourceContext& context)
      : text_(text),
        context_(context),
        document_(context),
        delimiter_(AdjacencyDelimiter(FirstRows(text), context.options())) {}

  absl::Status Run() {
    TextLines lines(text_);
    std::vector<absl::string_view> comments;
    for (absl::string_view line; lines.Next(line);) {
      if (line.empty()) continue;
      // Below NetworkX's own, a line that starts with # is that of a node.
      if (IsComment(line) && !(stamped_ && comments.size() >= 3)) {
        comments.push_back(line);
        stamped_ = HasNetworkxStamp(comments);
        continue;
      }
      RETURN_IF_ERROR(ReadLine(line, lines.number()));
    }
    // NetworkX gives every node a line.
    if (stamped_ && heads_.size() < document_.nodes()) {
      for (size_t i = 0; i < document_.nodes(); ++i) {
        const Document::Node& node = document_.node(i);
        if (!heads_.contains(node.key))
          return Split(node.line, node.key, " has no line of its own");
      }
    }
    const bool mirrored = document_.MergeMirroredEdges();
    RETURN_IF_ERROR(document_.Finish());
    // An undirected graph may list each edge at one end only.
    if (!mirrored) context_.summary.set_directions_ignored(false);
    return absl::OkStatus();
  }

 private:
  absl::Status ReadLine(absl::string_view line, int64_t number) {
    if (fields_.Split(line, delimiter_) != Fields::Result::kOk)
      return document_.BadLine(number, "a quote is not closed, or text follows it");
    std::erase(fields_.all(), "");
    if (fields_.size() == 0) return absl::OkStatus();
    // As in "a: b c".
    absl::string_view head = fields_[0];
    if (heads_.empty()) colons_ = !stamped_ && head.size() > 1 && head.back() == ':';
    if (colons_ && head.size() > 1 && head.back() == ':') head.remove_suffix(1);
    if (!heads_.emplace(head).second && stamped_) return Split(number, head, " has two lines");
    document_.Mention(head, number);
    for (size_t i = 1; i < fields_.size(); ++i) {
      document_.Mention(fields_[i], number);
      document_.AddEdge(head, fields_[i], true, number);
    }
    return absl::OkStatus();
  }

  static absl::Status Split(int64_t line, absl::string_view node, absl::string_view fault) {
    return AtLine(line, absl::StrCat(Quoted(node), fault,
                                     ", so the ids of this adjacency list seem to hold spaces "
                                     "(write it with tabs between them, or as GraphML)"));
  }

  absl::string_view text_;
  SourceContext& context_;
  Document document_;
  char delimiter_;
  Fields fields_;
  absl::flat_hash_set<std::string> heads_;
  bool stamped_ = false;
  bool colons_ = false;
};

absl::Status ReadAdjacencyList(absl::string_view text, SourceContext& context) {
  return AdjacencyListReader(text, context).Run();
}

// An edge list can have further columns too. But its sources repeat, its lines have few different
// lengths, and its values are not nodes.
bool RowsListNeighbours(std::vector<Cells> rows, bool whole) {
  absl::flat_hash_map<std::string, size_t> row_of;
  absl::flat_hash_set<size_t> widths;
  for (size_t i = 0; i < rows.size(); ++i) {
    Cells& row = rows[i];
    std::erase(row, "");
    if (row.empty()) return false;
    if (row[0].size() > 1 && row[0].back() == ':') row[0].pop_back();
    if (!row_of.emplace(row[0], i).second || row[0] == "+" || row[0] == "-") return false;
    widths.insert(row.size());
  }
  size_t listed = 0;
  size_t with_row = 0;
  size_t mirrored = 0;
  for (const Cells& row : rows) {
    absl::flat_hash_set<absl::string_view> seen;
    for (size_t i = 1; i < row.size(); ++i) {
      const bool value = row[i].starts_with('{') || row[i].starts_with('#') ||
                         (IsNumber(row[i]) && absl::StrContains(row[i], '.'));
      if (value || !seen.insert(row[i]).second) return false;
      ++listed;
      const auto other = row_of.find(row[i]);
      if (other == row_of.end()) continue;
      ++with_row;
      const Cells& theirs = rows[other->second];
      mirrored += std::find(theirs.begin() + 1, theirs.end(), row[0]) != theirs.end() ? 1 : 0;
    }
  }
  if (listed <= rows.size() && widths.size() < 3) return false;
  if (whole && with_row == listed && (mirrored == listed || widths.size() >= 3)) return true;
  const bool numbered = std::all_of(rows.begin(), rows.end(), [](const Cells& row) {
    return std::all_of(row.begin(), row.end(), IsNumber);
  });
  return widths.size() >= 4 &&
         (numbered || 2 * with_row >= listed || (with_row > 10 && mirrored == with_row));
}

bool LooksLikeAdjacencyList(const TextHead& head) {
  if (head.guided || head.words.empty()) return false;
  if (HasNetworkxStamp(head.comments) || head.NameEndsWith(".adjlist")) return true;
  // This spares a plain edge list the rest.
  const bool pairs = std::all_of(head.words.begin(), head.words.end(),
                                 [](const Cells& words) { return words.size() == 2; });
  if (head.words.size() < 3 || (pairs && head.text.find_first_of(",;") == std::string::npos))
    return false;
  std::vector<absl::string_view> lines;
  for (const std::string& line : head.sample.lines) {
    if (!line.empty() && !IsComment(line)) lines.emplace_back(line);
  }
  const char delimiter = AdjacencyDelimiter(lines, head.options);
  std::vector<Cells> rows;
  rows.reserve(lines.size());
  for (const absl::string_view line : lines) rows.push_back(CellsOf(line, delimiter));
  return RowsListNeighbours(std::move(rows), head.sample.whole);
}

}  // namespace

Format AdjacencyListFormat() {
  return {.id = v1::FORMAT_ADJLIST,
          .recognises_text = LooksLikeAdjacencyList,
          .read_document = ReadAdjacencyList};
}

}  // namespace roledb
