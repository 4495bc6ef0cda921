// The metric straight from its definition, sharing no code with the engine: labels as sorted lists,
// distances and not overlaps, padded square matrices, and the textbook Hungarian method.
#ifndef ROLEDB_TESTS_SUPPORT_REFERENCE_H_
#define ROLEDB_TESTS_SUPPORT_REFERENCE_H_

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace roledb::test {

using EdgeList = std::vector<std::pair<std::string, std::string>>;

struct Model {
  bool directed = false;
  std::set<std::string> nodes;
  std::set<std::pair<std::string, std::string>> edges;  // The smaller end first if undirected.

  void Add(const std::string& a, const std::string& b);
  void Remove(const std::string& a, const std::string& b);
  std::pair<std::string, std::string> Key(const std::string& a, const std::string& b) const;
  // With a loop for each node, so that isolated ones are declared.
  EdgeList List() const;
  static Model Of(const EdgeList& edges, bool directed = false);
  // Side by side, with "a:" and "b:" in front of the names.
  static Model Union(const Model& a, const Model& b);
};

// A graph as the metric sees it: who has which neighbour, in a channel that is any text.
struct ChannelModel {
  struct Arc {
    std::string node;
    std::string channel;
    std::string neighbour;
  };
  std::set<std::string> nodes;
  std::vector<Arc> arcs;

  static ChannelModel Of(const Model& model);
};

using Wide = __int128_t;
using WideMatrix = std::vector<std::vector<Wide>>;

// The least total cost of a perfect matching in a square matrix.
Wide CheapestMatching(const WideMatrix& cost);

class Reference {
 public:
  // No depth means `auto`.
  Reference(const ChannelModel& model, std::optional<int> depth);
  Reference(const Model& model, std::optional<int> depth)
      : Reference(ChannelModel::Of(model), depth) {}

  int depth() const { return depth_; }
  int64_t Distance(const std::string& a, const std::string& b) const;
  int64_t Mass(const std::string& node) const;
  double Relative(const std::string& a, const std::string& b) const;

 private:
  int depth_ = 0;
  std::map<std::string, size_t> label_;
  WideMatrix table_;
};

}  // namespace roledb::test

#endif  // ROLEDB_TESTS_SUPPORT_REFERENCE_H_
