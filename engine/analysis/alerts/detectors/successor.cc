// The reason `successor`: a node has taken over the contacts of one that has gone quiet.
//
// The evidence is a likelihood ratio, and grows over a new node's first periods. Each contact
// speaks for the nodes that had it, the more so the larger its part in their lives and the smaller
// in everybody's. Each period of silence speaks for a node, the more so the more regular it was.
// The surprise is the odds of the best quiet node against all other explanations.
// Cost: for each candidate, a pass over the contacts of its contacts that are no hubs.
#include "engine/analysis/alerts/detectors/detector.h"
#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// Who has taken over from whom, for as long as the predecessor is remembered and has not come back.
// A successor goes on with its predecessor's past, so it can be succeeded before it has much of its
// own.
struct Lineages {
  absl::flat_hash_map<NodeId, NodeId> successor_of;
  absl::flat_hash_map<NodeId, NodeId> predecessor_of;

  NodeId Latest(NodeId node) const {
    for (auto next = successor_of.find(node); next != successor_of.end();
         next = successor_of.find(node))
      node = next->second;
    return node;
  }
  NodeId Predecessor(NodeId node) const {
    const auto found = predecessor_of.find(node);
    return found == predecessor_of.end() ? kNoNode : found->second;
  }
};

struct Handover {
  NodeId node = kNoNode;
  int since = 0;  // The first period of the evidence.
  bool is_new = false;
  std::vector<NodeId> peers;  // Those that the node has had since then, and not before.
  NodeId predecessor = kNoNode;
  double surprise = 0;
};

void AppendPeers(const PeriodContacts& record, std::vector<NodeId>& peers) {
  for (const Contact contact : record.contacts) peers.push_back(contact.peer);
}

class HandoverSearch {
 public:
  HandoverSearch(const PeriodView& period, const Lineages& lineages)
      : period_(period),
        history_(period.history),
        parameters_(period.parameters),
        lineages_(lineages) {
    for (const NodeId node : history_.fresh()) new_nodes_ += IsNew(node) ? 1 : 0;
  }

  // Those for which the node's contacts are worth a look.
  std::optional<Handover> Candidate(NodeId node) const {
    if (lineages_.Predecessor(node) != kNoNode ||
        (!IsNew(node) && std::cmp_less(history_.DegreeNow(node), parameters_.successor_contacts)))
      return std::nullopt;
    Handover handover = {.node = node, .since = history_.FirstPeriod(node)};
    handover.is_new = IsNew(node);
    if (handover.is_new) {
      for (const PeriodContacts& record : history_.Of(node)) AppendPeers(record, handover.peers);
    } else {
      handover.since = history_.now();
      handover.peers = FreshPeers(node);
    }
    SortUnique(handover.peers);
    if (std::ssize(handover.peers) < parameters_.successor_contacts) return std::nullopt;
    return handover;
  }

  void Weigh(Handover& handover) {
    const absl::flat_hash_map<NodeId, double> fits = FitsOf(handover);
    // The other explanations, as logarithms. Where many nodes are new, each is likelier a stranger.
    std::vector<double> others = {std::log(parameters_.stranger_weight * new_nodes_ * new_nodes_ *
                                           static_cast<double>(history_.MostActive()))};
    if (!handover.is_new) others[0] += std::log(parameters_.known_stranger);
    double best = -HUGE_VAL;
    for (const auto& [other, fit] : fits) {
      // On a weekend all are quiet, but a successor is then busier than its predecessor.
      if (fit <= 0 || 2 * history_.DegreeNow(other) >= history_.DegreeNow(handover.node)) continue;
      const double silence = SilenceOf(other, handover.since);
      if (silence == 0 || IsFarBusier(handover.node, other) || !ActsAlike(handover.node, other))
        continue;
      double evidence = fit + std::log(silence);
      if (evidence > best ||
          (evidence == best &&
           NodeIdLess(period_.NameOf(other), period_.NameOf(handover.predecessor)))) {
        handover.predecessor = other;
        std::swap(best, evidence);
      }
      others.push_back(evidence);
    }
    if (handover.predecessor == kNoNode) return;
    // A colleague who fits better still has merely been luckier, so it counts as much as an equal.
    const double best_fit = fits.at(handover.predecessor);
    for (const auto& [other, fit] : fits) {
      if (other != handover.predecessor)
        others.push_back(std::min(fit, best_fit) + std::log(parameters_.colleague_weight));
    }
    std::sort(others.begin(), others.end());
    double against = 0;
    for (const double evidence : others) against += std::exp(evidence - others.back());
    handover.surprise = (best - others.back() - std::log(against)) / std::log(2.0) +
                        parameters_.even_odds -
                        parameters_.age_penalty * std::log2(history_.now() - handover.since + 1);
  }

