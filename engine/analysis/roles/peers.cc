#include "engine/analysis/roles/peers.h"

#include <algorithm>
#include <numeric>

namespace roledb {
namespace {

// The candidates of this many queries are held at once.
constexpr size_t kQueriesPerRound = 1024;
// A rectangle may be this many times as large as the candidates in it.
constexpr size_t kCellsPerCandidate = 4;
constexpr size_t kMostCellsPerRectangle = 8'000'000;

}  // namespace

PeerIndex::PeerIndex(const LabelMetric& metric, Points points)
    : metric_(metric), points_(std::move(points)), profiles_(metric.labels()) {
  ROLEDB_ASSERT(metric.kind() != v1::METRIC_AUTOMORPHIC);
  profiles_.Add(points_);
}

absl::Status PeerIndex::Solve(const Points& queries, std::span<const size_t> rows,
                              std::span<const size_t> columns, double radius, Work& work,
                              Visit visit) const {
  std::vector<double> cells;
  if (!columns.empty()) {
    ASSIGN_OR_RETURN(cells, metric_.Between(queries.Pick(rows), points_.Pick(columns), work));
  }
  std::vector<Peer> peers;
  for (size_t row = 0; row < rows.size(); ++row) {
    peers.clear();
    for (size_t column = 0; column < columns.size(); ++column) {
      const double distance = cells[row * columns.size() + column];
      if (distance <= radius) peers.push_back({static_cast<uint32_t>(columns[column]), distance});
    }
    std::sort(peers.begin(), peers.end(), [](const Peer& a, const Peer& b) {
      return std::pair(a.distance, a.point) < std::pair(b.distance, b.point);
    });
    visit(rows[row], peers);
  }
  return absl::OkStatus();
}

absl::Status PeerIndex::Within(const Points& queries, double radius, Work& work,
                               Visit visit) const {
  std::vector<size_t> order(queries.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
    return metric_.labels()[queries.top()[a]].mass < metric_.labels()[queries.top()[b]].mass;
  });
  // The rectangle that is being gathered.
  std::vector<size_t> rows;
  std::vector<size_t> columns;
  std::vector<bool> is_column(points_.size());
  size_t wanted = 0;
  for (size_t first = 0; first < order.size(); first += kQueriesPerRound) {
    const auto round =
        std::span(order).subspan(first, std::min(kQueriesPerRound, order.size() - first));
    std::vector<std::vector<uint32_t>> candidates(round.size());
    RETURN_IF_ERROR(profiles_.Within(queries.Pick(round), radius, work, [&](size_t i, Peer peer) {
      candidates[i].push_back(peer.point);
    }));
    for (size_t i = 0; i < round.size(); ++i) {
      const size_t added =
          std::ranges::count_if(candidates[i], [&](uint32_t point) { return !is_column[point]; });
      const size_t cells = (rows.size() + 1) * (columns.size() + added);
      wanted += candidates[i].size();
      if (cells > std::min(kCellsPerCandidate * wanted, kMostCellsPerRectangle)) {
        RETURN_IF_ERROR(Solve(queries, rows, columns, radius, work, visit));
        for (const size_t point : std::exchange(columns, {})) is_column[point] = false;
        rows.clear();
        wanted = candidates[i].size();
      }
      rows.push_back(round[i]);
      for (const uint32_t point : candidates[i]) {
        if (!is_column[point]) columns.push_back(point);
        is_column[point] = true;
      }
    }
  }
  return Solve(queries, rows, columns, radius, work, visit);
}

}  // namespace roledb
