#include "engine/analysis/inventory/descriptions.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr size_t kExamplesOfRole = 5;
constexpr size_t kClausesEachWay = 4;
// In one clause.
constexpr size_t kPeerRolesNamed = 3;
constexpr size_t kKindsNamed = 5;
constexpr size_t kRarerKindsNamed = 2;
constexpr size_t kDifferencesNamed = 2;
// Two roles differ in a figure if one has this many times as much.
constexpr double kTellingRatio = 1.3;

// "0.4", "2" or "130".
std::string MeanText(double mean) {
  if (mean > 0 && mean < 0.1) return "under 0.1";
  return mean >= 10 ? absl::StrFormat("%.0f", mean) : absl::StrFormat("%.2g", mean);
}

// It puts udp/53 before tcp/88, and that before tcp/389.
std::tuple<size_t, absl::string_view, absl::string_view> PortOrder(const std::string& kind) {
  const absl::string_view port =
      absl::string_view(kind).substr(kind.find_last_not_of("0123456789") + 1);
  return {port.size(), port, kind};
}

bool DifferClearly(double a, double b) { return std::max(a, b) >= kTellingRatio * std::min(a, b); }

class RoleDescriber {
 public:
  RoleDescriber(const Graph& graph, const RoleInventory& inventory,
                std::span<const RoleFacts> facts)
      : graph_(graph), scheme_(*graph.scheme()), inventory_(inventory), facts_(facts) {
    for (const RoleFacts& role : facts) {
      absl::flat_hash_map<Channel, double>& means = channel_means_.emplace_back();
      for (const NodeId node : role.members)
        graph.ForEachNeighbour(node, [&](Channel channel, NodeId) { ++means[channel]; });
      for (auto& [channel, mean] : means) mean /= static_cast<double>(role.members.size());
    }
  }

  v1::InventoryRole Describe(uint32_t role) const {
    v1::InventoryRole message;
    message.set_name(inventory_.NameOf(role));
    message.set_size(facts_[role].members.size());
    message.set_edges(
        static_cast<int64_t>(facts_[role].degrees[kOut].sum + facts_[role].degrees[kIn].sum));
    for (const NodeId node : Examples(facts_[role])) message.add_examples(graph_.names()[node]);
    message.set_description(Description(role));
    if (role == inventory_.none()) return message;
    const RoleInventory::Role& fitted = inventory_.roles[role];
    if (fitted.nearest != role) {
      message.set_nearest_role(inventory_.NameOf(fitted.nearest));
      message.set_nearest_distance(fitted.nearest_distance);
      message.set_difference(Difference(role, fitted.nearest));
    }
    if (fitted.joins != role) {
      message.set_joins(inventory_.NameOf(fitted.joins));
      message.set_join_radius(fitted.join_radius);
    }
    return message;
  }

 private:
  using Traffic = RoleFacts::Traffic;

  std::vector<NodeId> Examples(const RoleFacts& facts) const {
    const auto usual = static_cast<int64_t>(facts.degrees[kOut].median + facts.degrees[kIn].median);
    const auto oddness = [&](NodeId node) {
      return std::abs(static_cast<int64_t>(graph_.Degree(node)) - usual);
    };
    std::vector<NodeId> examples(std::min(kExamplesOfRole, facts.members.size()));
    std::partial_sort_copy(facts.members.begin(), facts.members.end(), examples.begin(),
                           examples.end(), [&](NodeId a, NodeId b) {
                             return oddness(a) != oddness(b)
                                        ? oddness(a) < oddness(b)
                                        : NodeIdLess(graph_.names()[a], graph_.names()[b]);
                           });
    return examples;
  }

  // How much some of its edges say about a role. One of a kind that all roles have says little, so
  // a printer's description starts with printing, and not with the ports that a scanner tries.
  static int64_t Significance(const RoleFacts& facts, std::span<const Traffic> by_kind) {
    // Whole numbers add up alike in any order of the kinds.
    int64_t sum = 0;
    for (const Traffic& one : by_kind)
      sum += std::llround(1e6 * one.edges * facts.Find(one.end, kAnyRole, one.kind).share_of_kind);
    return sum;
  }