 private:
  bool IsNew(NodeId node) const {
    return history_.FirstPeriod(node) > std::max(0, history_.now() - parameters_.successor_periods);
  }

  // Its present peers that are new to it, or none if those are not most of them.
  std::vector<NodeId> FreshPeers(NodeId node) const {
    const Contacts& contacts = history_.Present(node).contacts;
    const std::span<const KnownContact> known = period_.baseline.Of(node);
    const double most_kept = (1 - parameters_.fresh_share) * static_cast<double>(contacts.size());
    std::vector<NodeId> peers;
    int kept = 0;
    auto next = known.begin();
    for (const Contact contact : contacts) {
      while (next != known.end() && next->contact.peer < contact.peer) ++next;
      if (next == known.end() || next->contact.peer != contact.peer) {
        peers.push_back(contact.peer);
      } else if (++kept > most_kept) {
        return {};
      }
    }
    return peers;
  }

  // How often the baseline has seen the contacts of the node and its predecessors.
  double ContactsOf(NodeId node) const {
    int64_t sightings = 0;
    for (; node != kNoNode; node = lineages_.Predecessor(node))
      sightings += period_.baseline.Sightings(node);
    return static_cast<double>(sightings);
  }

  // For each node that had any of the peers: the logarithm of how many times likelier they are as
  // its contacts than as anybody's.
  absl::flat_hash_map<NodeId, double> FitsOf(const Handover& handover) {
    const double inherited = parameters_.inherited_share;
    absl::flat_hash_map<NodeId, double> fits;
    std::vector<NodeId> peers = handover.peers;
    std::erase_if(peers, [&](NodeId peer) {
      return std::cmp_greater(period_.baseline.Degree(peer), parameters_.hub_degree);
    });
    // Sums of logarithms must not depend on the numbers of the nodes.
    std::sort(peers.begin(), peers.end(), [&](NodeId a, NodeId b) {
      return period_.baseline.TieBreak(a) < period_.baseline.TieBreak(b);
    });
    absl::flat_hash_map<NodeId, double> seen;
    for (const NodeId peer : peers) {
      seen.clear();
      for (const KnownContact& known : period_.baseline.Of(peer)) {
        const NodeId other = lineages_.Latest(known.contact.peer);
        if (!known.held && other != handover.node) seen[other] += known.periods;
      }
      for (const auto& [other, times] : seen) {
        const double times_chance =
            times / ContactsOf(other) /
            (ContactsOf(peer) / static_cast<double>(period_.baseline.all_sightings()));
        fits[other] += std::log1p(inherited / (1 - inherited) * times_chance);
      }
    }
    for (auto& [other, fit] : fits)
      fit += static_cast<double>(peers.size()) * std::log1p(-inherited);
    return fits;
  }

  double DegreeOfLineage(NodeId node, int period) const {
    uint32_t degree = 0;
    for (; node != kNoNode; node = lineages_.Predecessor(node))
      degree = std::max(degree, history_.DegreeAt(node, period));
    return degree;
  }

  // A new server for a whole role has the clients of every small server, and succeeds none of them.
  bool IsFarBusier(NodeId node, NodeId other) const {
    double most = 0;
    for (int period = history_.oldest(); period < history_.now(); ++period)
      most = std::max(most, DegreeOfLineage(other, period));
    return history_.Present(node).Peers(kIn) > parameters_.successor_growth * most;
  }

