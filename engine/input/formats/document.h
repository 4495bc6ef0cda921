// What the formats that describe a whole graph share. Their errors start with a line number.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_DOCUMENT_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_DOCUMENT_H_

#include "absl/container/flat_hash_map.h"
#include "engine/input/formats/format.h"

namespace roledb {

inline constexpr int kMaxNesting = 64;

inline absl::Status AtLine(int64_t line, absl::string_view message) {
  return absl::InvalidArgumentError(absl::StrCat(line, ": ", message));
}

// Takes lines off the front of a text, without the blanks around them.
class TextLines {
 public:
  explicit TextLines(absl::string_view text) : rest_(text) {}
  bool Next(absl::string_view& line);
  // With its blanks.
  bool NextWhole(absl::string_view& line);
  int64_t number() const { return number_; }

 private:
  absl::string_view rest_;
  int64_t number_ = 0;
};

// Finds the line of a place in a text. It counts on from the last, so places should come in order.
class LineNumbers {
 public:
  explicit LineNumbers(absl::string_view text) : text_(text) {}
  int64_t At(ptrdiff_t offset);

 private:
  absl::string_view text_;
  ptrdiff_t counted_ = 0;
  int64_t line_ = 1;
};

// A graph whose edges refer to nodes by keys of the file's own.
class Document {
 public:
  struct Node {
    std::string key;
    int64_t line = 0;
    std::vector<std::pair<std::string, std::string>> attributes;
  };

  // Those attributes of an edge that the options ask for, each with its Part.
  using Values = std::vector<std::pair<size_t, std::string>>;

  explicit Document(SourceContext& context) : context_(context) {}

  // For a count that the file only claims: refuses more nodes than fit.
  absl::Status AdmitNodes(uint64_t count, int64_t line) const;
  // RESOURCE_EXHAUSTED if what it has by now is too much for one commit.
  absl::Status AdmitSoFar(int64_t line) const;
  absl::Status AddNode(Node node);
  // Those with the keys 1 to `count`, if they are admitted.
  absl::Status AddNumberedNodes(uint64_t count, int64_t line);
  // Adds the node unless it is there.
  void Mention(absl::string_view key, int64_t line);
  Node& node(size_t index) { return nodes_[index]; }
  size_t nodes() const { return nodes_.size(); }
  // An edge that is not `directed` goes both ways in a directed database.
  void AddEdge(absl::string_view source, absl::string_view target, bool directed, int64_t line,
               Values values = {});
  // Puts an attribute of an edge into `values`, if it is asked for. A later one of a name wins.
  void Offer(absl::string_view name, absl::string_view value, Values& values);
  // For a format in which an edge has only a weight, and 1 is as good as none.
  Values WeightValues(absl::string_view weight);
  // If each edge is there in both directions, with the same values, makes one undirected edge of
  // the two, so that its weight counts once. Returns whether that was so.
  bool MergeMirroredEdges();
  absl::Status BadLine(int64_t line, absl::string_view message) {
    return context_.BadLine(line, message);
  }

  // Under kNames, a node's id is its `name` or `label` if all have different ones. Otherwise it is
  // its key.
  enum class Ids { kNames, kKeys };
  // Passes the graph to the intake.
  absl::Status Finish(Ids rule = Ids::kNames);

 private:
  struct Link {
    std::string source;
    std::string target;
    bool directed;
    int64_t line;
    Values values;
  };

  std::vector<absl::string_view> ChooseIds(Ids rule, absl::string_view& attribute);
  absl::Status EmitNode(const Node& node, absl::string_view id, absl::string_view naming);
  absl::Status EmitEdge(const Link& link, absl::string_view source, absl::string_view target);

  SourceContext& context_;
  std::vector<Node> nodes_;
  absl::flat_hash_map<std::string, size_t> by_key_;
  std::vector<Link> links_;
  bool has_weights_ = false;  // Under the name that the options give.
  std::string other_weight_;  // A usual name for weights that was met instead.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_DOCUMENT_H_
