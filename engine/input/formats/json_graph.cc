#include "engine/input/formats/json_graph.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/formats/json_record.h"

namespace roledb {
namespace {

const JsonItem* FindList(const JsonItems& members, std::initializer_list<absl::string_view> keys) {
  for (const absl::string_view key : keys) {
    const JsonItem* member = FindMember(members, key);
    if (member != nullptr && !member->is_scalar()) return member;
  }
  return nullptr;
}

// The members beside the lists, which Cytoscape and the JSON Graph Format keep one level down.
JsonItems GraphMembers(const JsonItems& members) {
  if (FindList(members, {"nodes"}) != nullptr) return members;
  const JsonItem* inner = FindList(members, {"elements", "graph"});
  if (inner == nullptr || !inner->is_object()) return members;
  JsonItems all = ItemsOf(inner->value).value_or(JsonItems());
  all.insert(all.end(), members.begin(), members.end());
  return all;
}

class JsonGraphReader {
 public:
  JsonGraphReader(absl::string_view text, SourceContext& context)
      : text_(text), lines_(text), context_(context), document_(context) {}

  absl::Status Run(const JsonItems& outer) {
    if (!ListsNodesAndEdges(outer)) return ReadNeighbourMap(outer);
    const JsonItems members = GraphMembers(outer);
    const JsonItem* directed = FindMember(members, "directed");
    directed_ = directed == nullptr || directed->value == "true";
    cytoscape_ = FindMember(outer, "elements") != nullptr;
    for (const absl::string_view key : {"elements", "nodes", "links", "edges", "adjacency"}) {
      const JsonItem* list = FindList(members, {key});
      if (list == nullptr || (key == "elements" && list->is_object())) continue;
      ASSIGN_OR_RETURN(const JsonItems items, Open(*list));
      for (size_t i = 0; i < items.size(); ++i) RETURN_IF_ERROR(ReadItem(key, items[i], i));
    }
    AddEdges();
    // NetworkX lists an undirected edge at both ends there.
    if (FindList(members, {"adjacency"}) != nullptr && !directed_) document_.MergeMirroredEdges();
    RETURN_IF_ERROR(
        document_.Finish(cytoscape_ || numbered_ ? Document::Ids::kNames : Document::Ids::kKeys));
    if (directed == nullptr) context_.summary.set_directions_ignored(false);
    return absl::OkStatus();
  }

 private:
  struct Link {
    std::array<std::string, 2> ends;
    bool directed;
    int64_t line;
    Document::Values values;
  };

  int64_t LineOf(const char* place) { return lines_.At(place - text_.data()); }

  absl::StatusOr<JsonItems> Open(const JsonItem& container) {
    const char* fault = nullptr;
    std::optional<JsonItems> items = ItemsOf(container.value, &fault);
    if (!items) return AtLine(LineOf(fault), "not valid JSON: expected a list of values");
    return *std::move(items);
  }

  // A scalar gets the key "id".
  absl::Status Parse(absl::string_view value) {
    line_ = LineOf(value.data());
    const bool scalar = JsonItem{"", value}.is_scalar();
    return Located(absl::StrCat(line_), scalar ? record_.Read(absl::StrCat("{\"id\":", value, "}"))
                                               : record_.Read(value));
  }

  // Python's tuples arrive as arrays. Empty if the record has none of the keys.
  std::string Id(std::initializer_list<absl::string_view> keys) const {
    for (const absl::string_view key : keys) {
      const std::string path = absl::StrCat(cytoscape_ ? "data." : "", key);
      if (const std::string* value = record_.Find(path)) return *value;
      std::vector<std::string> parts;
      while (const std::string* part = record_.Find(absl::StrCat(path, ".", parts.size() + 1)))
        parts.push_back(*part);
      if (!parts.empty()) return absl::StrCat("(", absl::StrJoin(parts, ", "), ")");
    }
    return "";
  }

  // Calls visit(name, value) for the record's values, without the object that wraps them.
  template <typename Visit>
  void ForEachValue(Visit visit) const {
    for (size_t i = 0; i < record_.keys().size(); ++i) {
      absl::string_view name = record_.keys()[i];
      if (!absl::ConsumePrefix(&name, "data.") && cytoscape_) continue;
      for (const absl::string_view wrapper : {"attributes.", "metadata.", "properties."})
        absl::ConsumePrefix(&name, wrapper);
      visit(name, record_.values()[i]);
    }
  }

  Document::Values EdgeValues() {
    Document::Values values;
    ForEachValue([&](absl::string_view name, absl::string_view value) {
      document_.Offer(name, value, values);
    });
    return values;
  }

  absl::Status ReadItem(absl::string_view list, const JsonItem& item, size_t place) {
    if (list == "adjacency") return ReadAdjacency(item, place);
    std::string key;
    if (!item.key.empty()) {
      RETURN_IF_ERROR(Parse(item.key));
      key = record_.values()[0];
    }
    RETURN_IF_ERROR(Parse(item.value));
    const bool edge = list == "elements" ? !Id({"source"}).empty() : list != "nodes";
    if (!edge) return ReadNode(key.empty() ? Id({"id", "key"}) : key, place);
    const v1::InputOptions& options = context_.options();
    Link link = {{options.source().empty() ? Id({"source", "from", "1"}) : Id({options.source()}),
                  options.target().empty() ? Id({"target", "to", "2"}) : Id({options.target()})},
                 directed_,
                 line_,
                 EdgeValues()};
    if (link.ends[0].empty() || link.ends[1].empty())
      return document_.BadLine(
          line_,
          Spelled(
              "an edge has no source or no target (name their keys with {source} and {target})"));
    links_.push_back(std::move(link));
    return absl::OkStatus();
  }

