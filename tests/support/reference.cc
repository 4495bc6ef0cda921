#include "tests/support/reference.h"

#include <algorithm>

namespace roledb::test {
namespace {

using Lists = std::map<std::string, std::vector<size_t>>;  // By channel.
using Labels = std::map<std::string, size_t>;

size_t CountClasses(const Labels& labels) {
  std::set<size_t> distinct;
  for (const auto& [node, label] : labels) distinct.insert(label);
  return distinct.size();
}

// Label 0 is the empty one.
Labels Refine(const ChannelModel& model, const Labels& labels, std::vector<Lists>& definitions) {
  std::map<std::string, Lists> around;
  for (const auto& arc : model.arcs)
    around[arc.node][arc.channel].push_back(labels.at(arc.neighbour));
  definitions = {Lists()};
  Labels finer;
  for (const std::string& node : model.nodes) {
    Lists& lists = around[node];
    for (auto& [channel, list] : lists) std::sort(list.begin(), list.end());
    finer[node] = std::find(definitions.begin(), definitions.end(), lists) - definitions.begin();
    if (finer[node] == definitions.size()) definitions.push_back(lists);
  }
  return finer;
}

Wide ListDistance(const WideMatrix& below, std::vector<size_t> x, std::vector<size_t> y) {
  const size_t size = std::max(x.size(), y.size());
  x.resize(size, 0);
  y.resize(size, 0);
  WideMatrix cost(size);
  for (size_t i = 0; i < size; ++i) {
    for (const size_t label : y) cost[i].push_back(below[x[i]][label]);
  }
  return CheapestMatching(cost);
}

Wide LabelDistance(const WideMatrix& below, Lists x, Lists y) {
  for (const auto& [channel, list] : y) x[channel];
  Wide total = 0;
  for (const auto& [channel, list] : x) total += ListDistance(below, list, y[channel]);
  return total;
}

}  // namespace

ChannelModel ChannelModel::Of(const Model& model) {
  ChannelModel seen = {model.nodes};
  for (const auto& [a, b] : model.edges) {
    seen.arcs.push_back({a, "out", b});
    seen.arcs.push_back({b, model.directed ? "in" : "out", a});
  }
  return seen;
}

std::pair<std::string, std::string> Model::Key(const std::string& a, const std::string& b) const {
  return directed || a < b ? std::pair(a, b) : std::pair(b, a);
}

void Model::Add(const std::string& a, const std::string& b) {
  nodes.insert({a, b});
  if (a != b) edges.insert(Key(a, b));
}

void Model::Remove(const std::string& a, const std::string& b) { edges.erase(Key(a, b)); }

EdgeList Model::List() const {
  EdgeList list(edges.begin(), edges.end());
  for (const std::string& node : nodes) list.emplace_back(node, node);
  return list;
}

Model Model::Of(const EdgeList& edges, bool directed) {
  Model model = {.directed = directed};
  for (const auto& [a, b] : edges) model.Add(a, b);
  return model;
}

Model Model::Union(const Model& a, const Model& b) {
  Model both = {.directed = a.directed};
  for (const auto& [x, y] : a.List()) both.Add("a:" + x, "a:" + y);
  for (const auto& [x, y] : b.List()) both.Add("b:" + x, "b:" + y);
  return both;
}

Wide CheapestMatching(const WideMatrix& cost) {
  const size_t n = cost.size();
  const Wide far = Wide{1} << 110;
  std::vector<Wide> row_potential(n + 1);
  std::vector<Wide> column_potential(n + 1);
  std::vector<size_t> owner(n + 1, n);  // Column n is where each new row starts.
  for (size_t row = 0; row < n; ++row) {
    std::vector<Wide> slack(n + 1, far);
    std::vector<size_t> before(n + 1, n);
    std::vector<bool> in_tree(n + 1);
    size_t column = n;
    for (owner[n] = row; owner[column] != n;) {
      in_tree[column] = true;
      const size_t i = owner[column];
      size_t next = n;
      for (size_t j = 0; j < n; ++j) {
        if (in_tree[j]) continue;
        const Wide reduced = cost[i][j] - row_potential[i] - column_potential[j];
        if (reduced < slack[j]) std::tie(slack[j], before[j]) = std::pair(reduced, column);
        if (slack[j] < slack[next]) next = j;
      }
      const Wide step = slack[next];
      for (size_t j = 0; j <= n; ++j) {
        if (in_tree[j]) row_potential[owner[j]] += step;
        (in_tree[j] ? column_potential[j] : slack[j]) -= step;
      }
      column = next;
    }
    for (; column != n; column = before[column]) owner[column] = owner[before[column]];
  }
  Wide total = 0;
  for (size_t j = 0; j < n; ++j) total += cost[owner[j]][j];
  return total;
}

Reference::Reference(const ChannelModel& model, std::optional<int> depth) {
  // Level 0 is a step from a level on which every node has one label, at distance 1 from the empty.
  for (const std::string& node : model.nodes) label_[node] = 1;
  table_ = {{0, 1}, {1, 0}};
  for (depth_ = -1; depth_ != depth; ++depth_) {
    std::vector<Lists> definitions;
    Labels finer = Refine(model, label_, definitions);
    if (!depth && depth_ >= 0 && CountClasses(finer) == CountClasses(label_)) break;
    WideMatrix table(definitions.size(), std::vector<Wide>(definitions.size()));
    for (size_t i = 0; i < table.size(); ++i) {
      for (size_t j = 0; j < i; ++j) {
        table[i][j] = table[j][i] = LabelDistance(table_, definitions[i], definitions[j]);
      }
    }
    label_ = std::move(finer);
    table_ = std::move(table);
  }
}

int64_t Reference::Distance(const std::string& a, const std::string& b) const {
  return static_cast<int64_t>(table_[label_.at(a)][label_.at(b)]);
}

int64_t Reference::Mass(const std::string& node) const {
  return static_cast<int64_t>(table_[label_.at(node)][0]);
}

double Reference::Relative(const std::string& a, const std::string& b) const {
  const Wide d = Distance(a, b);
  return d == 0 ? 0 : static_cast<double>(2 * d) / static_cast<double>(d + Mass(a) + Mass(b));
}

}  // namespace roledb::test
