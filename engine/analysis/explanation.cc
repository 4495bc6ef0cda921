#include "engine/analysis/explanation.h"

#include <deque>
#include <functional>
#include <map>

#include "engine/analysis/channel_message.h"
#include "engine/base/text.h"
#include "engine/distance/metric.h"
#include "engine/distance/pairs.h"

namespace roledb {
namespace {

constexpr size_t kMostTerms = 2'000'000;

struct Pairing {
  NodeId a = kNoNode;
  NodeId b = kNoNode;
  uint64_t cost = 0;
  Channel channel = 0;
};

class Explainer {
 public:
  Explainer(LabelSource source, NodeLabels& a, NodeLabels& b, ExplainLimits limits, Work& work)
      : source_(source), a_(a), b_(b), limits_(limits), work_(work) {}

  absl::Status Open(NodeId a, NodeId b, int level, uint32_t nesting) {
    ASSIGN_OR_RETURN(std::vector<Pairing> pairs, Match(a, b, level));
    std::stable_sort(pairs.begin(), pairs.end(),
                     [](const Pairing& x, const Pairing& y) { return x.cost > y.cost; });
    const size_t shown =
        limits_.top == 0 ? pairs.size() : std::min<size_t>(limits_.top, pairs.size());
    if (terms.size() + shown > kMostTerms) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the explanation has over ", kMostTerms, Spelled(" terms (lower {levels} or {top})")));
    }
    for (const Pairing& pair : std::span(pairs).first(shown)) {
      AddTerm(pair, nesting);
      if (nesting < limits_.levels && level > 0 && pair.cost > 0 && pair.a != kNoNode &&
          pair.b != kNoNode) {
        RETURN_IF_ERROR(Open(pair.a, pair.b, level - 1, nesting + 1));
      }
    }
    if (shown == pairs.size()) return absl::OkStatus();
    Pairing rest;
    for (const Pairing& pair : std::span(pairs).subspan(shown)) rest.cost += pair.cost;
    AddTerm(rest, nesting).set_count(pairs.size() - shown);
    terms.back().clear_side();
    terms.back().clear_channel();
    return absl::OkStatus();
  }

  std::vector<v1::Term> terms;

 private:
  // Neighbours by their label, each group in id order.
  using Groups = std::map<LabelId, std::deque<NodeId>>;

  absl::StatusOr<std::vector<LabelId>> LabelsOf(NodeLabels& graph, std::span<const NodeId> nodes,
                                                int level) const {
    // Below level 0 all nodes are alike.
    std::vector<LabelId> labels(nodes.size(), kNoLabel);
    if (level < 0) return labels;
    for (size_t i = 0; i < nodes.size(); ++i) {
      ASSIGN_OR_RETURN(labels[i], graph.LabelOf(nodes[i], level));
    }
    return &graph.labels() == &source_.labels ? labels
                                              : source_.labels.Import(graph.labels(), labels);
  }

  absl::StatusOr<Groups> GroupsOf(NodeLabels& graph, std::vector<NodeId> nodes, int level) const {
    std::sort(nodes.begin(), nodes.end(),
              [&](NodeId x, NodeId y) { return NodeIdLess(Name(graph, x), Name(graph, y)); });
    ASSIGN_OR_RETURN(const std::vector<LabelId> labels, LabelsOf(graph, nodes, level));
    Groups groups;
    for (size_t i = 0; i < nodes.size(); ++i) groups[labels[i]].push_back(nodes[i]);
    return groups;
  }

  static absl::string_view Name(NodeLabels& graph, NodeId node) {
    return node == kNoNode ? "" : absl::string_view(graph.graph().NameOf(node));
  }

  static NodeLinks LinksOf(NodeLabels& graph, NodeId node) {
    NodeLinks links;
    graph.graph().Read(node, links);
    return links;
  }

  absl::StatusOr<std::vector<ChildMatch>> Matches(NodeId a, NodeId b, int level) const {
    ASSIGN_OR_RETURN(const std::vector<LabelId> carried, LabelsOf(a_, {&a, 1}, level));
    LabelPair pair(carried[0], kEmptyLabel);
    ASSIGN_OR_RETURN(pair.second, b_.LabelOf(b, level));
    if (level > 0) return MatchChildren(source_, level, pair, work_);
    RETURN_IF_ERROR(source_.labels.Expand(pair.first));
    RETURN_IF_ERROR(source_.labels.Expand(pair.second));
    std::vector<ChildMatch> matches;
    using Part = Signature::Part;
    ForEachChannel(
        source_.labels[pair.first], source_.labels[pair.second],
        [&](const Part* of_a, const Part* of_b) {
          const Channel channel = (of_a != nullptr ? of_a : of_b)->channel;
          const uint32_t x = of_a != nullptr ? of_a->degree : 0;
          const uint32_t y = of_b != nullptr ? of_b->degree : 0;
          matches.push_back({channel, kNoLabel, kNoLabel, std::min(x, y), 1});
          matches.push_back({channel, x > y ? kNoLabel : kEmptyLabel,
                             x > y ? kEmptyLabel : kNoLabel, std::max(x, y) - std::min(x, y), 0});
        });
    return matches;
  }

