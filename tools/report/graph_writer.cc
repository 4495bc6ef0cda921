#include "tools/report/graph_writer.h"

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "engine/base/status.h"
#include "tools/report/table.h"

namespace roledb::report {
namespace {

using ExportedNode = v1::ExportReply::Node;

// The attribute that holds a node's kind.
constexpr absl::string_view kNodeKind = "node_kind";

// The order that all formats share: a head, the nodes, the edges, a tail.
class SectionWriter : public GraphWriter {
 public:
  explicit SectionWriter(Output& output) : output_(output) {}

  absl::Status Write(const v1::ExportReply& part) override {
    if (!std::exchange(started_, true)) {
      directed_ = part.directed();
      timed_ = part.timed();
      edge_kinds_ = part.edge_kinds();
      node_kinds_ = part.node_kinds();
      weights_ = part.weights();
      attributes_.assign(part.attributes().begin(), part.attributes().end());
      if (node_kinds_) {
        // One of that name is from an earlier export, and may be out of date.
        std::erase(attributes_, kNodeKind);
        attributes_.emplace_back(kNodeKind);
      }
      RETURN_IF_ERROR(Head());
    }
    for (const ExportedNode& node : part.nodes()) RETURN_IF_ERROR(Node(node));
    for (const v1::Update& edge : part.edges()) RETURN_IF_ERROR(Edge(edge));
    return absl::OkStatus();
  }
  absl::Status Finish() override { return absl::OkStatus(); }
  std::string ImportFlags() const override {
    std::vector<std::string> flags;
    if (edge_kinds_) flags.emplace_back("--edge-kind kind");
    if (weights_) flags.emplace_back("--weight weight");
    if (node_kinds_) flags.push_back("--node-kinds " + NodeKindSource());
    return absl::StrJoin(flags, " ");
  }

 protected:
  virtual std::string NodeKindSource() const { return std::string(kNodeKind); }
  virtual absl::Status Head() = 0;
  virtual absl::Status Node(const ExportedNode& node) = 0;
  virtual absl::Status Edge(const v1::Update& edge) = 0;

  template <typename... Pieces>
  absl::Status Put(const Pieces&... pieces) {
    return output_.Write(absl::StrCat(pieces...));
  }
  // From 1, in order of first mention.
  size_t Number(const std::string& node) {
    return numbers_.try_emplace(node, numbers_.size() + 1).first->second;
  }
  // Calls `visit` with the place and value of each attribute that the node has.
  template <typename Visit>
  void ForAttributes(const ExportedNode& node, Visit visit) const {
    for (size_t i = 0; i < attributes_.size(); ++i) {
      if (node_kinds_ && attributes_[i] == kNodeKind) {
        if (!node.kind().empty()) visit(i, node.kind());
      } else if (const auto found = node.attributes().find(attributes_[i]);
                 found != node.attributes().end()) {
        visit(i, found->second);
      }
    }
  }
  bool directed() const { return directed_; }
  bool timed() const { return timed_; }
  bool edge_kinds() const { return edge_kinds_; }
  bool weights() const { return weights_; }
  const std::vector<std::string>& attributes() const { return attributes_; }

 private:
  Output& output_;
  bool started_ = false;
  bool directed_ = false;
  bool timed_ = false;
  bool edge_kinds_ = false;
  bool node_kinds_ = false;
  bool weights_ = false;
  std::vector<std::string> attributes_;
  absl::flat_hash_map<std::string, size_t> numbers_;
};

// A list has no nodes of its own, so an isolated one is written as a self-loop.
class ListWriter : public SectionWriter {
 public:
  using SectionWriter::SectionWriter;