  std::string Description(uint32_t role) const {
    const RoleFacts& facts = facts_[role];
    if (facts.members.empty()) return "no members now";
    std::vector<std::string> clauses = {Counted(std::ssize(facts.members), "node")};
    if (facts.node_kind != 0) {
      absl::StrAppend(&clauses[0],
                      facts.of_node_kind < facts.members.size()
                          ? absl::StrCat(", ", facts.of_node_kind, " of them")
                          : "",
                      " of kind ", scheme_.node_kinds[facts.node_kind]);
    }
    if (facts.traffic.empty()) return clauses[0] + " without edges";
    // Where edges have kinds, those say more than their number.
    if (std::ranges::all_of(facts.traffic, [](const Traffic& one) {
          return one.kind == 0 || one.kind == kAnyKind;
        }))
      absl::StrAppend(&clauses[0], " with ", DegreeText(facts));
    const Direction first = Significance(facts, facts.ByKind(kIn, kAnyRole)) >
                                    Significance(facts, facts.ByKind(kOut, kAnyRole))
                                ? kIn
                                : kOut;
    AddPeerClauses(role, first, clauses);
    AddPeerClauses(role, first == kIn ? kOut : kIn, clauses);
    return absl::StrJoin(clauses, "; ");
  }

  std::string DegreeText(const RoleFacts& facts) const {
    std::vector<std::string> sides;
    size_t most = 0;
    for (const Direction end : {kOut, kIn}) {
      const auto [low, median, high, sum] = facts.degrees[end];
      if (high == 0) continue;
      most += high;
      sides.push_back(absl::StrCat(low, low < high ? absl::StrCat("-", high) : "",
                                   !graph_.directed() ? ""
                                   : end == kOut      ? " outgoing"
                                                      : " incoming"));
    }
    if (sides.empty()) return "few edges";
    return absl::StrCat(Listed(sides), most == 1 ? " edge" : " edges",
                        facts.members.size() > 1 ? " each" : "");
  }

  // What some members do with some roles: all of the members, if there are several roles.
  struct Clause {
    std::string kinds;
    std::vector<Traffic> peers;  // By falling number of edges.
    int64_t significance = 0;
  };

  // The clauses that say the most, and then how many edges are left.
  void AddPeerClauses(uint32_t role, Direction end, std::vector<std::string>& texts) const {
    const RoleFacts& facts = facts_[role];
    std::vector<Traffic> peers;
    for (const Traffic& traffic : facts.traffic) {
      if (traffic.end == end && traffic.kind == kAnyKind) peers.push_back(traffic);
    }
    std::ranges::stable_sort(peers, std::greater(), &Traffic::edges);
    std::vector<Clause> clauses;
    absl::flat_hash_map<std::string, size_t> clause_of_all;  // By kinds.
    for (const Traffic& peer : peers) {
      const std::string kinds = KindsText(facts, peer);
      const size_t place = peer.members == facts.members.size()
                               ? clause_of_all.try_emplace(kinds, clauses.size()).first->second
                               : clauses.size();
      if (place == clauses.size()) clauses.push_back({kinds});
      clauses[place].peers.push_back(peer);
      clauses[place].significance += Significance(facts, facts.ByKind(end, peer.peer));
    }
    std::ranges::stable_sort(clauses, std::greater(), &Clause::significance);
    int64_t edges = 0;
    for (size_t i = 0; i < clauses.size(); ++i) {
      // What all members do is told at greater length. A single further clause takes no more room
      // than its mention would.
      const bool of_all = clauses[i].peers[0].members == facts.members.size();
      if (i < (of_all ? 2 : 1) * kClausesEachWay || clauses.size() == kClausesEachWay + 1) {
        texts.push_back(ClauseText(role, clauses[i]));
        continue;
      }
      for (const Traffic& peer : clauses[i].peers)
        edges += !graph_.directed() && peer.peer == role ? peer.edges / 2 : peer.edges;
    }
    if (edges == 0) return;
    texts.push_back(absl::StrCat("and ", edges, " more ",
                                 !graph_.directed() ? ""
                                 : end == kOut      ? "outgoing "
                                                    : "incoming ",
                                 "edges"));
  }

