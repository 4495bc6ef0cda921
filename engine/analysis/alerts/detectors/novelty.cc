#include "engine/analysis/alerts/detectors/novelty.h"

namespace roledb {
namespace {

// Whether the target's entry is for an edge like `contact`, made by another node.
bool IsEdgeToTarget(const PeriodView& period, const KnownContact& known, Contact contact) {
  return !known.held && known.contact.kind == contact.kind &&
         (!period.directed() || known.contact.end == kIn);
}

}  // namespace

// Whether the node did not have the edge from its start, but took it up lately without an alert.
bool NoveltySearch::IsTakenUp(NodeId node, const KnownContact& known) const {
  if (known.was_held || known.first < std::max(1, period_.history.now() - period_.RecentPeriods()))
    return false;
  const std::span<const PeriodContacts> records = period_.history.Of(node);
  return !records.empty() && known.first > records.front().first;
}

// Most new edges show one without a search for all of the node's peers.
bool NoveltySearch::HasPlainPrecedent(Novelty& novelty) {
  const Contact contact = novelty.contact;
  std::vector<NodeId> targets;
  for (const KnownContact& known : period_.baseline.Of(novelty.node)) {
    novelty.again |= known.contact == contact;
    if (!known.held && known.contact.kind == contact.kind && known.contact.end == kOut)
      targets.push_back(known.contact.peer);
  }
  if (search_.HasAny(contact.peer, targets) || search_.HasAnyAsNewcomer(contact.peer, targets))
    return true;
  std::vector<NodeId> holders;
  std::vector<NodeId> takers;
  for (const KnownContact& known : period_.baseline.Of(contact.peer)) {
    if (IsEdgeToTarget(period_, known, contact))
      (IsTakenUp(known.contact.peer, known) ? takers : holders).push_back(known.contact.peer);
  }
  if (search_.HasAny(novelty.node, takers)) return true;
  // So many make it usual in a role of any size.
  const auto enough = static_cast<size_t>(
      std::max(1.0, std::ceil(period_.parameters.usual_share * period_.parameters.most_peers)));
  novelty.holders = search_.Among(novelty.node, holders, enough).size();
  return novelty.holders >= enough;
}

// The target, and its peers among the targets of the role.
absl::flat_hash_set<NodeId> NoveltySearch::TargetsLike(NodeId target,
                                                       std::span<const NodeId> role) {
  std::vector<NodeId> targets;
  std::vector<bool> is_listed(period_.history.limit());
  for (const NodeId node : role) {
    for (const KnownContact& known : period_.baseline.Of(node)) {
      if (known.contact.end != kOut || is_listed[known.contact.peer]) continue;
      is_listed[known.contact.peer] = true;
      targets.push_back(known.contact.peer);
    }
  }
  targets = search_.Among(target, targets, period_.parameters.most_peers);
  targets.push_back(target);
  return {targets.begin(), targets.end()};
}

// It also sets the novelty's sort, and counts the holders that a newcomer's own search has missed.
NoveltySearch::Precedents NoveltySearch::SurveyRole(std::span<const NodeId> role,
                                                    Novelty& novelty) {
  const absl::flat_hash_set<NodeId> targets = TargetsLike(novelty.contact.peer, role);
  novelty.sort = {.knows_target = false, .kind = novelty.contact.kind, .new_kind = true};
  size_t same_edges = 0;
  absl::flat_hash_set<NodeId> holders;
  absl::flat_hash_set<std::pair<NodeId, int>> taken_up;
  for (const NodeId node : role) {
    for (const KnownContact& known : period_.baseline.Of(node)) {
      if (known.contact.end != kOut) continue;
      const bool same_kind = known.contact.kind == novelty.contact.kind;
      const bool same_role = targets.contains(known.contact.peer);
      if (known.held) {
        novelty.alerted_peer |= known.contact == novelty.contact && node != novelty.node;
        continue;
      }
      if (same_kind) novelty.sort.new_kind = false;
      if (same_role) novelty.sort.knows_target = true;
      if (!same_kind || !same_role) continue;
      holders.insert(node);
      if (known.contact == novelty.contact) ++same_edges;
      if (IsTakenUp(node, known)) taken_up.emplace(node, known.first);
    }
  }
  novelty.holders = std::max(novelty.holders, same_edges);
  return {holders.size(), taken_up.size()};
}

// A node that is new has had no chance to do either.
bool NoveltySearch::IsStark(const Novelty& novelty) const {
  const auto has_never = [&](NodeId node, auto is_such) {
    const std::span<const KnownContact> all = period_.baseline.Of(node);
    return period_.baseline.Degree(node) > 0 && std::none_of(all.begin(), all.end(), is_such);
  };
  const auto is_made = [](const KnownContact& of) { return !of.held && of.contact.end == kOut; };
  const auto is_had = [&](const KnownContact& of) {
    return IsEdgeToTarget(period_, of, novelty.contact);
  };
  return novelty.sort.knows_target == false &&
         (has_never(novelty.node, is_made) || has_never(novelty.contact.peer, is_had));
}

// If so, it also sets the surprise, which stays 0 once the searches are used up.
bool NoveltySearch::IsNovelAmongPeers(Novelty& novelty) {
  novelty.period = period_.history.now();
  novelty.sort.kind = novelty.contact.kind;
  const std::vector<NodeId>* peers = search_.PeersOf(novelty.node);
  if (peers == nullptr) return true;
  novelty.peers = peers->size();
  const auto is_usual = [&](size_t count, double share) {
    return count > 0 && static_cast<double>(count) >= share * static_cast<double>(peers->size());
  };
  std::vector<NodeId> role = *peers;
  role.push_back(novelty.node);
  const Precedents precedents = SurveyRole(role, novelty);
  if (is_usual(novelty.holders, period_.parameters.usual_share) ||
      is_usual(precedents.holders, period_.parameters.usual_role_share))
    return false;
  novelty.sort.stark = IsStark(novelty);
  novelty.allowed_peer = period_.allowed.CountHolders(*peers, novelty.contact) > 0;
  // Without directions, the other end has a novelty of its own.
  novelty.by_target =
      period_.directed() && peers->empty() && period_.baseline.Degree(novelty.node) == 0;
  novelty.surprise =
      SurpriseOfChance(novelty.by_target ? ChanceOfNewSource(novelty.contact.peer)
                                         : Chance(novelty, role, precedents.taken_up));
  return true;
}

// The remembered periods in which the node had an edge.
double NoveltySearch::PeriodsSeen(NodeId node) const {
  const ContactHistory& history = period_.history;
  double periods = 0;
  for (const PeriodContacts& record : history.Before(node)) {
    if (record.contacts.empty()) continue;
    periods +=
        std::min(record.last, history.now() - 1) - std::max(record.first, history.oldest()) + 1;
  }
  return periods;
}

// Of those that raised no alert. A node counts once in a period, and so does a target that several
// have met at once.
double NoveltySearch::CountNovelties(std::span<const NodeId> nodes, const NoveltySort& sort) const {
  absl::flat_hash_set<std::pair<int, NodeId>> sources;
  absl::flat_hash_set<std::pair<int, NodeId>> targets;
  for (const NodeId node : nodes) {
    const auto found = earlier_.find(node);
    if (found == earlier_.end()) continue;
    for (const Novelty& earlier : found->second) {
      if (earlier.alerted || !earlier.sort.Matches(sort)) continue;
      sources.emplace(earlier.period, node);
      targets.emplace(earlier.period, earlier.contact.peer);
    }
  }
  return static_cast<double>(std::min(sources.size(), targets.size()));
}

// An alert is no sign that its node roams. But if many peers have had the same sort with other
// targets, the role does, and would otherwise never be learnt. Stark ones do not count at all.
double NoveltySearch::CountAlertedPeers(std::span<const NodeId> role,
                                        const Novelty& novelty) const {
  absl::flat_hash_set<NodeId> sources;
  absl::flat_hash_set<NodeId> targets;
  for (const NodeId node : role) {
    const auto found = earlier_.find(node);
    if (novelty.sort.stark || node == novelty.node || found == earlier_.end()) continue;
    for (const Novelty& earlier : found->second) {
      if (!earlier.alerted || !earlier.sort.Matches(novelty.sort)) continue;
      sources.insert(node);
      targets.insert(earlier.contact.peer);
    }
  }
  return static_cast<double>(std::min(sources.size(), targets.size()));
}

// That the target is reached in a period by a node that has not done so before.
double NoveltySearch::ChanceOfNewSource(NodeId target) const {
  const double seen = PeriodsSeen(target);
  if (seen < period_.parameters.periods_to_learn) return 1;
  const int start = period_.history.Before(target).front().first;
  absl::flat_hash_set<int> periods;
  for (const KnownContact& known : period_.baseline.Of(target)) {
    if (known.contact.end == kIn && !known.held && known.first > start) periods.insert(known.first);
  }
  return (static_cast<double>(periods.size()) + period_.parameters.unseen_novelty) / seen;
}

// That a node of this role makes such an edge in a period: the highest of three estimates.
double NoveltySearch::Chance(const Novelty& novelty, std::span<const NodeId> role,
                             size_t taken_up) const {
  const AlertParameters& parameters = period_.parameters;
  double seen = 0;
  int first = period_.history.now();
  for (const NodeId node : role) {
    seen += PeriodsSeen(node);
    const std::span<const PeriodContacts> past = period_.history.Before(node);
    if (!past.empty()) first = std::min(first, past.front().first);
  }
  // Between nodes that are all new, everything has yet to be learnt, as in the stream's first
  // periods. A role of short-lived nodes may be old all the same.
  const double enough = parameters.periods_to_learn;
  const bool is_young = seen < enough * static_cast<double>(role.size() - 1) &&
                        period_.history.now() - first < parameters.periods_to_know;
  if (is_young || std::max(PeriodsSeen(novelty.node), PeriodsSeen(novelty.contact.peer)) < enough)
    return 1;
  const double novel = static_cast<double>(taken_up) + CountNovelties(role, novelty.sort);
  const double of_role =
      (novel + static_cast<double>(novelty.holders) + parameters.unseen_novelty) /
      std::max(seen, parameters.unseen_novelty);
  // One node may roam where its peers do not.
  const double own =
      CountNovelties({&novelty.node, 1}, novelty.sort) / std::max(1.0, PeriodsSeen(novelty.node));
  // What is rare for each node of a large role may still happen in it every day.
  const double per_day = (novel + CountAlertedPeers(role, novelty)) * period_.periods_in_day /
                         std::min(period_.history.now(), period_.RecentPeriods());
  const double of_any = per_day / parameters.roaming_rate * ChanceOfSurprise(parameters.threshold);
  return std::max({of_role, own, of_any});
}

// Either end may have made an edge without a direction, so it must surprise at both. A new node
// without peers has no say. The finding goes to the end with the most peers.
void NoveltySearch::ChooseEnd(Novelty& a, Novelty& b) const {
  const BaselineGraph& baseline = period_.baseline;
  const auto has_say = [&](const Novelty& end) {
    return end.peers > 0 || baseline.Degree(end.node) > 0;
  };
  double surprise = std::min(a.surprise, b.surprise);
  if (has_say(a) != has_say(b)) surprise = has_say(a) ? a.surprise : b.surprise;
  const auto rank = [&](const Novelty& end) {
    return std::tuple(baseline.Degree(end.node) > 0, end.peers,
                      -int64_t{baseline.Degree(end.node)});
  };
  const bool is_first = rank(a) >= rank(b);
  a.surprise = is_first ? surprise : 0;
  b.surprise = is_first ? 0 : surprise;
}

void NoveltySearch::Judge(Edge edge, std::vector<Novelty>& into) {
  std::vector<Novelty> ends = {{edge.source, {edge.target, edge.kind, kOut}}};
  if (!period_.directed()) ends.push_back({edge.target, {edge.source, edge.kind, kOut}});
  for (Novelty& end : ends) {
    if (HasPlainPrecedent(end)) return;
  }
  for (Novelty& end : ends) {
    if (!IsNovelAmongPeers(end)) return;
  }
  if (ends.size() == 2) ChooseEnd(ends[0], ends[1]);
  into.insert(into.end(), ends.begin(), ends.end());
}

}  // namespace roledb