 protected:
  absl::Status Node(const ExportedNode& node) override {
    v1::Update loop;
    loop.set_source(node.node());
    loop.set_target(node.node());
    return node.degree() == 0 ? Edge(loop) : absl::OkStatus();
  }
  std::string NodeKindSource() const override {
    return "FILE, with what `roledb nodes --kinds` writes";
  }
  std::vector<absl::string_view> Columns() const {
    std::vector<absl::string_view> names = {"source", "target"};
    if (timed()) names.emplace_back("time");
    if (edge_kinds()) names.emplace_back("kind");
    if (weights()) names.emplace_back("weight");
    return names;
  }
  static std::string When(const v1::Update& edge) {
    return edge.has_time_micros() ? IsoTime(edge.time_micros()) : "-";
  }
};

class EdgesWriter : public ListWriter {
 public:
  using ListWriter::ListWriter;

 private:
  static std::string Word(const std::string& id) {
    const bool plain = std::all_of(id.begin(), id.end(), [](char c) {
      return absl::ascii_isalnum(c) || absl::StrContains("_.:/@-", c) || (c & 0x80) != 0;
    });
    return plain && !id.empty() && id != "-"
               ? id
               : absl::StrCat("\"", absl::StrReplaceAll(id, {{"\"", "\"\""}}), "\"");
  }
  absl::Status Head() override { return Put("# ", absl::StrJoin(Columns(), " "), "\n"); }
  absl::Status Edge(const v1::Update& edge) override {
    return Put(Word(edge.source()), " ", Word(edge.target()), timed() ? " " + When(edge) : "",
               edge_kinds() ? " " + Word(edge.kind()) : "",
               weights() ? " " + Decimal(edge.weight()) : "", "\n");
  }
};

class SheetWriter : public ListWriter {
 public:
  SheetWriter(Output& output, Style style) : ListWriter(output), table_(output, style) {}

 private:
  absl::Status Head() override { return table_.Header(Columns()); }
  absl::Status Edge(const v1::Update& edge) override {
    table_.Text(edge.source()).Text(edge.target());
    if (timed()) table_.Text(When(edge));
    if (edge_kinds()) table_.Text(edge.kind());
    if (weights()) table_.Text(Decimal(edge.weight()));
    return table_.EndRow();
  }

  Table table_;
};

class GraphmlWriter : public SectionWriter {
 public:
  using SectionWriter::SectionWriter;
  absl::Status Finish() override { return Put("  </graph>\n</graphml>\n"); }

 private:
  absl::Status Head() override {
    RETURN_IF_ERROR(
        Put("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml "
            "xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n"));
    for (size_t i = 0; i < attributes().size(); ++i) {
      RETURN_IF_ERROR(Put("  <key id=\"d", i, "\" for=\"node\" attr.name=\"",
                          XmlText(attributes()[i]), "\" attr.type=\"string\"/>\n"));
    }
    if (edge_kinds())
      RETURN_IF_ERROR(
          Put(R"(  <key id="kind" for="edge" attr.name="kind" attr.type="string"/>)", "\n"));
    if (weights())
      RETURN_IF_ERROR(
          Put(R"(  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>)", "\n"));
    return Put("  <graph edgedefault=\"", directed() ? "directed" : "undirected", "\">\n");
  }
  absl::Status Node(const ExportedNode& node) override {
    std::string data;
    ForAttributes(node, [&](size_t i, const std::string& value) {
      absl::StrAppend(&data, "<data key=\"d", i, "\">", XmlText(value), "</data>");
    });
    return Put("    <node id=\"", XmlText(node.node()), "\">", data, "</node>\n");
  }
  absl::Status Edge(const v1::Update& edge) override {
    std::string data;
    if (edge_kinds())
      absl::StrAppend(&data, "<data key=\"kind\">", XmlText(edge.kind()), "</data>");
    if (weights())
      absl::StrAppend(&data, "<data key=\"weight\">", Decimal(edge.weight()), "</data>");
    return Put("    <edge source=\"", XmlText(edge.source()), "\" target=\"",
               XmlText(edge.target()),
               data.empty() ? "\"/>\n" : absl::StrCat("\">", data, "</edge>\n"));
  }
};

class GmlWriter : public SectionWriter {
 public:
  using SectionWriter::SectionWriter;
  absl::Status Finish() override { return Put("]\n"); }