  // Such as "40 of them use tcp/443 on 2 https-servers".
  std::string ClauseText(uint32_t role, const Clause& clause) const {
    const Traffic& first = clause.peers[0];
    const std::string who =
        first.members < facts_[role].members.size() ? absl::StrCat(first.members, " of them ") : "";
    const bool one = first.members == 1;
    const std::string& kinds = clause.kinds;
    const std::string peers = PeersText(role, clause.peers);
    if (!graph_.directed()) {
      return absl::StrCat(who, one ? "links" : "link", kinds.empty() ? "" : " by " + kinds, " to ",
                          peers);
    }
    if (kinds.empty() && first.end == kOut)
      return absl::StrCat(who, one ? "reaches " : "reach ", peers);
    if (kinds.empty()) return absl::StrCat(who, one ? "is" : "are", " reached by ", peers);
    return absl::StrCat(who, first.end == kOut ? "use" : "serve", one ? "s " : " ", kinds,
                        first.end == kOut ? " on " : " to ", peers);
  }

  // Empty if the edges have no kinds. Kinds that only some of the clause's members have are set
  // apart.
  std::string KindsText(const RoleFacts& facts, const Traffic& all) const {
    const std::span<const Traffic> each = facts.ByKind(all.end, all.peer);
    if (each.size() == 1 && each[0].kind == 0) return "";
    std::vector<Traffic> of_all;
    std::vector<Traffic> of_some;
    for (const Traffic& one : each) (one.members == all.members ? of_all : of_some).push_back(one);
    if (of_all.size() == 1 && scheme_.edge_kinds[of_all[0].kind] == kOtherKind)
      of_some.push_back(std::exchange(of_all, {})[0]);
    if (of_all.empty()) return Listed(KindNamesOf(of_some, kKindsNamed), "or");
    const std::string text = Listed(KindNamesOf(of_all, kKindsNamed));
    if (of_some.empty()) return text;
    return absl::StrCat(text, " (some also ", Listed(KindNamesOf(of_some, kRarerKindsNamed), "or"),
                        ")");
  }

  // Those with the most edges.
  std::vector<std::string> KindNamesOf(std::vector<Traffic> kinds, size_t most) const {
    std::ranges::sort(kinds, {}, [&](const Traffic& one) {
      return std::pair(-int64_t{one.edges}, absl::string_view(scheme_.edge_kinds[one.kind]));
    });
    std::vector<std::string> names;
    for (const Traffic& one : kinds) {
      const std::string& name = scheme_.edge_kinds[one.kind];
      if (names.size() < most && name != kOtherKind)
        names.push_back(name.empty() ? "edges of no kind" : name);
    }
    std::ranges::sort(names, {}, PortOrder);
    if (names.size() < kinds.size()) names.emplace_back("other kinds");
    return names;
  }

  std::string PeersText(uint32_t role, std::span<const Traffic> peers) const {
    const size_t named = peers.size() <= kPeerRolesNamed ? peers.size() : kPeerRolesNamed - 1;
    std::vector<std::string> texts;
    size_t further_nodes = 0;
    for (size_t i = 0; i < peers.size(); ++i) {
      const Direction their_end = graph_.directed() && peers[i].end == kOut ? kIn : kOut;
      const size_t count = facts_[peers[i].peer].Find(their_end, role, kAnyKind).members;
      if (i < named) {
        texts.push_back(SomeOf(role, peers[i].peer, count));
      } else {
        further_nodes += count;
      }
    }
    if (named < peers.size())
      texts.push_back(
          absl::StrCat(further_nodes, " nodes of ", peers.size() - named, " more roles"));
    return Listed(texts);
  }

