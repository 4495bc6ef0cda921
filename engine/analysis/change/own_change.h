// How much of a node's drift is its own doing, as opposed to inherited from its neighbours.
//
// On each level, the neighbours that it kept are taken to be unchanged, so they cancel. What is
// left is the cheapest matching of the lost neighbours, as they were, with the gained ones, as they
// are. `change` is the mean over the levels of that cost, made relative to the node's whole mass.
//
// Both ends of a changed edge have a claim on it, in proportion to change x its changed edges.
// The score is change x ln(1 + the edges that a node can claim)^2.
// It costs one pair a level for each node with a changed edge, of the size of its change.

#ifndef ROLEDB_ENGINE_ANALYSIS_CHANGE_OWN_CHANGE_H_
#define ROLEDB_ENGINE_ANALYSIS_CHANGE_OWN_CHANGE_H_

#include <array>
#include <map>
#include <string>

#include "engine/base/work.h"
#include "engine/graph/history.h"
#include "engine/labels/node_labels.h"

namespace roledb {

struct OwnChange {
  std::array<bool, 2> present = {};  // Before and after.
  std::array<Kind, 2> kind = {};
  // The other end of each edge.
  std::vector<std::string> lost;
  std::vector<std::string> gained;
  // How many edges left each channel, and entered it. Empty without kinds and weights.
  std::map<Channel, std::array<uint32_t, 2>> by_channel;
  double score = 0;
  // If others have most of the claim on its edges: the strongest of them with as many changed
  // edges.
  std::string blamed;

  bool in_both() const { return present[0] && present[1]; }
};

// For the nodes that came, went, changed their kind, or gained or lost an edge or a tier.
using OwnChanges = absl::flat_hash_map<std::string, OwnChange>;

class ChangeScorer {
 public:
  enum When : size_t { kBefore, kAfter };

  // With `only`, the result is right for that node alone, and `flips` need to be complete only for
  // it and for the other ends of its own.
  ChangeScorer(std::span<const Flip> flips, std::shared_ptr<ChannelScheme> scheme, int depth,
               absl::string_view only = "");

  // Once for each of the two graphs, labelled to depth - 1 at least. It keeps no reference.
  absl::Status See(NodeLabels& graph, When when);
  absl::Status See(const LabeledGraph& whole, When when) {
    MemoryLabels graph(whole);
    return See(graph, when);
  }
  absl::StatusOr<OwnChanges> Finish(Work& work) &&;

 private:
  // An edge that entered or left a tier.
  struct Changed {
    size_t other;
    Kind kind;
    Tier tier;
    Direction end;  // Which end of the edge the entry is.
  };
  struct Entry {
    std::string name;
    OwnChange result;
    std::vector<Changed> links;
    // By When and level: a label made of the changed edges alone, and the node's whole mass.
    std::array<std::vector<LabelId>, 2> parts;
    std::array<std::vector<double>, 2> masses;
    double change = 0;
    double claim = 0;
  };

  // A changed edge that the graph being seen has.
  struct Present {
    size_t other;
    Channel channel;
  };

  std::vector<Present> SeeEntry(GraphReader& graph, std::span<const NodeId> nodes, size_t place,
                                When when);

  int depth_;
  LabelStore labels_;
  std::vector<Entry> entries_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_CHANGE_OWN_CHANGE_H_