  absl::Status ReadNode(std::string key, size_t place) {
    // As in D3, where edges may refer to nodes by their place in the list.
    numbered_ |= key.empty();
    Document::Node node = {key.empty() ? absl::StrCat(place) : std::move(key), line_};
    ForEachValue([&](absl::string_view name, absl::string_view value) {
      if (name != "id" && !absl::StartsWith(name, "id.")) node.attributes.emplace_back(name, value);
    });
    return document_.AddNode(std::move(node));
  }

  absl::Status ReadAdjacency(const JsonItem& list, size_t place) {
    ASSIGN_OR_RETURN(const JsonItems neighbours, Open(list));
    if (place >= document_.nodes())
      return AtLine(LineOf(list.value.data()), "there are more adjacency lists than nodes");
    for (const JsonItem& neighbour : neighbours) {
      RETURN_IF_ERROR(Parse(neighbour.value));
      links_.push_back({{document_.node(place).key, Id({"id"})}, true, line_, EdgeValues()});
    }
    return absl::OkStatus();
  }

  // An end is a node's id; or if those do not fit, its name, or else its place.
  void AddEdges() {
    absl::flat_hash_map<std::string, std::string> keys;
    const auto all_known = [&] {
      return std::all_of(links_.begin(), links_.end(), [&](const Link& link) {
        return keys.contains(link.ends[0]) && keys.contains(link.ends[1]);
      });
    };
    bool ids_are_numbers = false;
    for (size_t i = 0; i < document_.nodes(); ++i) {
      const std::string& key = document_.node(i).key;
      size_t number = 0;
      ids_are_numbers |= absl::SimpleAtoi(key, &number);
      keys.emplace(key, key);
    }
    if (!all_known()) {
      keys.clear();
      for (size_t i = 0; i < document_.nodes(); ++i) {
        const Document::Node& node = document_.node(i);
        for (const auto& [name, value] : node.attributes) {
          if (numbered_ && name == "name") keys.emplace(value, node.key);
        }
        if (!ids_are_numbers) keys.emplace(absl::StrCat(i), node.key);
      }
    }
    const bool fits = all_known();
    const bool undeclared = document_.nodes() == 0;
    for (Link& link : links_) {
      for (std::string& end : link.ends) {
        if (fits) end = keys[end];
        if (undeclared) document_.Mention(end, link.line);
      }
      document_.AddEdge(link.ends[0], link.ends[1], link.directed, link.line,
                        std::move(link.values));
    }
  }

  absl::Status ReadNeighbourMap(const JsonItems& members) {
    for (const JsonItem& member : members) {
      RETURN_IF_ERROR(Parse(member.key));
      const std::string node = record_.values()[0];
      document_.Mention(node, line_);
      ASSIGN_OR_RETURN(const JsonItems neighbours, Open(member));
      for (const JsonItem& neighbour : neighbours) {
        RETURN_IF_ERROR(Parse(member.is_array() ? neighbour.value : neighbour.key));
        if (record_.values().size() != 1)
          return AtLine(line_, "expected the id of a neighbour, as in an adjacency list");
        const std::string other = record_.values()[0];
        document_.Mention(other, line_);
        Document::Values values;
        if (member.is_object()) {
          RETURN_IF_ERROR(Parse(neighbour.value));
          values =
              neighbour.is_scalar() ? document_.WeightValues(record_.values()[0]) : EdgeValues();
        }
        document_.AddEdge(node, other, true, line_, std::move(values));
      }
    }
    document_.MergeMirroredEdges();
    return document_.Finish();
  }

  absl::string_view text_;
  LineNumbers lines_;
  SourceContext& context_;
  Document document_;
  JsonRecord record_;
  int64_t line_ = 0;  // Of `record_`.
  std::vector<Link> links_;
  bool directed_ = false;
  bool cytoscape_ = false;
  bool numbered_ = false;
};

}  // namespace

bool ListsNodesAndEdges(const JsonItems& members) {
  const JsonItems inner = GraphMembers(members);
  const JsonItem* elements = FindList(members, {"elements"});
  return (elements != nullptr && absl::StrContains(elements->value.substr(0, 1000), "\"data\"")) ||
         (FindList(inner, {"nodes"}) != nullptr &&
          FindList(inner, {"links", "edges", "adjacency"}) != nullptr);
}

bool MapsNodesToNeighbours(const JsonItems& members) {
  absl::flat_hash_set<absl::string_view> nodes;
  const auto unquoted = [](absl::string_view text) {
    return text[0] == '"' ? text.substr(1, text.size() - 2) : text;
  };
  for (const JsonItem& member : members) nodes.insert(unquoted(member.key));
  absl::flat_hash_set<size_t> lengths;
  size_t listed = 0;
  size_t known = 0;
  for (const JsonItem& member : members) {
    const std::optional<JsonItems> neighbours = ItemsOf(member.value);
    if (!neighbours || member.is_array() != members[0].is_array()) return false;
    lengths.insert(neighbours->size());
    for (const JsonItem& neighbour : *neighbours) {
      if (member.is_array() && !neighbour.is_scalar()) return false;
      ++listed;
      known += nodes.count(unquoted(member.is_array() ? neighbour.value : neighbour.key));
    }
  }
  // Lists of one length whose values are not among the keys are the columns of a table.
  return listed > 0 && (2 * known >= listed || (members[0].is_array() && lengths.size() > 1));
}

absl::Status ReadJsonGraph(absl::string_view text, const JsonItems& members,
                           SourceContext& context) {
  return JsonGraphReader(text, context).Run(members);
}

}  // namespace roledb