 private:
  // GML is ASCII, with entities for the rest.
  static std::string String(absl::string_view text) {
    std::string out = "\"";
    for (size_t i = 0; i < text.size();) {
      const auto lead = static_cast<uint8_t>(text[i++]);
      uint32_t code = lead < 0x80 ? lead : lead & (0x7f >> std::countl_one(lead));
      for (; i < text.size() && (text[i] & 0xc0) == 0x80; ++i) code = code << 6 | (text[i] & 0x3f);
      out += code >= 0x20 && code < 0x7f && code != '"' && code != '&'
                 ? std::string(1, static_cast<char>(code))
                 : absl::StrCat("&#", code, ";");
    }
    return out + "\"";
  }
  static std::string Key(std::string name) {
    std::replace_if(
        name.begin(), name.end(), [](char c) { return !absl::ascii_isalnum(c); }, '_');
    const std::string lower = absl::AsciiStrToLower(name);
    return absl::ascii_isalpha(name[0]) && lower != "id" && lower != "label" && lower != "name"
               ? name
               : "a_" + name;
  }
  absl::Status Head() override {
    return Put("graph [\n  directed ", directed() ? 1 : 0,
               edge_kinds() ? "\n  multigraph 1\n" : "\n");
  }
  absl::Status Node(const ExportedNode& node) override {
    std::string data;
    ForAttributes(node, [&](size_t i, const std::string& value) {
      absl::StrAppend(&data, "    ", Key(attributes()[i]), " ", String(value), "\n");
    });
    return Put("  node [\n    id ", Number(node.node()), "\n    label ", String(node.node()), "\n",
               data, "  ]\n");
  }
  absl::Status Edge(const v1::Update& edge) override {
    return Put("  edge [\n    source ", Number(edge.source()), "\n    target ",
               Number(edge.target()), edge_kinds() ? "\n    kind " + String(edge.kind()) : "",
               weights() ? "\n    weight " + Decimal(edge.weight()) : "", "\n  ]\n");
  }
};

class PajekWriter : public SectionWriter {
 public:
  using SectionWriter::SectionWriter;
  absl::Status Finish() override { return EndVertices(); }

 private:
  static std::string String(absl::string_view text) {
    return absl::StrCat(
        "\"",
        absl::StrReplaceAll(text,
                            {{"\"", "&#34;"}, {"\n", "&#10;"}, {"\r", "&#13;"}, {"&#", "&#38;#"}}),
        "\"");
  }
  absl::Status Head() override { return absl::OkStatus(); }
  absl::Status Node(const ExportedNode& node) override {
    // Other values can only follow a place and a shape.
    absl::StrAppend(&vertices_, count_ = Number(node.node()), " ", String(node.node()),
                    node.kind().empty()
                        ? ""
                        : absl::StrCat(" 0.0 0.0 ellipse ", kNodeKind, " ", String(node.kind())),
                    "\n");
    return absl::OkStatus();
  }
  absl::Status Edge(const v1::Update& edge) override {
    RETURN_IF_ERROR(EndVertices());
    return Put(Number(edge.source()), " ", Number(edge.target()),
               weights()      ? " " + Decimal(edge.weight())
               : edge_kinds() ? " 1"
                              : "",
               edge_kinds() ? " kind " + String(edge.kind()) : "", "\n");
  }
  // Their number comes first, so they are held until the last.
  absl::Status EndVertices() {
    if (std::exchange(ended_, true)) return absl::OkStatus();
    return Put("*Vertices ", count_, "\n", vertices_, directed() ? "*Arcs\n" : "*Edges\n");
  }

  std::string vertices_;
  size_t count_ = 0;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<GraphWriter> GraphWriter::For(const std::string& format, Output& output) {
  if (format == "csv" || format == "tsv")
    return std::make_unique<SheetWriter>(output, format == "csv" ? Style::kCsv : Style::kTsv);
  if (format == "graphml") return std::make_unique<GraphmlWriter>(output);
  if (format == "gml") return std::make_unique<GmlWriter>(output);
  if (format == "pajek") return std::make_unique<PajekWriter>(output);
  return std::make_unique<EdgesWriter>(output);
}

}  // namespace roledb::report
