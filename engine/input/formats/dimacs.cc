// The graphs of the DIMACS and PACE challenges: "p TYPE nodes edges", and then "e u v" for an edge,
// "a u v weight" for an arc, or just "u v".

#include "absl/strings/numbers.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

class DimacsReader {
 public:
  DimacsReader(absl::string_view text, SourceContext& context) : lines_(text), document_(context) {}

  absl::Status Run() {
    for (absl::string_view line; lines_.Next(line);) {
      words_.Split(line, kBlanks);
      if (words_.size() == 0 || words_[0] == "c" || IsComment(line)) continue;
      RETURN_IF_ERROR(header_line_ == 0 ? ReadHeader(line) : ReadLine(line));
    }
    if (header_line_ == 0) return AtLine(1, "the file has no line \"p edge NODES EDGES\"");
    // Some files list each edge at both ends, and count it either way.
    if (edges_ != declared_ && 2 * edges_ != declared_ && edges_ != 2 * declared_) {
      RETURN_IF_ERROR(document_.BadLine(
          header_line_, absl::StrCat("the file declares ", declared_, " edges and has ", edges_)));
    }
    document_.MergeMirroredEdges();
    return document_.Finish();
  }

 private:
  absl::Status ReadHeader(absl::string_view line) {
    header_line_ = lines_.number();
    // PACE's two-sided graphs give the size of each side.
    const size_t sides = words_.size() > 4 && words_[1] == "ocr" ? 2 : 1;
    bool sound = words_.size() >= 3 + sides && words_[0] == "p" &&
                 absl::SimpleAtoi(words_[2 + sides], &declared_);
    uint64_t nodes = 0;
    for (size_t i = 0; sound && i < sides; ++i) {
      uint32_t count = 0;
      sound = absl::SimpleAtoi(words_[2 + i], &count);
      nodes += count;
    }
    if (!sound)
      return AtLine(header_line_, "expected \"p edge NODES EDGES\", found " + Quoted(line));
    if (words_[1] == "cnf" || words_[1] == "wcnf" || words_[1] == "hs")
      return AtLine(header_line_, "this DIMACS file holds clauses or sets, and no graph");
    flow_ = words_[1] == "min";
    return document_.AddNumberedNodes(nodes, header_line_);
  }

  absl::Status ReadLine(absl::string_view line) {
    const absl::string_view tag = words_[0];
    // What a problem says about its nodes, and the parameters of a generator.
    if (tag == "n" || tag == "v" || tag == "d" || tag == "x") return absl::OkStatus();
    const size_t first = tag == "e" || tag == "a" ? 1 : 0;
    ++edges_;
    std::array<uint64_t, 2> ends = {};
    for (size_t i = 0; i < 2; ++i) {
      if (first + i < words_.size() && absl::SimpleAtoi(words_[first + i], &ends[i]) &&
          ends[i] >= 1 && ends[i] <= document_.nodes()) {
        continue;
      }
      return document_.BadLine(lines_.number(),
                               absl::StrCat("expected an edge between nodes from 1 to ",
                                            document_.nodes(), ", found ", Quoted(line)));
    }
    // A minimum-cost flow has the least flow, and then the capacity.
    const size_t weight = first + (flow_ ? 3 : 2);
    document_.AddEdge(absl::StrCat(ends[0]), absl::StrCat(ends[1]), tag == "a", lines_.number(),
                      document_.WeightValues(weight < words_.size() ? words_[weight] : "1"));
    return absl::OkStatus();
  }

  TextLines lines_;
  Document document_;
  Fields words_;
  int64_t header_line_ = 0;
  uint64_t declared_ = 0;
  uint64_t edges_ = 0;
  bool flow_ = false;
};

absl::Status ReadDimacs(absl::string_view text, SourceContext& context) {
  return DimacsReader(text, context).Run();
}

bool LooksLikeDimacs(const TextHead& head) {
  if (head.guided) return false;
  for (const std::string& line : head.sample.lines) {
    if (line.empty() || line == "c" || line.starts_with("c ") || line.starts_with("c\t") ||
        IsComment(line))
      continue;
    const Cells words = CellsOf(line, kBlanks);
    if (words.size() < 4 || words[0] != "p" || IsNumber(words[1]) || !IsNumber(words[2]) ||
        !IsNumber(words[3])) {
      return false;
    }
    // In an edge list, "p q 1 5" is followed by lines like it.
    const Cells& last = head.words.back();
    return last == words ? words[3] == "0" : last.size() < 2 || last[0] == "c" || IsNumber(last[1]);
  }
  return false;
}

}  // namespace

Format DimacsFormat() {
  return {.id = v1::FORMAT_DIMACS, .recognises_text = LooksLikeDimacs, .read_document = ReadDimacs};
}

}  // namespace roledb
