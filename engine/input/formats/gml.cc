// GML: nested lists of keys and values.

#include "absl/functional/function_ref.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/formats/entities.h"

namespace roledb {
namespace {

class GmlReader {
 public:
  GmlReader(absl::string_view text, SourceContext& context)
      : text_(text), context_(context), document_(context) {}

  absl::Status Run() {
    int graphs = 0;
    RETURN_IF_ERROR(List(0, [&](absl::string_view key, const std::string* value) {
      if (value != nullptr) return absl::OkStatus();
      return key == "graph" && ++graphs == 1 ? ReadGraph() : SkipList(1);
    }));
    if (graphs == 0) return AtLine(line_, "the file has no graph [ ... ]");
    if (graphs > 1)
      context_.intake.Note(context_.name + " has several graphs, and only the first was read");
    return document_.Finish();
  }

 private:
  // Without a value, a list has just opened, and the visitor must read it.
  using Entry = absl::FunctionRef<absl::Status(absl::string_view key, const std::string* value)>;

  void Advance() {
    const char c = text_[at_++];
    if (c == '\n' || (c == '\r' && (at_ == text_.size() || text_[at_] != '\n'))) ++line_;
  }

  // Empty at the end. A string keeps its quotes.
  absl::string_view Token() {
    for (bool comment = false; at_ < text_.size(); Advance()) {
      const char c = text_[at_];
      comment = c == '#' || (comment && c != '\n' && c != '\r');
      if (!comment && !absl::ascii_isspace(c)) break;
    }
    if (at_ == text_.size()) return "";
    const size_t start = at_++;
    if (text_[start] == '"') {
      while (at_ < text_.size() && text_[at_] != '"') Advance();
      at_ = std::min(at_ + 1, text_.size());
    } else if (text_[start] != '[' && text_[start] != ']') {
      while (at_ < text_.size() && !absl::ascii_isspace(text_[at_]) &&
             !absl::StrContains("[]\"", text_[at_]))
        ++at_;
    }
    return text_.substr(start, at_ - start);
  }

  absl::Status List(int depth, Entry visit) {
    if (depth > kMaxNesting)
      return AtLine(line_, absl::StrCat("lists are nested deeper than the limit of ", kMaxNesting));
    while (true) {
      const absl::string_view key = Token();
      if (key.empty())
        return depth == 0 ? absl::OkStatus() : AtLine(line_, "the file ends inside a list");
      if (key == "]" && depth > 0) return absl::OkStatus();
      if (!absl::ascii_isalpha(key[0]) && key[0] != '_')
        return AtLine(line_, "expected a key, found " + Quoted(key));
      const int64_t line = line_;
      absl::string_view value = Token();
      if (value.empty() || value == "]") return AtLine(line, Quoted(key) + " has no value");
      if (value == "[") {
        RETURN_IF_ERROR(visit(key, nullptr));
        continue;
      }
      if (absl::ConsumePrefix(&value, "\"") && !absl::ConsumeSuffix(&value, "\""))
        return AtLine(line, "a quote is not closed");
      const std::string plain = DecodeEntities(value);
      RETURN_IF_ERROR(visit(key, &plain));
    }
  }

  absl::Status SkipList(int depth) {
    return List(depth, [&](absl::string_view, const std::string* value) {
      return value == nullptr ? SkipList(depth + 1) : absl::OkStatus();
    });
  }

  absl::Status ReadGraph() {
    struct Ends {
      std::string source;
      std::string target;
      int64_t line;
      Document::Values values;
    };
    // `directed` may come after the edges.
    std::vector<Ends> edges;
    bool directed = false;
    RETURN_IF_ERROR(List(1, [&](absl::string_view key, const std::string* value) {
      if (value != nullptr) {
        if (key == "directed") directed = *value == "1";
        return absl::OkStatus();
      }
      if (key == "node") return ReadNode();
      if (key != "edge") return SkipList(2);
      Ends& edge = edges.emplace_back(Ends{.line = line_});
      return List(2, [&](absl::string_view part, const std::string* text) {
        if (text == nullptr) return SkipList(3);
        if (part == "source") edge.source = *text;
        if (part == "target") edge.target = *text;
        document_.Offer(part, *text, edge.values);
        return absl::OkStatus();
      });
    }));
    for (Ends& edge : edges)
      document_.AddEdge(edge.source, edge.target, directed, edge.line, std::move(edge.values));
    return absl::OkStatus();
  }

  absl::Status ReadNode() {
    Document::Node node = {.line = line_};
    RETURN_IF_ERROR(List(2, [&](absl::string_view key, const std::string* value) {
      if (value == nullptr) return SkipList(3);
      if (key == "id") {
        node.key = *value;
      } else {
        node.attributes.emplace_back(key, *value);
      }
      return absl::OkStatus();
    }));
    return node.key.empty() ? document_.BadLine(node.line, "a node has no id")
                            : document_.AddNode(std::move(node));
  }

  absl::string_view text_;
  size_t at_ = 0;
  int64_t line_ = 1;
  SourceContext& context_;
  Document document_;
};

absl::Status ReadGml(absl::string_view text, SourceContext& context) {
  return GmlReader(text, context).Run();
}

bool LooksLikeGml(const TextHead& head) {
  return absl::StrContains(head.text, "graph") && !absl::ascii_isdigit(head.text[0]) &&
         head.Matches(R"(^(\w+\s+("[^"]*"|[\d.]+)\s+)*graph\s*\[)");
}

}  // namespace

Format GmlFormat() {
  return {.id = v1::FORMAT_GML, .recognises_text = LooksLikeGml, .read_document = ReadGml};
}

}  // namespace roledb
