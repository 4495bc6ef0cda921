#include "tools/report/graph_writer.h"

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "engine/base/status.h"
#include "tools/report/table.h"

namespace roledb::report {
namespace {

using ExportedNode = v1::ExportReply::Node;

// The order that all formats share: a head, the nodes, the edges, a tail.
class SectionWriter : public GraphWriter {
 public:
  explicit SectionWriter(Output& output) : output_(output) {}

  absl::Status Write(const v1::ExportReply& part) override {
    if (!std::exchange(started_, true)) {
      directed_ = part.directed();
      timed_ = part.timed();
      attributes_.assign(part.attributes().begin(), part.attributes().end());
      RETURN_IF_ERROR(Head());
    }
    for (const ExportedNode& node : part.nodes()) RETURN_IF_ERROR(Node(node));
    for (const v1::Update& edge : part.edges()) RETURN_IF_ERROR(Edge(edge));
    return absl::OkStatus();
  }
  absl::Status Finish() override { return absl::OkStatus(); }

 protected:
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
      if (const auto found = node.attributes().find(attributes_[i]);
          found != node.attributes().end())
        visit(i, found->second);
    }
  }
  bool directed() const { return directed_; }
  bool timed() const { return timed_; }
  const std::vector<std::string>& attributes() const { return attributes_; }

 private:
  Output& output_;
  bool started_ = false;
  bool directed_ = false;
  bool timed_ = false;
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
  static std::string When(const v1::Update& edge) {
    return edge.has_time_micros() ? IsoTime(edge.time_micros()) : "";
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
    return plain && id != "-" ? id
                              : absl::StrCat("\"", absl::StrReplaceAll(id, {{"\"", "\"\""}}), "\"");
  }
  absl::Status Head() override { return Put("# source target", timed() ? " time\n" : "\n"); }
  absl::Status Edge(const v1::Update& edge) override {
    return Put(Word(edge.source()), " ", Word(edge.target()),
               !timed()                 ? ""
               : edge.has_time_micros() ? " "
                                        : " -",
               When(edge), "\n");
  }
};

class SheetWriter : public ListWriter {
 public:
  SheetWriter(Output& output, Style style) : ListWriter(output), table_(output, style) {}

 private:
  absl::Status Head() override {
    return timed() ? table_.Header({"source", "target", "time"})
                   : table_.Header({"source", "target"});
  }
  absl::Status Edge(const v1::Update& edge) override {
    table_.Text(edge.source()).Text(edge.target());
    if (timed()) table_.Text(edge.has_time_micros() ? When(edge) : "-");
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
    return Put("    <edge source=\"", XmlText(edge.source()), "\" target=\"",
               XmlText(edge.target()), "\"/>\n");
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
  absl::Status Head() override { return Put("graph [\n  directed ", directed() ? 1 : 0, "\n"); }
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
               Number(edge.target()), "\n  ]\n");
  }
};

class PajekWriter : public SectionWriter {
 public:
  using SectionWriter::SectionWriter;
  absl::Status Finish() override { return EndVertices(); }

 private:
  absl::Status Head() override { return absl::OkStatus(); }
  absl::Status Node(const ExportedNode& node) override {
    absl::StrAppend(
        &vertices_, count_ = Number(node.node()), " \"",
        absl::StrReplaceAll(node.node(),
                            {{"\"", "&#34;"}, {"\n", "&#10;"}, {"\r", "&#13;"}, {"&#", "&#38;#"}}),
        "\"\n");
    return absl::OkStatus();
  }
  absl::Status Edge(const v1::Update& edge) override {
    RETURN_IF_ERROR(EndVertices());
    return Put(Number(edge.source()), " ", Number(edge.target()), "\n");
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