  // A scanner meets the clients of every small server too, but with another direction or kind.
  bool ActsAlike(NodeId node, NodeId other) const {
    absl::flat_hash_set<std::pair<Direction, Kind>> sorts;
    for (; other != kNoNode; other = lineages_.Predecessor(other)) {
      for (const KnownContact& known : period_.baseline.Of(other))
        sorts.emplace(known.contact.end, known.contact.kind);
    }
    const Contacts& contacts = history_.Present(node).contacts;
    const auto alike = std::count_if(contacts.begin(), contacts.end(), [&](Contact contact) {
      return sorts.contains({contact.end, contact.kind});
    });
    return static_cast<double>(alike) >=
           parameters_.alike_share * static_cast<double>(contacts.size());
  }

  // How regular the node was, times how much likelier its latest quiet periods are if it is gone. 0
  // if it is not quiet.
  double SilenceOf(NodeId node, int since) const {
    const int now = history_.now();
    std::vector<double> degrees;
    int first = now;
    for (int period = since - 1; period >= history_.oldest(); --period) {
      if (const double degree = DegreeOfLineage(node, period); degree > 0) {
        degrees.push_back(degree);
        first = period;
      }
    }
    const double quiet = parameters_.quiet_share * Quantile(degrees, 0.75);
    // Short-lived nodes, such as those of an autoscaler, come and go without taking over anything.
    const int least_life = history_.whole_graphs() ? 1 : parameters_.periods_to_learn;
    if (std::ssize(degrees) < least_life || DegreeOfLineage(node, now) > quiet) return 0;
    // A weekend, or a period that has only begun, gives a node less chance to be seen.
    const auto chance_in = [&](int period) {
      return static_cast<double>(history_.ActiveAt(period)) /
             static_cast<double>(history_.MostActive());
    };
    double chances = 0;
    for (int period = first; period < since; ++period) chances += chance_in(period);
    const auto busy = static_cast<double>(std::count_if(
        degrees.begin(), degrees.end(), [&](double degree) { return degree > quiet; }));
    const double regularity = std::min(busy, chances) / (chances + 1);
    if (regularity < parameters_.least_regularity) return 0;
    double silence = 1;
    for (int period = now; period >= since && DegreeOfLineage(node, period) <= quiet; --period)
      silence /= 1 - regularity * chance_in(period);
    return std::min(silence, parameters_.most_silence) * regularity;
  }

  const PeriodView& period_;
  const ContactHistory& history_;
  const AlertParameters& parameters_;
  const Lineages& lineages_;
  double new_nodes_ = 1;  // One more than there are among the active nodes.
};

void DescribeHandover(const PeriodView& period, const Lineages& lineages, const Handover& handover,
                      Finding& finding) {
  const ContactHistory& history = period.history;
  const NodeId predecessor = handover.predecessor;
  absl::flat_hash_set<std::pair<NodeId, Kind>> former;
  absl::flat_hash_set<NodeId> former_peers;
  for (NodeId node = predecessor; node != kNoNode; node = lineages.Predecessor(node)) {
    for (const KnownContact& known : period.baseline.Of(node)) {
      if (known.held) continue;
      former.emplace(known.contact.peer, known.contact.kind);
      former_peers.insert(known.contact.peer);
      // A node that is new too cannot have been its predecessor's, but the kind can.
      former.emplace(kNoNode, known.contact.kind);
    }
  }
  for (const PeriodContacts& record : history.Before(predecessor)) {
    if (!record.contacts.empty()) finding.before = &record;
  }
  if (const PeriodContacts* present = history.At(handover.node, history.now())) {
    // What it does besides is left to the other detectors.
    for (const Contact contact : present->contacts) {
      const bool is_known = period.baseline.Degree(contact.peer) > 0;
      if (former.contains({is_known ? contact.peer : kNoNode, contact.kind}))
        finding.edges.push_back({handover.node, contact});
    }
  }
  // That the predecessor has lost its contacts is part of it, unless it has gained others.
  if (finding.before != nullptr && history.DegreeNow(predecessor) == 0) {
    for (const Contact contact : finding.before->contacts)
      finding.edges.push_back({predecessor, contact, 1, 0, true});
  }
  finding.surprise_of = [handover](double /*edges*/) { return handover.surprise; };
  finding.related = predecessor;
  const auto shared = std::count_if(handover.peers.begin(), handover.peers.end(),
                                    [&](NodeId peer) { return former_peers.contains(peer); });
  const int periods = history.now() - handover.since + 1;
  finding.text = absl::StrCat(
      "took over from ", period.NameOf(predecessor), ", which has gone quiet: ", shared, " of its ",
      handover.peers.size(), handover.is_new ? "" : " new", " contacts",
      periods > 1 ? absl::StrCat(" in ", periods, " periods") : "", " were that node's");
}

