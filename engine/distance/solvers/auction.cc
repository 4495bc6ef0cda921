#include "engine/distance/solvers/auction.h"

#include <algorithm>
#include <array>
#include <bit>

#include "engine/distance/solvers/bidding.h"
#include "engine/distance/solvers/cycles.h"
#include "engine/distance/solvers/row_scan.h"

namespace roledb {
namespace {

// Prices have up to so many bits more than weights. More leave fewer cycles, but add phases.
constexpr int kFractionBits = 4;
// The first step is about this fraction of a typical weight.
constexpr int64_t kFirstStepsPerWeight = 64;
constexpr size_t kRunsPerTask = 512;

std::vector<int32_t> ElementsOf(Multiset multiset) {
  std::vector<int32_t> values;
  values.reserve(multiset.size);
  for (const Run run : multiset.runs) values.insert(values.end(), run.count, run.value);
  return values;
}

// Both copy the weights of `count` runs from `first` on.
template <typename Cell>
void CopyWeights(const OverlapMatrix& from, std::span<const Run> runs, size_t first, size_t count,
                 std::span<const int32_t> columns, Market& market) {
  const int32_t unit = market.unit;
  for (size_t i = first; i < first + count; ++i) {
    const Cell* cells = from.Row<Cell>(runs[i].value);
    auto* out = market.weights.Row<int32_t>(i);
    for (size_t j = 0; j < columns.size(); ++j) {
      out[j] = static_cast<int32_t>(cells[columns[j]]) * unit;
    }
  }
}

// A cache line of the market's rows at a time.
template <typename Cell>
void CopyTransposed(const OverlapMatrix& from, std::span<const Run> runs, size_t first,
                    size_t count, std::span<const int32_t> columns, Market& market) {
  constexpr size_t kBlock = 16;
  const int32_t unit = market.unit;
  for (size_t left = 0; left < columns.size(); left += kBlock) {
    const size_t width = std::min(kBlock, columns.size() - left);
    std::array<const Cell*, kBlock> cells = {};
    for (size_t j = 0; j < width; ++j) cells[j] = from.Row<Cell>(columns[left + j]);
    for (size_t i = first; i < first + count; ++i) {
      int32_t* out = market.weights.Row<int32_t>(i) + left;
      const int32_t value = runs[i].value;
      for (size_t j = 0; j < width; ++j) out[j] = static_cast<int32_t>(cells[j][value]) * unit;
    }
  }
}

// Without its weights.
Market MarketFor(Multiset rows, size_t columns, int fraction_bits) {
  Market market;
  market.unit = 1 << fraction_bits;
  for (const Run run : rows.runs) market.counts.push_back(run.count);
  market.counts.push_back(columns - rows.size);
  market.owners.resize(columns);
  market.prices.resize(columns);
  const size_t padded = (columns + Shortlist::kSize - 1) / Shortlist::kSize * Shortlist::kSize;
  market.prices.resize(padded, Market::kHighestPrice);
  market.weights.Grow(market.counts.size(), padded);
  // Augmenting paths take up to rows^2 / 2. The other term is for small problems.
  market.scans_left = static_cast<int64_t>(rows.size * rows.size / 4 + 64 * columns);
  return market;
}

int32_t FirstStep(const Market& market) {
  int64_t total = 0;
  int64_t column = 0;
  for (int32_t run = 0; run < market.spare(); ++run) {
    for (uint32_t i = 0; i < market.counts[run]; ++i) total += market.WeightsOf(run)[column++];
  }
  const auto step =
      static_cast<uint32_t>(total / std::max<int64_t>(column, 1) / kFirstStepsPerWeight);
  return static_cast<int32_t>(std::bit_ceil(step));
}

}  // namespace

std::optional<Mass> SolveByAuction(const OverlapMatrix& weights, Multiset rows, Multiset columns,
                                   Work& work, std::vector<Flow>* flows) {
  const auto heaviest = static_cast<uint64_t>(std::min(rows.heaviest, columns.heaviest));
  const int free_bits = Market::kWeightBits - static_cast<int>(std::bit_width(heaviest));
  if (free_bits < 0) return std::nullopt;
  const bool swapped = rows.size > columns.size;
  if (swapped) std::swap(rows, columns);
  const std::vector<int32_t> values = ElementsOf(columns);
  Market market = MarketFor(rows, values.size(), std::min(kFractionBits, free_bits));
  const auto copy = swapped ? (weights.wide() ? CopyTransposed<int64_t> : CopyTransposed<int32_t>)
                            : (weights.wide() ? CopyWeights<int64_t> : CopyWeights<int32_t>);
  const size_t runs = rows.runs.size();
  const absl::Status copied =
      work.ParallelFor((runs + kRunsPerTask - 1) / kRunsPerTask, [&](size_t task) {
        const size_t first = task * kRunsPerTask;
        copy(weights, rows.runs, first, std::min(kRunsPerTask, runs - first), values, market);
      });
  if (!copied.ok() || !RunAuction(market, FirstStep(market), work) || !CancelCycles(market, work)) {
    return std::nullopt;
  }
  Mass total = 0;
  for (size_t column = 0; column < values.size(); ++column) {
    const int32_t run = market.owners[column];
    if (run == market.spare()) continue;
    total += market.WeightsOf(run)[column] / market.unit;
    if (flows == nullptr) continue;
    Flow& flow = flows->emplace_back(Flow{rows.runs[run].value, values[column], 1});
    if (swapped) std::swap(flow.row, flow.column);
  }
  return total;
}

}  // namespace roledb
