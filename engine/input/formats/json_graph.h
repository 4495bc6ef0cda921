// JSON that describes a whole graph: node-link, Cytoscape's, and adjacency lists.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_JSON_GRAPH_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_JSON_GRAPH_H_

#include "engine/input/formats/format.h"
#include "engine/input/text/json_outline.h"

namespace roledb {

// These take the members of the outermost object.
bool ListsNodesAndEdges(const JsonItems& members);
// As in {"a": ["b", "c"]} and {"a": {"b": {"weight": 2}}}.
bool MapsNodesToNeighbours(const JsonItems& members);
// One of the two holds. The members are views of `text`. An error starts with a line number.
absl::Status ReadJsonGraph(absl::string_view text, const JsonItems& members,
                           SourceContext& context);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_JSON_GRAPH_H_
