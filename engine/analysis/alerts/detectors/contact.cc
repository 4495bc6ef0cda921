// The reason `contact`: an edge that is new to a node, and that its peers do not have either.
// novelty.h judges each such edge.
#include <bit>

#include "engine/analysis/alerts/baseline/mingling.h"
#include "engine/analysis/alerts/detectors/novelty.h"
#include "engine/base/hash.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

struct RankedEdge {
  Edge edge;
  // Edges are in one group if they have one kind, and their ends have about the same degrees.
  uint64_t group = 0;
  uint64_t tie_break = 0;
  size_t place = 0;  // In its group.
  size_t alike = 0;  // The size of its group.
};

RankedEdge RankOfEdge(const PeriodView& period, Edge edge) {
  const BaselineGraph& baseline = period.baseline;
  if (!period.directed() && baseline.TieBreak(edge.source) > baseline.TieBreak(edge.target))
    std::swap(edge.source, edge.target);
  uint64_t from = std::bit_width(baseline.Degree(edge.source));
  uint64_t to = std::bit_width(baseline.Degree(edge.target));
  if (!period.directed() && from > to) std::swap(from, to);
  const uint64_t ends = 3 * baseline.TieBreak(edge.source) + baseline.TieBreak(edge.target);
  return {edge, from << 24 | to << 16 | edge.kind,
          StableHash(period.history.scheme()->edge_kinds[edge.kind], ends)};
}

// Those that are judged, as there may be too many. One edge of each group comes first, the smaller
// groups before the larger, and then a second of each.
std::vector<Edge> EdgesToJudge(const PeriodView& period, std::vector<RankedEdge> all) {
  const AlertParameters& parameters = period.parameters;
  const bool too_many = std::ssize(all) > parameters.most_new_edges;
  // The work for an edge grows with this.
  const auto degree_of = [&](Edge edge) -> int64_t {
    return std::max(period.baseline.Degree(edge.source),
                    period.directed() ? 0 : period.baseline.Degree(edge.target));
  };
  if (too_many)
    std::erase_if(all,
                  [&](const RankedEdge& of) { return degree_of(of.edge) > parameters.hub_degree; });
  std::sort(all.begin(), all.end(), [](const RankedEdge& a, const RankedEdge& b) {
    return std::pair(a.group, a.tie_break) < std::pair(b.group, b.tie_break);
  });
  for (size_t begin = 0, end = 0; begin < all.size(); begin = end) {
    while (end < all.size() && all[end].group == all[begin].group) ++end;
    for (size_t i = begin; i < end; ++i) {
      all[i].place = i - begin;
      all[i].alike = end - begin;
    }
  }
  const auto last = all.begin() + std::min<ptrdiff_t>(std::ssize(all), parameters.most_new_edges);
  std::partial_sort(all.begin(), last, all.end(), [](const RankedEdge& a, const RankedEdge& b) {
    return std::tuple(a.place, a.alike, a.tie_break) < std::tuple(b.place, b.alike, b.tie_break);
  });
  std::vector<Edge> edges;
  int64_t degrees = 0;
  for (auto next = all.begin(); next != last && (!too_many || degrees < parameters.judged_degrees);
       ++next)
    degrees += degree_of(edges.emplace_back(next->edge));
  return edges;
}

// Such as "none of its 119 peers has done that in 21 days".
std::string PeersText(const PeriodView& period, const Novelty& novelty) {
  if (novelty.by_target) {
    return absl::StrCat(
        period.allowed.HadAny(period.history, novelty.node) ? "it has no normal past and"
                                                            : "it is new and has",
        " no peers, and that target has seldom had a new source in ", period.remembered);
  }
  if (novelty.peers == 0)
    return "it has no peers, and nothing like that was normal for it in " + period.remembered;
  const bool is_capped = std::cmp_greater_equal(novelty.peers, period.parameters.most_peers);
  const std::string peers = absl::StrCat(novelty.peers, is_capped ? " nearest peers" : " peers");
  std::string who = absl::StrCat("only ", novelty.holders, " of its ", peers,
                                 novelty.holders == 1 ? " has" : " have");
  if (novelty.holders == 0)
    who = novelty.peers == 1 ? "its one peer has not" : absl::StrCat("none of its ", peers, " has");
  std::vector<std::string> exceptions;
  if (novelty.alerted_peer) exceptions.emplace_back("in alerts");
  if (novelty.allowed_peer) exceptions.emplace_back("as the policy allows");
  return absl::StrCat(who, " done that in ", period.remembered,
                      exceptions.empty() ? "" : ", except " + Listed(exceptions));
}

// Such as "tcp/445 to payroll".
std::string ContactText(const PeriodView& period, Contact contact) {
  const std::string& kind = period.history.scheme()->edge_kinds[contact.kind];
  return absl::StrCat(kind.empty() ? "contact" : kind, period.directed() ? " to " : " with ",
                      period.NameOf(contact.peer));
}

// The first edge is the novelty's own.
std::string NoveltyText(const PeriodView& period, const Novelty& novelty,
                        std::span<const FindingEdge> edges) {
  constexpr size_t kEdgesNamed = 3;
  std::vector<std::string> others;
  for (size_t i = 1; i < std::min(edges.size(), kEdgesNamed); ++i)
    others.push_back(ContactText(period, edges[i].contact));
  if (edges.size() > kEdgesNamed)
    others.push_back(absl::StrCat(edges.size() - kEdgesNamed, " more"));
  const bool again = novelty.again ||
                     period.allowed.PeriodsWith(period.history, novelty.node, novelty.contact) > 0;
  return absl::StrCat(again ? "repeated its " : "made its first ",
                      ContactText(period, novelty.contact), "; ", PeersText(period, novelty),
                      others.empty() ? "" : "; also unusual: " + Listed(others));
}

