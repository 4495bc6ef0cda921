// GraphML. Nested graphs are flattened.

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/text/xml.h"

namespace roledb {
namespace {

// CDATA sections and comments cut an element's text into pieces.
std::string TextOf(pugi::xml_node element) {
  std::string text;
  std::string blanks;
  for (const pugi::xml_node piece : element.children()) {
    if (piece.type() != pugi::node_pcdata && piece.type() != pugi::node_cdata) continue;
    const bool alone = piece.previous_sibling().empty() && piece.next_sibling().empty();
    // Blanks that only indent a section are no part of the value; those between two are.
    if (piece.type() == pugi::node_pcdata && !alone &&
        absl::StripAsciiWhitespace(piece.value()).empty()) {
      if (!text.empty()) blanks += piece.value();
    } else {
      absl::StrAppend(&text, std::exchange(blanks, {}), piece.value());
    }
  }
  return text;
}

class GraphmlReader {
 public:
  GraphmlReader(absl::string_view text, SourceContext& context)
      : text_(text), lines_(text), context_(context), document_(context) {}

  absl::Status Run() {
    pugi::xml_document xml;
    // Keeping all blanks doubles the tree, so that is done only where text can come in pieces.
    const unsigned blanks =
        absl::StrContains(text_, "<!") ? pugi::parse_ws_pcdata : pugi::parse_ws_pcdata_single;
    const pugi::xml_parse_result parsed = xml.load_buffer(
        text_.data(), text_.size(), pugi::parse_default | blanks, pugi::encoding_utf8);
    if (!parsed)
      return AtLine(lines_.At(parsed.offset),
                    absl::StrCat("not valid XML: ", parsed.description()));
    const pugi::xml_node root = xml.document_element();
    if (LocalName(root) != "graphml")
      return AtLine(
          lines_.At(root.offset_debug()),
          absl::StrCat("expected <graphml> or <gexf>, found the element ", Quoted(root.name()),
                       " (convert this XML to one of those, or to CSV)"));
    if (absl::StrContains(text_.substr(0, root.offset_debug()), "<!ENTITY")) {
      context_.intake.Note(context_.name +
                           " declares XML entities, which were left as they are written");
    }
    int graphs = 0;
    for (const pugi::xml_node child : root.children()) {
      if (LocalName(child) == "key") AddKey(child);
    }
    for (const pugi::xml_node child : root.children()) {
      if (LocalName(child) == "graph" && ++graphs == 1) RETURN_IF_ERROR(ReadGraph(child, 1));
    }
    if (graphs == 0) return AtLine(1, "the file has no <graph>");
    if (graphs > 1)
      context_.intake.Note(context_.name + " has several graphs, and only the first was read");
    return document_.Finish();
  }

 private:
  void AddKey(pugi::xml_node key) {
    const std::string id = key.attribute("id").value();
    const std::string name = key.attribute("attr.name").as_string(id.c_str());
    names_[id] = name;
    const absl::string_view domain = key.attribute("for").as_string("all");
    for (const pugi::xml_node child : key.children()) {
      if (LocalName(child) != "default") continue;
      if ((domain == "node" || domain == "all") && defaults_.size() < 100)
        defaults_.emplace_back(name, TextOf(child));
      if ((domain == "edge" || domain == "all") && edge_defaults_.size() < kParts)
        document_.Offer(name, TextOf(child), edge_defaults_);
    }
  }

  absl::Status ReadGraph(pugi::xml_node graph, int depth) {
    if (depth > kMaxNesting)
      return AtLine(lines_.At(graph.offset_debug()),
                    absl::StrCat("graphs are nested deeper than the limit of ", kMaxNesting));
    const bool directed = absl::string_view(graph.attribute("edgedefault").value()) == "directed";
    for (const pugi::xml_node child : graph.children()) {
      const int64_t line = lines_.At(child.offset_debug());
      if (LocalName(child) == "node") RETURN_IF_ERROR(ReadNode(child, line, depth));
      if (LocalName(child) == "hyperedge")
        RETURN_IF_ERROR(document_.BadLine(line, "hyperedges are not read"));
      if (LocalName(child) == "edge") ReadEdge(child, directed, line);
    }
    return absl::OkStatus();
  }

  void ReadEdge(pugi::xml_node element, bool directed, int64_t line) {
    Document::Values values = edge_defaults_;
    for (const pugi::xml_node data : element.children()) {
      if (LocalName(data) != "data") continue;
      const size_t before = values.size();
      if (const auto name = names_.find(data.attribute("key").value()); name != names_.end())
        document_.Offer(name->second, TextOf(data), values);
      if (values.size() == before) context_.summary.set_weights_ignored(true);
    }
    document_.AddEdge(element.attribute("source").value(), element.attribute("target").value(),
                      element.attribute("directed").as_bool(directed), line, std::move(values));
  }

  absl::Status ReadNode(pugi::xml_node element, int64_t line, int depth) {
    Document::Node node = {element.attribute("id").value(), line};
    if (node.key.empty()) return document_.BadLine(line, "a node has no id");
    for (const pugi::xml_node data : element.children()) {
      if (LocalName(data) != "data") continue;
      // yEd keeps the name among the node's graphics.
      const pugi::xml_node label =
          data.find_node([](pugi::xml_node inner) { return LocalName(inner) == "NodeLabel"; });
      const auto name = names_.find(data.attribute("key").value());
      if (!label.empty()) {
        node.attributes.emplace_back("label", absl::StripAsciiWhitespace(TextOf(label)));
      } else if (name != names_.end()) {
        node.attributes.emplace_back(name->second, TextOf(data));
      }
    }
    for (const auto& entry : defaults_) {
      if (std::none_of(node.attributes.begin(), node.attributes.end(),
                       [&](const auto& own) { return own.first == entry.first; })) {
        node.attributes.push_back(entry);
      }
    }
    RETURN_IF_ERROR(document_.AddNode(std::move(node)));
    for (const pugi::xml_node inner : element.children()) {
      if (LocalName(inner) == "graph") RETURN_IF_ERROR(ReadGraph(inner, depth + 1));
    }
    return absl::OkStatus();
  }

  absl::string_view text_;
  LineNumbers lines_;
  SourceContext& context_;
  Document document_;
  absl::flat_hash_map<std::string, std::string> names_;  // By key.
  std::vector<std::pair<std::string, std::string>> defaults_;
  Document::Values edge_defaults_;
};

absl::Status ReadGraphml(absl::string_view text, SourceContext& context) {
  return GraphmlReader(text, context).Run();
}

bool LooksLikeGraphml(const TextHead& head) {
  return head.text.starts_with('<') &&
         head.Matches(
             R"(^<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|[\w:]+(\s+[\w:]+=["'][^>]*)?>\s*<[\w:]+[^>]*>\s*<))");
}

}  // namespace

Format GraphmlFormat() {
  return {
      .id = v1::FORMAT_GRAPHML, .recognises_text = LooksLikeGraphml, .read_document = ReadGraphml};
}

}  // namespace roledb
