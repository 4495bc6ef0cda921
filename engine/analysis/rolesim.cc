#include "engine/analysis/rolesim.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "engine/base/long_work.h"
#include "engine/base/text.h"
#include "engine/distance/solvers/kernel.h"
#include "engine/labels/stable_depth.h"

namespace roledb {
namespace {

constexpr Mass kOne = Mass{1} << 40;
constexpr double kDefaultTolerance = 1e-4;
constexpr int kMostRounds = 10'000;
constexpr size_t kMostNeighbours = size_t{1} << 22;

// Without decay, a round takes a quarter off the change on a dense graph, and far less on a sparse
// one.
double FewestRounds(double decay, double tolerance) {
  return std::max(1.0, std::log(tolerance) / std::log(0.75 * (1 - decay)));
}

// One node of each class, those with many neighbours first. Sets `class_of` for all.
std::vector<NodeId> Representatives(const Graph& graph, std::vector<NodeId> nodes,
                                    std::vector<uint32_t>& class_of) {
  const std::vector<uint32_t> colours = StableColours(graph);
  std::stable_sort(nodes.begin(), nodes.end(),
                   [&](NodeId a, NodeId b) { return graph.Degree(a) > graph.Degree(b); });
  absl::flat_hash_map<uint32_t, uint32_t> numbers;
  std::vector<NodeId> chosen;
  class_of.resize(colours.size());
  for (const NodeId node : nodes) {
    const auto [entry, fresh] = numbers.try_emplace(colours[node], chosen.size());
    if (fresh) chosen.push_back(node);
    class_of[node] = entry->second;
  }
  return chosen;
}

ChannelMultisets NeighbourMultisets(const Graph& graph, std::span<const NodeId> nodes,
                                    std::span<const uint32_t> class_of) {
  ChannelMultisets channels;
  Refiner refiner;
  Signature signature;
  for (const NodeId node : nodes) {
    graph.ForEachNeighbour(node, [&](Channel channel, NodeId other) {
      refiner.Add(channel, {.key = class_of[other], .id = class_of[other]});
    });
    refiner.Finish(signature);
    channels.AddLabel();
    for (const Signature::Part& part : signature.parts) {
      ChildMultisets& children = channels.Open(part.channel, kOne).children;
      for (const Child child : signature.ChildrenOf(part))
        children.Append({static_cast<int32_t>(child.label + 1), child.count});
    }
  }
  channels.Interleave();
  return channels;
}

}  // namespace

absl::StatusOr<ClassDistances> RoleSim(const Graph& graph, const v1::RoleSimOptions& options,
                                       Work& work) {
  if (!graph.scheme()->plain())
    return absl::FailedPreconditionError(
        "RoleSim is not defined for kinds or weights (use another metric)");
  const double decay = options.decay();
  const double tolerance = options.tolerance() == 0 ? kDefaultTolerance : options.tolerance();
  if (!(decay >= 0 && decay < 1))
    return absl::InvalidArgumentError("the decay must be at least 0 and below 1");
  if (!(tolerance >= 1e-11))
    return absl::InvalidArgumentError("the tolerance must be at least 1e-11");
  ClassDistances result = {graph.SortedNodes()};
  std::vector<uint32_t> class_of;
  const std::vector<NodeId> chosen = Representatives(graph, result.nodes, class_of);
  for (const NodeId node : result.nodes) result.of_rank.push_back(class_of[node]);
  const size_t size = chosen.size();
  if (size > 0 && graph.Degree(chosen[0]) >= kMostNeighbours) {
    return absl::OutOfRangeError(absl::StrCat("RoleSim takes degrees below ", kMostNeighbours));
  }
  SizeProfile sizes;
  for (const NodeId node : chosen) sizes.Add(graph.Degree(node), graph.Degree(node));
  const Cost cost = {sizes.Seconds(sizes, false) / 2 * FewestRounds(decay, tolerance),
                     3.3 * DistanceMatrix::Bytes(size)};
  RETURN_IF_ERROR(AdmitAsItIs("RoleSim:", cost, work));
  work.Announce({.what = absl::StrCat("RoleSim of ", Counted(std::ssize(chosen), "label")),
                 .open_ended = true},
                cost);

  const ChannelMultisets multisets = NeighbourMultisets(graph, chosen, class_of);
  OverlapMatrix last(true);
  OverlapMatrix next(true);
  for (OverlapMatrix* matrix : {&last, &next}) {
    matrix->Grow(size + 1, size + 1);
    for (size_t i = 1; i <= size; ++i) std::fill_n(matrix->Row<Mass>(i) + 1, size, kOne);
  }
  std::vector<Mass> changes(size + 1);
  for (int round = 1;; ++round) {
    RETURN_IF_ERROR(work.ParallelFor(size, [&](size_t i) {
      const std::span<Mass> row(next.Row<Mass>(i + 1) + 1, i);
      ComputeOverlaps({&last, {}}, multisets, i, multisets, 0, row, work);
      changes[i] = 0;
      for (size_t j = 0; j < i; ++j) {
        size_t places = 0;
        for (const Direction end : {kOut, kIn})
          places +=
              std::max(graph.Links(chosen[i], end).size(), graph.Links(chosen[j], end).size());
        row[j] = std::llround(decay * kOne + (1 - decay) * static_cast<double>(row[j]) /
                                                 static_cast<double>(places));
        changes[i] = std::max(changes[i], std::abs(row[j] - last.At(i + 1, j + 1)));
      }
    }));
    RETURN_IF_ERROR(next.Mirror(1, work));
    std::swap(last, next);
    const double change =
        static_cast<double>(*std::max_element(changes.begin(), changes.end())) / kOne;
    if (change < tolerance) break;
    if (round == kMostRounds) {
      return absl::FailedPreconditionError(
          absl::StrFormat("RoleSim still moves by %.2g after %d rounds (raise %s)", change, round,
                          Spelled("{tolerance} or {decay}")));
    }
    work.Report("RoleSim", -std::log(change), -std::log(tolerance));
  }
  result.distances = DistanceMatrix(size);
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j)
      result.distances[i][j] = static_cast<double>(kOne - last.At(i + 1, j + 1)) / kOne;
  }
  return result;
}

}  // namespace roledb
