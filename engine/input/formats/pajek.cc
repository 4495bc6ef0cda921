// Pajek networks and projects. The first network is read; partitions and vectors become attributes.

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

class PajekReader {
 public:
  PajekReader(absl::string_view text, SourceContext& context)
      : lines_(text), context_(context), document_(context) {}

  absl::Status Run() {
    for (absl::string_view line; lines_.Next(line);) {
      if (line.empty() || line[0] == '%') continue;
      SplitWords(line);
      RETURN_IF_ERROR(line[0] == '*' ? StartSection(line) : ReadRow(line));
    }
    if (!has_vertices_) return AtLine(lines_.number(), "the file has no *Vertices line");
    RETURN_IF_ERROR(EndMatrix());
    if (only_matrices_) document_.MergeMirroredEdges();
    return document_.Finish();
  }

 private:
  enum class Section { kOther, kVertices, kPairs, kLists, kMatrix, kValues };

  // Pajek has no way to quote a quote, so a name ends at the first one before a blank.
  void SplitWords(absl::string_view line) {
    words_.clear();
    while (!(line = absl::StripLeadingAsciiWhitespace(line)).empty()) {
      const bool quoted = line[0] == '"';
      size_t end = 1;
      while (end < line.size() &&
             !(absl::ascii_isspace(line[end]) && (!quoted || (end > 1 && line[end - 1] == '"'))))
        ++end;
      words_.push_back(quoted ? absl::StripSuffix(line.substr(1, end - 1), "\"")
                              : line.substr(0, end));
      line.remove_prefix(end);
    }
  }

  absl::Status StartSection(absl::string_view line) {
    const std::string name = absl::AsciiStrToLower(words_[0]);
    RETURN_IF_ERROR(EndMatrix());
    row_ = 0;
    if (name == "*vertices") return StartVertices();
    section_ = Section::kOther;
    directed_ = name != "*edges" && name != "*edgeslist";
    in_network_ = in_network_ && (name == "*edges" || name == "*arcs" || name == "*edgeslist" ||
                                  name == "*arcslist" || name == "*matrix");
    // As in: *Arcs :2 "likes". Its edges follow, or start with "2:" in a later section.
    const bool related = words_.size() > 1 && absl::StartsWith(words_[1], ":");
    if (related && words_.size() > 2) relations_[words_[1].substr(1)] = Unescaped(words_[2]);
    if (in_network_) {
      relation_ = related ? RelationNamed(words_[1].substr(1)) : "";
      only_matrices_ &= name == "*matrix";
      section_ = name == "*matrix"              ? Section::kMatrix
                 : absl::EndsWith(name, "list") ? Section::kLists
                                                : Section::kPairs;
    } else if (name == "*partition" || name == "*vector") {
      section_ = Section::kValues;
      attribute_ = std::string(absl::StripAsciiWhitespace(line.substr(name.size())));
      attribute_ =
          attribute_.empty() ? name.substr(1) : absl::StrReplaceAll(attribute_, {{"\"", ""}});
    } else if (name == "*network" && has_vertices_) {
      context_.intake.Note(context_.name + " has several networks, and only the first was read");
    } else if (!has_vertices_ && !related && (name == "*edges" || name == "*arcs")) {
      return AtLine(lines_.number(), "expected *Vertices before the edges");
    }
    return absl::OkStatus();
  }

