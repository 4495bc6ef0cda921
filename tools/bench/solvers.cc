// The compiled baselines: the paper's Hungarian method, and LEMON's network simplex.
//
//     bench_solvers hungarian|lemon < PROBLEMS
//
// A problem is 64-bit integers: rows, columns (no fewer), then the costs row by row. Prints the
// seconds spent solving, and the sum of the optimal costs.
#include <lemon/network_simplex.h>
#include <lemon/static_graph.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <iostream>
#include <string>
#include <vector>

namespace {

struct Problem {
  int rows = 0;
  int columns = 0;
  std::vector<int64_t> costs;

  int64_t At(int row, int column) const {
    return costs[static_cast<size_t>(row) * columns + column];
  }
};

// Kuhn's method in its cubic form: grow a tree of tight edges, and move the duals when it is stuck.
class Hungarian {
 public:
  explicit Hungarian(const Problem& problem)
      : problem_(problem), u_(problem.rows), v_(problem.columns), mate_(problem.columns, -1) {}

  int64_t Solve() {
    for (int row = 0; row < problem_.rows; ++row) Add(row);
    int64_t total = 0;
    for (int j = 0; j < problem_.columns; ++j) total += mate_[j] < 0 ? 0 : problem_.At(mate_[j], j);
    return total;
  }

 private:
  void Add(int root) {
    const int n = problem_.columns;
    slack_.assign(n, INT64_MAX);
    parent_.assign(n, -1);
    in_tree_.assign(n, 0);
    int reached = -1;
    for (int row = root; row >= 0; row = mate_[reached]) {
      const int tightest = Tighten(row, reached);
      const int64_t step = slack_[tightest];
      u_[root] += step;
      for (int j = 0; j < n; ++j) {
        if (in_tree_[j] != 0) u_[mate_[j]] += step;
        (in_tree_[j] != 0 ? v_[j] : slack_[j]) -= step;
      }
      in_tree_[reached = tightest] = 1;
    }
    for (int j = reached; j >= 0; j = parent_[j])
      mate_[j] = parent_[j] < 0 ? root : mate_[parent_[j]];
  }

  int Tighten(int row, int through) {
    int best = -1;
    for (int j = 0; j < problem_.columns; ++j) {
      if (in_tree_[j] != 0) continue;
      if (const int64_t gap = problem_.At(row, j) - u_[row] - v_[j]; gap < slack_[j]) {
        slack_[j] = gap;
        parent_[j] = through;
      }
      if (best < 0 || slack_[j] < slack_[best]) best = j;
    }
    return best;
  }

  const Problem& problem_;
  std::vector<int64_t> u_;
  std::vector<int64_t> v_;
  std::vector<int> mate_;
  std::vector<int64_t> slack_;
  std::vector<int> parent_;
  std::vector<char> in_tree_;
};

// One more source supplies the columns that are left over, at no cost.
int64_t NetworkSimplex(const Problem& problem) {
  using Digraph = lemon::StaticDigraph;
  const int sources = problem.rows + 1;
  std::vector<std::pair<int, int>> arcs;
  for (int i = 0; i < sources; ++i) {
    for (int j = 0; j < problem.columns; ++j) arcs.emplace_back(i, sources + j);
  }
  Digraph graph;
  graph.build(sources + problem.columns, arcs.begin(), arcs.end());
  Digraph::ArcMap<int64_t> costs(graph, 0);
  for (int arc = 0; arc < problem.rows * problem.columns; ++arc)
    costs[Digraph::arc(arc)] = problem.costs[arc];
  Digraph::NodeMap<int> supplies(graph, -1);
  for (int i = 0; i < problem.rows; ++i) supplies[Digraph::node(i)] = 1;
  supplies[Digraph::node(problem.rows)] = problem.columns - problem.rows;
  lemon::NetworkSimplex<Digraph, int, int64_t> simplex(graph);
  simplex.costMap(costs).supplyMap(supplies).run();
  return simplex.totalCost();
}

bool ReadNumbers(std::vector<int64_t>& numbers) {
  return std::cin
      .read(reinterpret_cast<char*>(numbers.data()),
            static_cast<std::streamsize>(numbers.size() * 8))
      .good();
}

}  // namespace

int main(int argc, char** argv) {
  const bool lemon = argc > 1 && std::string(argv[1]) == "lemon";
  std::vector<Problem> problems;
  for (std::vector<int64_t> shape(2); ReadNumbers(shape);) {
    problems.push_back({static_cast<int>(shape[0]), static_cast<int>(shape[1]),
                        std::vector<int64_t>(shape[0] * shape[1])});
    if (!ReadNumbers(problems.back().costs)) return 1;
  }
  const auto start = std::chrono::steady_clock::now();
  int64_t total = 0;
  for (const Problem& problem : problems)
    total += lemon ? NetworkSimplex(problem) : Hungarian(problem).Solve();
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()
            << " " << total << "\n";
  return 0;
}
