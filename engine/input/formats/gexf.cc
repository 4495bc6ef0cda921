// GEXF, as Gephi and NetworkX write it. Nested nodes are flattened, and a graph that changes over
// time is read as all that it ever has.

#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/text/xml.h"

namespace roledb {
namespace {

// The attributes that the file declares for its nodes, or for its edges.
struct GexfAttributes {
  absl::flat_hash_map<std::string, std::string> titles;  // By id.
  std::vector<std::pair<std::string, std::string>> defaults;

  void Declare(pugi::xml_node list) {
    for (const pugi::xml_node attribute : list.children()) {
      const char* id = attribute.attribute("id").value();
      const std::string& title = titles[id] = attribute.attribute("title").as_string(id);
      const pugi::xml_node usual = ChildNamed(attribute, "default");
      if (!usual.empty() && defaults.size() < 100) defaults.emplace_back(title, usual.text().get());
    }
  }

  // Each name once, with the last value that the element gives it.
  std::vector<std::pair<std::string, std::string>> Of(pugi::xml_node element) const {
    std::vector<std::pair<std::string, std::string>> values = defaults;
    absl::flat_hash_map<std::string, size_t> places;
    for (const auto& [title, value] : values) places.emplace(title, places.size());
    for (const pugi::xml_node given : ChildNamed(element, "attvalues").children()) {
      const std::string id = given.attribute("for").as_string(given.attribute("id").value());
      const auto title = titles.find(id);
      const std::string& name = title != titles.end() ? title->second : id;
      const auto [place, fresh] = places.emplace(name, values.size());
      if (fresh) values.emplace_back();
      values[place->second] = {name, given.attribute("value").value()};
    }
    return values;
  }
};

class GexfReader {
 public:
  GexfReader(absl::string_view text, SourceContext& context)
      : text_(text), lines_(text), context_(context), document_(context) {}

  absl::Status Run() {
    pugi::xml_document xml;
    const pugi::xml_parse_result parsed =
        xml.load_buffer(text_.data(), text_.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed)
      return AtLine(lines_.At(parsed.offset),
                    absl::StrCat("not valid XML: ", parsed.description()));
    const pugi::xml_node graph = ChildNamed(xml.document_element(), "graph");
    if (LocalName(xml.document_element()) != "gexf" || graph.empty())
      return AtLine(1, "expected <gexf> with a <graph>");
    usual_type_ = graph.attribute("defaultedgetype").value();
    if (absl::string_view(graph.attribute("mode").value()) == "dynamic") {
      context_.intake.Note(context_.name +
                           " changes over time, and was read as all the edges that it ever has");
    }
    for (const pugi::xml_node list : graph.children()) {
      if (LocalName(list) != "attributes") continue;
      const bool of_edges = absl::string_view(list.attribute("class").value()) == "edge";
      (of_edges ? of_edges_ : of_nodes_).Declare(list);
    }
    RETURN_IF_ERROR(ReadLists(graph, 1));
    return document_.Finish();
  }

 private:
  absl::Status ReadLists(pugi::xml_node holder, int depth) {
    if (depth > kMaxNesting) {
      return AtLine(lines_.At(holder.offset_debug()),
                    absl::StrCat("nodes are nested deeper than the limit of ", kMaxNesting));
    }
    for (const pugi::xml_node list : holder.children()) {
      if (LocalName(list) != "nodes" && LocalName(list) != "edges") continue;
      for (const pugi::xml_node item : list.children()) {
        if (LocalName(item) == "edge") ReadEdge(item);
        if (LocalName(item) != "node") continue;
        RETURN_IF_ERROR(ReadNode(item));
        RETURN_IF_ERROR(ReadLists(item, depth + 1));
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadNode(pugi::xml_node element) {
    Document::Node node = {element.attribute("id").value(), lines_.At(element.offset_debug()),
                           of_nodes_.Of(element)};
    if (node.key.empty()) return document_.BadLine(node.line, "a node has no id");
    if (const pugi::xml_attribute label = element.attribute("label"); !label.empty())
      node.attributes.emplace(node.attributes.begin(), "label", label.value());
    return document_.AddNode(std::move(node));
  }

  void ReadEdge(pugi::xml_node element) {
    Document::Values values = document_.WeightValues(element.attribute("weight").as_string("1"));
    for (const char* name : {"kind", "label"}) {
      if (const pugi::xml_attribute own = element.attribute(name); !own.empty())
        document_.Offer(name, own.value(), values);
    }
    for (const auto& [name, value] : of_edges_.Of(element)) document_.Offer(name, value, values);
    const absl::string_view type = element.attribute("type").as_string(usual_type_.c_str());
    document_.AddEdge(element.attribute("source").value(), element.attribute("target").value(),
                      type == "directed", lines_.At(element.offset_debug()), std::move(values));
  }

  absl::string_view text_;
  LineNumbers lines_;
  SourceContext& context_;
  Document document_;
  GexfAttributes of_nodes_;
  GexfAttributes of_edges_;
  std::string usual_type_;
};

absl::Status ReadGexf(absl::string_view text, SourceContext& context) {
  return GexfReader(text, context).Run();
}

bool LooksLikeGexf(const TextHead& head) {
  return head.text.starts_with('<') &&
         head.Matches(R"(^(<\?.*?\?>\s*|<!.*?>\s*)*<(\w+:)?gexf[\s>])");
}

}  // namespace

Format GexfFormat() {
  return {.id = v1::FORMAT_GEXF, .recognises_text = LooksLikeGexf, .read_document = ReadGexf};
}

}  // namespace roledb