  absl::Status StartVertices() {
    uint64_t count = 0;
    if (words_.size() < 2 || !absl::SimpleAtoi(words_[1], &count))
      return AtLine(lines_.number(), "expected the number of vertices");
    if (has_vertices_) {
      // Values of another size belong to another network.
      if (section_ != Section::kValues || count != document_.nodes()) section_ = Section::kOther;
      in_network_ = false;
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(document_.AddNumberedNodes(count, lines_.number()));
    if (words_.size() < 3 || !absl::SimpleAtoi(words_[2], &first_mode_)) first_mode_ = 0;
    has_vertices_ = in_network_ = true;
    section_ = Section::kVertices;
    return absl::OkStatus();
  }

  std::string RelationNamed(absl::string_view number) const {
    const auto found = relations_.find(number);
    return found != relations_.end() ? found->second : std::string(number);
  }

  // In a two-mode network the columns are the second mode.
  size_t MatrixWidth() const {
    return document_.nodes() - std::min<size_t>(first_mode_, document_.nodes());
  }

  absl::Status EndMatrix() const {
    const size_t cells = MatrixWidth() * (first_mode_ > 0 ? first_mode_ : document_.nodes());
    if (section_ != Section::kMatrix || row_ == cells) return absl::OkStatus();
    return AtLine(lines_.number(),
                  absl::StrCat("expected a matrix of ", cells, " cells above, found ", row_));
  }

  // The vertex number in word `i`, or 0.
  uint32_t Vertex(size_t i) const {
    uint32_t number = 0;
    return i < words_.size() && absl::SimpleAtoi(words_[i], &number) && number <= document_.nodes()
               ? number
               : 0;
  }

  static std::string Unescaped(absl::string_view word) {
    return absl::StrReplaceAll(word,
                               {{"&#34;", "\""}, {"&#10;", "\n"}, {"&#13;", "\r"}, {"&#38;", "&"}});
  }

  // `more` are names and values in turn.
  void Link(uint64_t source, uint64_t target, absl::string_view weight = "1",
            std::span<const absl::string_view> more = {}) {
    Document::Values values = document_.WeightValues(weight);
    const std::string& relation = row_relation_.empty() ? relation_ : row_relation_;
    if (!relation.empty()) document_.Offer("relation", relation, values);
    for (size_t i = 0; i + 1 < more.size(); i += 2)
      document_.Offer(more[i], Unescaped(more[i + 1]), values);
    document_.AddEdge(absl::StrCat(source), absl::StrCat(target), directed_, lines_.number(),
                      std::move(values));
  }

  absl::Status ReadVertex() {
    Document::Node& node = document_.node(Vertex(0) - 1);
    if (!node.attributes.empty()) {
      if (words_.size() < 2 || node.attributes[0].second == Unescaped(words_[1]))
        return absl::OkStatus();
      return document_.BadLine(
          lines_.number(),
          absl::StrCat("vertex ", node.key, " is declared twice, as ",
                       Quoted(node.attributes[0].second), " on line ", node.line, " and as ",
                       Quoted(words_[1]), " (give each its own number)"));
    }
    node.line = lines_.number();
    if (words_.size() > 1) node.attributes.emplace_back("label", Unescaped(words_[1]));
    // Names and values follow a place and a shape, each of which may be left out.
    for (size_t i = 2; i + 1 < words_.size(); ++i) {
      if (words_[i].empty() || !absl::EqualsIgnoreCase(words_[i], context_.options().node_kind()))
        continue;
      node.attributes.emplace_back(words_[i], Unescaped(words_[i + 1]));
      break;
    }
    return absl::OkStatus();
  }

  void ReadPair() {
    const bool weighed = words_.size() > 2 && IsNumber(words_[2]);
    if (words_.size() > 2 && !NamesWeightColumn(context_.options()))
      context_.summary.set_weights_ignored(true);
    Link(Vertex(0), Vertex(1), weighed ? words_[2] : "1",
         std::span(words_).subspan(weighed ? 3 : 2));
  }

  absl::Status ReadRow(absl::string_view line) {
    row_relation_.clear();
    if ((section_ == Section::kPairs || section_ == Section::kLists) &&
        absl::EndsWith(words_[0], ":")) {
      row_relation_ = RelationNamed(absl::StripSuffix(words_[0], ":"));
      words_.erase(words_.begin());
    }
    const size_t numbers = section_ == Section::kVertices ? 1
                           : section_ == Section::kPairs  ? 2
                           : section_ == Section::kLists  ? words_.size()
                                                          : 0;
    for (size_t i = 0; i < numbers; ++i) {
      if (Vertex(i) != 0) continue;
      return document_.BadLine(lines_.number(),
                               absl::StrCat("expected vertex numbers from 1 to ", document_.nodes(),
                                            ", found ", Quoted(line)));
    }
    switch (section_) {
      case Section::kVertices:
        return ReadVertex();
      case Section::kPairs:
        ReadPair();
        break;
      case Section::kLists:
        for (size_t i = 1; i < numbers; ++i) Link(Vertex(0), Vertex(i));
        break;
      case Section::kMatrix:
        return ReadMatrixCells();
      case Section::kValues:
        if (row_ < document_.nodes())
          document_.node(row_++).attributes.emplace_back(attribute_, words_[0]);
        break;
      case Section::kOther:
        break;
    }
    return absl::OkStatus();
  }

  // A row may run over several lines.
  absl::Status ReadMatrixCells() {
    const size_t width = MatrixWidth();
    for (const absl::string_view word : words_) {
      double weight = 0;
      if (width == 0 || !absl::SimpleAtod(word, &weight))
        return AtLine(lines_.number(), "expected a cell of the matrix, found " + Quoted(word));
      if (weight != 0) Link(row_ / width + 1, first_mode_ + row_ % width + 1, word);
      ++row_;
    }
    return absl::OkStatus();
  }

  TextLines lines_;
  SourceContext& context_;
  Document document_;
  std::vector<absl::string_view> words_;
  Section section_ = Section::kOther;
  bool has_vertices_ = false;
  bool in_network_ = false;
  bool directed_ = false;
  uint32_t first_mode_ = 0;
  size_t row_ = 0;  // Values or cells read in this section.
  std::string attribute_;
  absl::flat_hash_map<std::string, std::string> relations_;  // Their names, by number.
  std::string relation_;                                     // Of the section.
  std::string row_relation_;
  bool only_matrices_ = true;
};

absl::Status ReadPajek(absl::string_view text, SourceContext& context) {
  return PajekReader(text, context).Run();
}

bool LooksLikePajek(const TextHead& head) {
  return head.text.starts_with('*') &&
         head.Matches(R"(^(?i)\*(network\s|vertices\s|(arcs|edges)\s+:\d))");
}

}  // namespace

Format PajekFormat() {
  return {.id = v1::FORMAT_PAJEK, .recognises_text = LooksLikePajek, .read_document = ReadPajek};
}

}  // namespace roledb