  // By keys, the imported ones last, as a label's place in a store depends on earlier queries.
  std::function<bool(LabelPair, LabelPair)> PairOrder() const {
    return [this](const LabelPair& x, const LabelPair& y) {
      const auto place = [&](LabelId id) {
        const int64_t key = id == kNoLabel ? INT64_MAX : source_.labels[id].key;
        return std::pair(key < 0, std::abs(key));
      };
      return std::pair(place(x.first), place(x.second)) <
             std::pair(place(y.first), place(y.second));
    };
  }

  absl::StatusOr<std::vector<Pairing>> Match(NodeId a, NodeId b, int level) const {
    ASSIGN_OR_RETURN(std::vector<ChildMatch> matches, Matches(a, b, level));
    const auto mass = [&](LabelId id) { return id == kNoLabel ? 1 : source_.labels[id].mass; };
    std::vector<Pairing> pairs;
    std::map<Channel, std::array<std::vector<NodeId>, 2>> neighbours;
    a_.graph().ForEachNeighbour(LinksOf(a_, a), [&](Channel channel, NodeId other) {
      neighbours[channel][0].push_back(other);
    });
    b_.graph().ForEachNeighbour(LinksOf(b_, b), [&](Channel channel, NodeId other) {
      neighbours[channel][1].push_back(other);
    });
    for (const auto& entry : neighbours) {
      const Channel channel = entry.first;
      ASSIGN_OR_RETURN(Groups left, GroupsOf(a_, entry.second[0], level - 1));
      ASSIGN_OR_RETURN(Groups right, GroupsOf(b_, entry.second[1], level - 1));
      std::map<LabelPair, std::pair<uint32_t, uint64_t>, std::function<bool(LabelPair, LabelPair)>>
          quota(PairOrder());
      for (const ChildMatch& match : matches) {
        if (match.channel != channel) continue;
        auto& [count, cost] = quota[{match.a, match.b}];
        count += match.count;
        cost = Gap(mass(match.a), mass(match.b), match.overlap).distance;
      }
      // Namesakes first, and then the rest in id order.
      absl::flat_hash_map<absl::string_view, std::pair<NodeId, LabelId>> by_name;
      for (const auto& [label, nodes] : right) {
        for (const NodeId node : nodes) by_name[Name(b_, node)] = {node, label};
      }
      absl::flat_hash_set<NodeId> paired;
      for (auto& group : left) {
        std::erase_if(group.second, [&](NodeId node) {
          const auto twin = by_name.find(Name(a_, node));
          const auto open =
              twin == by_name.end() ? quota.end() : quota.find({group.first, twin->second.second});
          if (open == quota.end() || open->second.first == 0) return false;
          --open->second.first;
          pairs.push_back({node, twin->second.first, open->second.second, channel});
          return paired.insert(twin->second.first).second;
        });
      }
      for (auto& [label, nodes] : right)
        std::erase_if(nodes, [&](NodeId node) { return paired.contains(node); });
      for (const auto& [labels, open] : quota) {
        for (uint32_t i = 0; i < open.first; ++i)
          pairs.push_back(
              {Take(left, labels.first), Take(right, labels.second), open.second, channel});
      }
    }
    std::sort(pairs.begin(), pairs.end(), [&](const Pairing& x, const Pairing& y) {
      if (x.channel != y.channel) return source_.labels.scheme().NameOrder(x.channel, y.channel);
      return x.a != y.a ? NodeIdLess(Name(a_, x.a), Name(a_, y.a))
                        : NodeIdLess(Name(b_, x.b), Name(b_, y.b));
    });
    return pairs;
  }

  static NodeId Take(Groups& groups, LabelId label) {
    std::deque<NodeId>& nodes = groups[label];
    if (nodes.empty()) return kNoNode;
    const NodeId node = nodes.front();
    nodes.pop_front();
    return node;
  }

  v1::Term& AddTerm(const Pairing& pair, uint32_t nesting) {
    v1::Term& term = terms.emplace_back();
    if (pair.a != kNoNode) {
      term.set_a(a_.graph().NameOf(pair.a));
      term.set_degree_a(LinksOf(a_, pair.a).Degree());
    }
    if (pair.b != kNoNode) {
      term.set_b(b_.graph().NameOf(pair.b));
      term.set_degree_b(LinksOf(b_, pair.b).Degree());
    }
    term.set_cost(static_cast<int64_t>(pair.cost));
    const ChannelScheme& scheme = source_.labels.scheme();
    term.set_side(SideOf(scheme, pair.channel));
    if (!scheme.plain()) *term.mutable_channel() = ChannelMessage(scheme, pair.channel);
    term.set_nesting(nesting);
    term.set_count(1);
    return term;
  }

  LabelSource source_;
  NodeLabels& a_;
  NodeLabels& b_;
  ExplainLimits limits_;
  Work& work_;
};

}  // namespace

absl::StatusOr<std::vector<v1::Term>> ExplainDistance(LabelSource source, int level, NodeInGraph a,
                                                      NodeInGraph b, ExplainLimits limits,
                                                      Work& work) {
  ROLEDB_ASSERT(a.graph->graph().scheme() == b.graph->graph().scheme());
  Explainer explainer(source, *a.graph, *b.graph, limits, work);
  RETURN_IF_ERROR(explainer.Open(a.node, b.node, level, 1));
  RETURN_IF_ERROR(b.graph->graph().status());
  return std::move(explainer.terms);
}

}  // namespace roledb
