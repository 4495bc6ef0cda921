#include "engine/input/edge_columns.h"

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"

namespace roledb {
namespace {

absl::Status CheckEdgeColumns(const v1::EdgeColumns& columns) {
  if (columns.action() != v1::Update::ACTION_ADD && columns.action() != v1::Update::ACTION_REMOVE)
    return absl::InvalidArgumentError("the action of columns must be to add or to remove edges");
  const int edges = columns.sources_size();
  const std::array sizes = {columns.times_micros_size(), columns.kinds_size(),
                            columns.weights_size(), columns.counts_size()};
  if (columns.targets_size() != edges ||
      absl::c_any_of(sizes, [&](int size) { return size != 0 && size != edges; }))
    return absl::InvalidArgumentError("the columns of edges have different lengths");
  const auto are_below = [](const auto& places, int size) {
    return absl::c_all_of(places, [&](uint32_t place) { return std::cmp_less(place, size); });
  };
  if (!are_below(columns.sources(), columns.nodes_size()) ||
      !are_below(columns.targets(), columns.nodes_size()) ||
      !are_below(columns.kinds(), columns.kind_names_size()))
    return absl::InvalidArgumentError("a column of edges has a place past the end of its names");
  return absl::OkStatus();
}

}  // namespace

absl::Status ForEachUpdate(const v1::EdgeColumns& columns,
                           absl::FunctionRef<absl::Status(const v1::Update&)> visit) {
  RETURN_IF_ERROR(CheckEdgeColumns(columns));
  // One message serves for all, and keeps the memory of its texts.
  v1::Update update;
  update.set_action(v1::Update::ACTION_ADD_NODE);
  for (int i = 0; columns.add_nodes() && i < columns.nodes_size(); ++i) {
    update.set_source(columns.nodes(i));
    if (const absl::Status status = visit(update); !status.ok())
      return Located(absl::StrCat("node ", i), status);
  }
  update.set_action(columns.action());
  const auto node_at = [&](uint32_t place) -> const std::string& {
    return columns.nodes(static_cast<int>(place));
  };
  for (int i = 0; i < columns.sources_size(); ++i) {
    update.set_source(node_at(columns.sources(i)));
    update.set_target(node_at(columns.targets(i)));
    if (!columns.times_micros().empty()) update.set_time_micros(columns.times_micros(i));
    if (!columns.kinds().empty()) {
      const std::string& kind = columns.kind_names(static_cast<int>(columns.kinds(i)));
      kind.empty() ? update.clear_kind() : update.set_kind(kind);
    }
    if (!columns.weights().empty()) update.set_weight(columns.weights(i));
    if (!columns.counts().empty()) update.set_count(columns.counts(i));
    if (const absl::Status status = visit(update); !status.ok())
      return Located(absl::StrCat("edge ", i), status);
  }
  return absl::OkStatus();
}

}  // namespace roledb