  // `count` members of the role `peer`, as they are called in the description of `role`.
  std::string SomeOf(uint32_t role, uint32_t peer, size_t count) const {
    const std::vector<NodeId>& members = facts_[peer].members;
    if (peer == role)
      return count == members.size() ? "each other" : absl::StrCat(count, " of their own");
    if (peer == inventory_.none())
      return Counted(static_cast<int64_t>(count), "node") + " of no role";
    const std::string name = inventory_.NameOf(peer);
    if (members.size() == 1) return absl::StrCat(name, " (", graph_.names()[members[0]], ")");
    if (count == members.size()) return absl::StrCat(count, " ", name);
    return absl::StrCat(count, " of the ", members.size(), " ", name);
  }

  // Such as "2 incoming tcp/1433 edges, against 0", where each figure is a mean over the members.
  std::string Difference(uint32_t role, uint32_t other) const {
    if (facts_[role].members.empty() || facts_[other].members.empty()) return "";
    absl::flat_hash_map<Channel, std::array<double, 2>> both;
    for (const auto& [channel, mean] : channel_means_[role]) both[channel][0] = mean;
    for (const auto& [channel, mean] : channel_means_[other]) both[channel][1] = mean;
    std::vector<std::pair<double, Channel>> gaps;
    for (const auto& [channel, means] : both) {
      const double gap = std::abs(means[0] - means[1]);
      if (gap >= 0.5 && DifferClearly(means[0], means[1])) gaps.emplace_back(gap, channel);
    }
    std::sort(gaps.begin(), gaps.end(), [&](const auto& a, const auto& b) {
      return a.first != b.first ? a.first > b.first : scheme_.NameOrder(a.second, b.second);
    });
    std::vector<std::string> clauses;
    for (size_t i = 0; i < std::min(kDifferencesNamed, gaps.size()); ++i) {
      const std::array<double, 2>& means = both[gaps[i].second];
      const std::string own = MeanText(means[0]);
      clauses.push_back(absl::StrCat(own, " ", scheme_.Describe(gaps[i].second, own != "1"),
                                     ", against ", MeanText(means[1])));
    }
    const size_t own = facts_[role].neighbour_degree;
    const size_t theirs = facts_[other].neighbour_degree;
    if (clauses.size() < kDifferencesNamed && own > 0 && theirs > 0 &&
        DifferClearly(static_cast<double>(own), static_cast<double>(theirs)))
      clauses.push_back(absl::StrCat("neighbours of degree ", own, ", against ", theirs));
    return clauses.empty() ? PeerDifference(role, other) : absl::StrJoin(clauses, "; ");
  }

  // For roles with like edges: the role with which their numbers of edges differ the most.
  std::string PeerDifference(uint32_t role, uint32_t other) const {
    std::string text;
    double widest = 0.25;  // Less than that is no trait of a role.
    for (const uint32_t side : {role, other}) {
      for (const Traffic& traffic : facts_[side].traffic) {
        if (traffic.kind != kAnyKind) continue;
        const auto mean = [&](uint32_t of) {
          return facts_[of].Find(traffic.end, traffic.peer, kAnyKind).edges /
                 static_cast<double>(facts_[of].members.size());
        };
        if (std::abs(mean(role) - mean(other)) <= widest) continue;
        widest = std::abs(mean(role) - mean(other));
        text = absl::StrCat(MeanText(mean(role)), mean(role) == 1 ? " edge " : " edges ",
                            traffic.end == kOut ? "to " : "from ", inventory_.NameOf(traffic.peer),
                            ", against ", MeanText(mean(other)));
      }
    }
    return text.empty() ? "much the same edges, but to neighbours that differ" : text;
  }

  const Graph& graph_;
  const ChannelScheme& scheme_;
  const RoleInventory& inventory_;
  std::span<const RoleFacts> facts_;
  std::vector<absl::flat_hash_map<Channel, double>> channel_means_;  // By role.
};

}  // namespace

std::vector<v1::InventoryRole> DescribeInventory(const Graph& graph, const RoleInventory& inventory,
                                                 std::span<const RoleFacts> facts) {
  const RoleDescriber describer(graph, inventory, facts);
  std::vector<v1::InventoryRole> roles;
  for (uint32_t role = 0; role < facts.size(); ++role) {
    if (role != inventory.none() || !facts[role].members.empty())
      roles.push_back(describer.Describe(role));
  }
  return roles;
}

}  // namespace roledb