class SuccessorDetector : public CopyableDetector<SuccessorDetector> {
 public:
  Traits traits(const PeriodView& /*period*/) const override { return {"successor"}; }

  absl::Status Find(const PeriodView& period, Work& work, std::vector<Finding>& into) override {
    const ContactHistory& history = period.history;
    if (history.now() == 0) return absl::OkStatus();
    EndLineages(period);
    absl::erase_if(told_, [&](const auto& entry) {
      return entry.second <= history.now() - period.parameters.successor_periods;
    });
    HandoverSearch search(period, lineages_);
    for (const NodeId node : history.fresh()) {
      std::optional<Handover> handover = search.Candidate(node);
      if (!handover) continue;
      RETURN_IF_ERROR(work.Check());
      search.Weigh(*handover);
      if (handover->surprise > 0 && !told_.contains({node, handover->predecessor}))
        found_.push_back(*std::move(handover));
    }
    // A node has one successor.
    const auto key = [&](const Handover& of) {
      return std::pair(of.surprise, period.baseline.TieBreak(of.node));
    };
    std::sort(found_.begin(), found_.end(),
              [&](const Handover& a, const Handover& b) { return key(a) > key(b); });
    absl::flat_hash_set<NodeId> succeeded;
    std::erase_if(found_,
                  [&](const Handover& of) { return !succeeded.insert(of.predecessor).second; });
    for (const Handover& handover : found_) {
      into.push_back({.node = handover.node,
                      .surprise = handover.surprise,
                      .verdict = Finding::Verdict::kHarmless,
                      .describe = [this, &period, handover](Finding& finding) {
                        DescribeHandover(period, lineages_, handover, finding);
                      }});
    }
    return absl::OkStatus();
  }

  void Learn(const PeriodView& period, ContactHistory& /*history*/) override {
    for (const Handover& handover : std::exchange(found_, {})) {
      // No line may run in a circle.
      if (handover.surprise < period.parameters.threshold ||
          lineages_.Latest(handover.node) == handover.predecessor)
        continue;
      told_[{handover.node, handover.predecessor}] = period.history.now();
      lineages_.successor_of[handover.predecessor] = handover.node;
      lineages_.predecessor_of[handover.node] = handover.predecessor;
    }
  }

 private:
  void EndLineages(const PeriodView& period) {
    absl::erase_if(lineages_.successor_of, [&](const auto& entry) {
      const auto [predecessor, successor] = entry;
      const ContactHistory& history = period.history;
      const bool over = period.baseline.Degree(predecessor) == 0 ||
                        history.DegreeNow(predecessor) > history.DegreeNow(successor) + 1;
      if (over) lineages_.predecessor_of.erase(successor);
      return over;
    });
  }

  Lineages lineages_;
  // The period in which a pair was last told. While its evidence lasts, it is not told again.
  absl::flat_hash_map<std::pair<NodeId, NodeId>, int> told_;
  std::vector<Handover> found_;  // In the present period.
};

}  // namespace

std::unique_ptr<Detector> MakeSuccessorDetector() { return std::make_unique<SuccessorDetector>(); }

}  // namespace roledb
