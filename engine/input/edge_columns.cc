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

absl::Status AddEdgeColumns(const v1::EdgeColumns& columns, ValuesOfUpdate values_of,
                            Batch& batch) {
  RETURN_IF_ERROR(CheckEdgeColumns(columns));
  for (int i = 0; columns.add_nodes() && i < columns.nodes_size(); ++i) {
    if (const absl::Status status = batch.Declare(columns.nodes(i)); !status.ok())
      return Located(absl::StrCat("node ", i), status);
  }
  std::vector<NodeId> numbers(columns.nodes_size(), kNoNode);
  const auto number = [&](uint32_t place) -> absl::StatusOr<NodeId> {
    if (numbers[place] == kNoNode) {
      ASSIGN_OR_RETURN(numbers[place], batch.Number(columns.nodes(static_cast<int>(place))));
    }
    return numbers[place];
  };
  // One message serves for all edges.
  v1::Update update;
  update.set_action(columns.action());
  const Action action = columns.action() == v1::Update::ACTION_ADD ? Action::kAdd : Action::kRemove;
  const auto add = [&](int i) -> absl::Status {
    ASSIGN_OR_RETURN(const NodeId source, number(columns.sources(i)));
    ASSIGN_OR_RETURN(const NodeId target, number(columns.targets(i)));
    if (!columns.times_micros().empty()) update.set_time_micros(columns.times_micros(i));
    if (!columns.kinds().empty()) {
      const std::string& kind = columns.kind_names(static_cast<int>(columns.kinds(i)));
      kind.empty() ? update.clear_kind() : update.set_kind(kind);
    }
    if (!columns.weights().empty()) update.set_weight(columns.weights(i));
    if (!columns.counts().empty()) update.set_count(columns.counts(i));
    ASSIGN_OR_RETURN(const EdgeValues values, values_of(update, source == target));
    return batch.Add(action, source, target, values);
  };
  for (int i = 0; i < columns.sources_size(); ++i) {
    if (const absl::Status status = add(i); !status.ok())
      return Located(absl::StrCat("edge ", i), status);
  }
  return absl::OkStatus();
}

}  // namespace roledb