// `novel_edges` counts those of the node in this period.
void DescribeNovelty(const PeriodView& period, const Novelty& novelty, int novel_edges,
                     Finding& finding) {
  finding.text_for_edges = std::bind_front(NoveltyText, std::cref(period), novelty);
  finding.text = finding.text_for_edges({});
  finding.related = novelty.contact.peer;
  finding.edges = {{novelty.node, novelty.contact}};
  finding.surprise_of = [surprise = novelty.surprise](double /*edges*/) { return surprise; };
  finding.priority = novel_edges;
}

class ContactDetector : public CopyableDetector<ContactDetector> {
 public:
  Traits traits(const PeriodView& period) const override {
    return {"contact", period.parameters.contact_margin, true};
  }

  absl::Status Find(const PeriodView& period, Work& work, std::vector<Finding>& into) override {
    const AlertParameters& parameters = period.parameters;
    // At first there are too few earlier edges to go by, and the present ones must stand in.
    const int judged = period.history.now() - parameters.periods_to_learn;
    const bool is_early = judged >= 0 && judged < parameters.early_periods;
    mingling_.Measure(period.history, period.baseline,
                      is_early ? period.new_edges : std::span<const Edge>(), parameters);
    std::vector<RankedEdge> edges;
    for (const Edge edge : period.new_edges) {
      if (MostSurprise(period, edge.kind) >= period.parameters.threshold)
        edges.push_back(RankOfEdge(period, edge));
    }
    all_edges_ = edges.size();
    NoveltySearch search(period, earlier_, work);
    for (const Edge edge : EdgesToJudge(period, std::move(edges))) {
      RETURN_IF_ERROR(work.Check());
      search.Judge(edge, present_);
    }
    absl::flat_hash_map<NodeId, int> counts;
    has_unsearched_ = false;
    for (Novelty& novelty : present_) {
      has_unsearched_ |= !novelty.sort.knows_target.has_value();
      novelty.surprise = std::min(novelty.surprise, MostSurprise(period, novelty.contact.kind));
      if (novelty.surprise >= parameters.threshold) ++counts[novelty.node];
    }
    for (const Novelty& novelty : present_) {
      if (novelty.surprise <= 0) continue;
      into.push_back(
          {.node = novelty.node,
           .measure = novelty.sort.knows_target.value_or(false) ? 1 : 0,
           .surprise = novelty.surprise,
           .stark = novelty.sort.stark,
           .describe = [&period, novelty, count = counts[novelty.node]](Finding& finding) {
             DescribeNovelty(period, novelty, count, finding);
           }});
    }
    return search.status();
  }

  std::string Remark(const PeriodView& period) const override {
    if (mingling_.share() >= period.parameters.mingling_share) {
      const std::string& kind = mingling_.CommonestKind(period.history);
      return absl::StrCat("the nodes took up with each other so freely", kind.empty() ? "" : " on ",
                          kind, " that one more such contact raised no alert");
    }
    if (has_unsearched_ || std::cmp_greater(all_edges_, period.parameters.most_new_edges))
      return "there were so many new edges that only the rarest sorts were held against their "
             "nodes' peers";
    return "";
  }

  void Learn(const PeriodView& period, ContactHistory& history) override {
    const auto has_alerted = [&](NodeId a, NodeId b) {
      return !period.alerted.IsNormal(a, history.now()) ||
             !period.alerted.IsNormal(b, history.now());
    };
    std::vector<Edge> harmless;
    for (const Edge edge : period.new_edges) {
      if (!has_alerted(edge.source, edge.target)) harmless.push_back(edge);
    }
    // In the first periods, most new edges only fill in the baseline.
    if (history.now() >= period.parameters.periods_to_learn) mingling_.AddPeriod(history, harmless);
    for (Novelty& novelty : std::exchange(present_, {})) {
      novelty.alerted = has_alerted(novelty.node, novelty.contact.peer);
      earlier_[novelty.node].push_back(novelty);
    }
    const int oldest = history.now() + 1 - period.RecentPeriods();
    for (auto& [node, novelties] : earlier_)
      std::erase_if(novelties, [&](const Novelty& old) { return old.period < oldest; });
    absl::erase_if(earlier_, [](const auto& entry) { return entry.second.empty(); });
  }

 private:
  // That any new edge of this kind can have. Both of its ends may be among the nodes that mingle.
  double MostSurprise(const PeriodView& period, Kind kind) const {
    if (!mingling_.Has(kind)) return HUGE_VAL;
    return period.parameters.threshold -
           2 * std::log2(mingling_.share() / period.parameters.mingling_share);
  }

  Mingling mingling_;
  NoveltiesByNode earlier_;
  // Of the present period.
  std::vector<Novelty> present_;
  size_t all_edges_ = 0;
  bool has_unsearched_ = false;
};

}  // namespace

std::unique_ptr<Detector> MakeContactDetector() { return std::make_unique<ContactDetector>(); }

}  // namespace roledb
