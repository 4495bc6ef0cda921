#include "engine/analysis/alerts/baseline/peer_search.h"

#include "engine/distance/bounds.h"
#include "engine/distance/metric.h"
#include "engine/distance/pairs.h"

namespace roledb {
namespace {

// From the relative distance on level 0, and the masses and their overlap on level 1.
double LayeredDistance(double level0, Mass a, Mass b, Mass overlap) {
  return (level0 + Gap(a, b, overlap).Relative()) / 2;
}

}  // namespace

bool PeerSearch::GoesByPresent(NodeId node) const {
  return (in_present_ || baseline_.Sightings(node) <= new_up_to_) && history_.DegreeNow(node) > 0;
}

template <typename Visit>
void PeerSearch::ForEachContact(NodeId node, Visit visit) const {
  if (GoesByPresent(node)) {
    for (const Contact contact : history_.Present(node).contacts) visit(contact);
    return;
  }
  for (const KnownContact& known : baseline_.Of(node)) {
    if (!known.held) visit(known.contact);
  }
}

uint32_t PeerSearch::DegreeOf(NodeId node) const {
  return GoesByPresent(node) ? history_.DegreeNow(node) : baseline_.Degree(node);
}

const Degrees& PeerSearch::DegreesOf(NodeId node) const {
  return GoesByPresent(node) ? history_.Present(node).degrees : baseline_.DegreesOf(node);
}

Mass PeerSearch::MassOf(NodeId node) {
  masses_.resize(history_.limit());
  Mass& mass = masses_[node];
  if (mass == 0) ForEachContact(node, [&](Contact contact) { mass += DegreeOf(contact.peer); });
  return mass;
}

LabelId PeerSearch::LabelOf(NodeId node) {
  for (std::vector<LabelId>& level : levels_) level.resize(history_.limit(), kNoLabel);
  if (levels_[1][node] != kNoLabel) return levels_[1][node];
  ForEachContact(node, [&](Contact contact) {
    LabelId& child = levels_[0][contact.peer];
    if (child == kNoLabel) {
      for (const auto& [channel, degree] : DegreesOf(contact.peer))
        below_.Add(channel, kNoColour, degree);
      child = labels_.Intern(0, below_);
    }
    above_.Add(history_.ChannelOf(contact), labels_.ColourOf(child));
  });
  return levels_[1][node] = labels_.Intern(1, above_);
}

std::optional<PeerSearch::Candidate> PeerSearch::ScreenByDegrees(NodeId node, NodeId other) const {
  if (other == node || baseline_.Degree(other) == 0 ||
      (in_present_ && history_.DegreeNow(other) == 0))
    return std::nullopt;
  const Mass own = DegreeOf(node);
  const Mass theirs = DegreeOf(other);
  // Level 0 is half of the distance. This test takes no division, as it is made for every node.
  const auto is_far = [&](Mass overlap) {
    return static_cast<double>(own + theirs - 2 * overlap) >
           2 * parameters_.peer_radius * static_cast<double>(own + theirs - overlap);
  };
  if (is_far(std::min(own, theirs))) return std::nullopt;
  const Mass overlap = own - Surplus(DegreesOf(node), DegreesOf(other));
  if (is_far(overlap)) return std::nullopt;
  return Candidate{other, Gap(own, theirs, overlap).Relative()};
}

bool PeerSearch::PassesByMass(NodeId node, Candidate& candidate) {
  const Mass a = MassOf(node);
  const Mass b = MassOf(candidate.node);
  candidate.least = LayeredDistance(candidate.level0, a, b, std::min(a, b));
  return candidate.least <= parameters_.peer_radius;
}

void PeerSearch::Solve(NodeId node, std::span<const Candidate> candidates,
                       std::vector<NodeId>& peers) {
  if (candidates.empty() || !status_.ok()) return;
  const LabelId own = LabelOf(node);
  const auto is_near = [&](const Candidate& candidate, Mass overlap) {
    return LayeredDistance(candidate.level0, MassOf(node), MassOf(candidate.node), overlap) <=
           parameters_.peer_radius;
  };
  const auto pair_with = [&](const Candidate& candidate) {
    return LabelPair(std::minmax({own, LabelOf(candidate.node)}));
  };
  std::vector<LabelPair> unsolved;
  for (const Candidate& candidate : candidates) {
    const LabelPair pair = pair_with(candidate);
    if (!overlaps_.contains(pair) &&
        is_near(candidate, OverlapBound(labels_, pair.first, pair.second)))
      unsolved.push_back(pair);
  }
  if (!unsolved.empty()) {
    const absl::StatusOr<std::vector<Mass>> overlaps = PairOverlaps({labels_}, 1, unsolved, work_);
    status_ = overlaps.status();
    for (size_t i = 0; overlaps.ok() && i < unsolved.size(); ++i)
      overlaps_[unsolved[i]] = (*overlaps)[i];
  }
  for (const Candidate& candidate : candidates) {
    const auto solved = overlaps_.find(pair_with(candidate));
    if (solved != overlaps_.end() && is_near(candidate, solved->second))
      peers.push_back(candidate.node);
  }
}

std::vector<NodeId> PeerSearch::Nearest(NodeId node, std::vector<Candidate> candidates,
                                        size_t most) {
  const auto is_nearer = [&](const Candidate& a, const Candidate& b) {
    return std::pair(a.least, baseline_.TieBreak(a.node)) <
           std::pair(b.least, baseline_.TieBreak(b.node));
  };
  if (std::ssize(candidates) > parameters_.most_candidates) {
    const auto last = candidates.begin() + parameters_.most_candidates;
    std::nth_element(
        candidates.begin(), last, candidates.end(), [&](const Candidate& a, const Candidate& b) {
          return a.level0 != b.level0 ? a.level0 < b.level0
                                      : baseline_.TieBreak(a.node) < baseline_.TieBreak(b.node);
        });
    candidates.erase(last, candidates.end());
  }
  for (Candidate& candidate : candidates) PassesByMass(node, candidate);
  std::erase_if(candidates,
                [&](const Candidate& of) { return of.least > parameters_.peer_radius; });
  std::vector<NodeId> peers;
  // A round takes at least this many, so that the last few peers do not take a round each.
  const size_t step = std::min(most, candidates.size());
  for (std::span<Candidate> rest = candidates; !rest.empty() && peers.size() < most;) {
    const std::span<Candidate> round = rest.first(std::min(step, rest.size()));
    std::partial_sort(rest.begin(), rest.begin() + std::ssize(round), rest.end(), is_nearer);
    Solve(node, round, peers);
    rest = rest.subspan(round.size());
  }
  peers.resize(std::min(peers.size(), most));
  return peers;
}

std::vector<NodeId> PeerSearch::Among(NodeId node, std::span<const NodeId> candidates,
                                      size_t most) {
  std::vector<Candidate> screened;
  for (const NodeId other : candidates) {
    if (const std::optional<Candidate> candidate = ScreenByDegrees(node, other))
      screened.push_back(*candidate);
  }
  return Nearest(node, std::move(screened), most);
}

bool PeerSearch::HasAny(NodeId node, std::span<const NodeId> candidates) {
  std::vector<NodeId> peers;
  return std::any_of(candidates.begin(), candidates.end(), [&](NodeId other) {
    std::optional<Candidate> candidate = ScreenByDegrees(node, other);
    if (candidate && PassesByMass(node, *candidate)) Solve(node, {&*candidate, 1}, peers);
    return !peers.empty();
  });
}

bool PeerSearch::HasAnyAsNewcomer(NodeId node, std::span<const NodeId> candidates) {
  const int64_t sightings = baseline_.Sightings(node);
  if (history_.whole_graphs() || sightings == 0 || sightings >= parameters_.periods_to_learn)
    return false;
  if (for_rare_nodes_ == nullptr) {
    for_rare_nodes_ = std::make_unique<PeerSearch>(history_, baseline_, parameters_, work_);
    for_rare_nodes_->new_up_to_ = parameters_.periods_to_learn - 1;
  }
  const bool has_any = for_rare_nodes_->HasAny(node, candidates);
  status_.Update(for_rare_nodes_->status_);
  return has_any;
}

std::vector<NodeId> PeerSearch::SearchAll(NodeId node) {
  std::vector<Candidate> screened;
  for (NodeId other = 0; other < history_.limit(); ++other) {
    if (const std::optional<Candidate> candidate = ScreenByDegrees(node, other))
      screened.push_back(*candidate);
  }
  return Nearest(node, std::move(screened), parameters_.most_peers);
}

std::vector<NodeId> PeerSearch::SearchForNewcomer(NodeId node) {
  if (for_newcomers_ == nullptr) {
    for_newcomers_ = std::make_unique<PeerSearch>(history_, baseline_, parameters_, work_);
    for_newcomers_->in_present_ = true;
  }
  std::vector<NodeId> peers = for_newcomers_->SearchAll(node);
  status_.Update(for_newcomers_->status_);
  // One-time visitors have peers that are gone.
  return peers.empty() ? SearchAll(node) : peers;
}

const std::vector<NodeId>* PeerSearch::PeersOf(NodeId node) {
  if (const auto found = peers_.find(node); found != peers_.end()) return &found->second;
  if (work_done_ >= parameters_.search_work) return nullptr;
  const std::vector<NodeId>& peers = peers_[node] =
      baseline_.Degree(node) > 0 ? SearchAll(node) : SearchForNewcomer(node);
  // This must not depend on the numbers of the nodes, as the work that was really done does.
  work_done_ += parameters_.most_candidates + static_cast<double>(history_.MostActive());
  for (const NodeId peer : peers) {
    if (found_.insert(peer).second) work_done_ += baseline_.Degree(peer);
  }
  return &peers;
}

}  // namespace roledb
