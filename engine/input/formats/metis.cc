// METIS and Chaco graphs: "nodes edges [flags [weights of a node]]", and then the neighbours of
// node i on line i. An empty line is an isolated node.

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"

namespace roledb {
namespace {

// Nothing unless all its words are whole numbers.
std::optional<std::vector<uint64_t>> WholeNumbers(absl::string_view line) {
  std::vector<uint64_t> numbers;
  for (const absl::string_view word :
       absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty())) {
    if (!absl::SimpleAtoi(word, &numbers.emplace_back())) return std::nullopt;
  }
  return numbers;
}

struct MetisHeader {
  uint64_t nodes = 0;
  uint64_t edges = 0;
  size_t leading = 0;  // A node's size and weights, which come before its neighbours.
  size_t stride = 1;   // 2 if a weight follows each neighbour.

  static std::optional<MetisHeader> Of(absl::string_view line) {
    const auto numbers = WholeNumbers(line);
    if (!numbers || numbers->size() < 2 || numbers->size() > 4) return std::nullopt;
    const uint64_t flags = numbers->size() > 2 ? (*numbers)[2] : 0;
    const uint64_t weights = numbers->size() > 3 ? (*numbers)[3] : 1;
    if (flags > 111 || flags % 10 > 1 || flags / 10 % 10 > 1 || weights > 1000) return std::nullopt;
    return MetisHeader{(*numbers)[0], (*numbers)[1], flags / 100 + flags / 10 % 10 * weights,
                       1 + flags % 10};
  }

  // The line's numbers from its first neighbour on, or nothing if it is no line of a node.
  std::optional<std::vector<uint64_t>> Neighbours(absl::string_view line) const {
    auto numbers = WholeNumbers(line);
    if (!numbers || numbers->size() < leading || (numbers->size() - leading) % stride != 0)
      return std::nullopt;
    numbers->erase(numbers->begin(), numbers->begin() + static_cast<ptrdiff_t>(leading));
    for (size_t i = 0; i < numbers->size(); i += stride) {
      if ((*numbers)[i] == 0 || (*numbers)[i] > nodes) return std::nullopt;
    }
    return numbers;
  }
};

absl::Status ReadMetis(absl::string_view text, SourceContext& context) {
  TextLines lines(text);
  absl::string_view line;
  while (lines.Next(line) && (line.empty() || line[0] == '%')) continue;
  const int64_t header_line = lines.number();
  const std::optional<MetisHeader> header = MetisHeader::Of(line);
  if (!header)
    return AtLine(header_line, "expected the numbers of nodes and edges, found " + Quoted(line));
  Document document(context);
  RETURN_IF_ERROR(document.AddNumberedNodes(header->nodes, header_line));
  uint64_t node = 0;
  uint64_t ends = 0;
  while (lines.Next(line)) {
    if (line.empty() ? node == header->nodes : line[0] == '%') continue;
    const auto numbers = header->Neighbours(line);
    if (!numbers || ++node > header->nodes) {
      return AtLine(lines.number(),
                    absl::StrCat("expected the neighbours of one of ", header->nodes,
                                 " nodes, as in a METIS graph, found ", Quoted(line),
                                 Spelled(" (if it is a list of edges, give {format=edges})")));
    }
    for (size_t i = 0; i < numbers->size(); i += header->stride, ++ends) {
      document.AddEdge(
          absl::StrCat(node), absl::StrCat((*numbers)[i]), true, lines.number(),
          document.WeightValues(absl::StrCat(header->stride == 2 ? (*numbers)[i + 1] : 1)));
    }
  }
  if (ends != 2 * header->edges || !document.MergeMirroredEdges()) {
    RETURN_IF_ERROR(document.BadLine(
        header_line,
        absl::StrCat("a METIS graph of ", header->edges,
                     " edges lists each at both ends, and this one does not; it has ", ends,
                     Spelled(" ends (if it is a list of edges, give {format=edges})"))));
  }
  return document.Finish();
}

// An edge list of numbers may pass for one line by line, but its lines do not name each other back.
bool LooksLikeMetis(const TextHead& head) {
  if (head.guided) return false;
  const std::optional<MetisHeader> header = MetisHeader::Of(head.first_line);
  if (!header) return false;
  absl::flat_hash_set<std::pair<uint64_t, uint64_t>> arcs;
  absl::flat_hash_set<size_t> widths;
  uint64_t node = 0;
  bool below = false;
  for (const std::string& whole : head.sample.lines) {
    const absl::string_view line = absl::StripAsciiWhitespace(whole);
    if (!std::exchange(below, below || line.data() == head.first_line.data())) continue;
    if (line.empty() ? node == header->nodes : line[0] == '%') continue;
    const auto numbers = header->Neighbours(line);
    if (!numbers || ++node > header->nodes) return false;
    if (!numbers->empty()) widths.insert(numbers->size());
    for (size_t i = 0; i < numbers->size(); i += header->stride) {
      if ((*numbers)[i] == node || !arcs.emplace(node, (*numbers)[i]).second) return false;
    }
  }
  size_t mirrored = 0;
  for (const auto& [from, to] : arcs) {
    if (to > node) continue;
    if (!arcs.contains({to, from})) return false;
    ++mirrored;
  }
  if (head.sample.whole && mirrored == arcs.size())
    return mirrored == 2 * header->edges && mirrored > 0;
  return node >= 3 &&
         (mirrored >= 10 || widths.size() >= 3 ||
          (mirrored > 0 && (head.NameEndsWith(".graph") || head.NameEndsWith(".metis"))));
}

}  // namespace

Format MetisFormat() {
  return {.id = v1::FORMAT_METIS, .recognises_text = LooksLikeMetis, .read_document = ReadMetis};
}

}  // namespace roledb
