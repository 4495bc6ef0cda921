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
  int64_t number() const { return number_; }

 private:
  absl::string_view rest_;
  int64_t number_ = 0;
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
  absl::Status AddNode(Node node);
  Node& node(size_t index) { return nodes_[index]; }
  size_t nodes() const { return nodes_.size(); }
  // An edge that is not `directed` goes both ways in a directed database.
  void AddEdge(absl::string_view source, absl::string_view target, bool directed, int64_t line,
               Values values = {});
  // Puts an attribute of an edge into `values`, if it is asked for. A later one of a name wins.
  void Offer(absl::string_view name, absl::string_view value, Values& values);
  // Returns the error, or counts it if bad lines are skipped.
  absl::Status BadLine(int64_t line, absl::string_view message);

  // Passes the graph to the intake. A node's id is its `name` or `label` if all have different
  // ones, and otherwise its key.
  absl::Status Finish();

 private:
  struct Link {
    std::string source;
    std::string target;
    bool directed;
    int64_t line;
    Values values;
  };

  std::vector<absl::string_view> ChooseIds(absl::string_view& attribute);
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
