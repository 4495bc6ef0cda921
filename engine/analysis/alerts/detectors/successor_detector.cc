#include "engine/analysis/alerts/detectors/successor_detector.h"

#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// A node with fewer new contacts than this says too little about whose they were.
constexpr double kFewestContacts = 6;
// A node that is not new is a successor only if most of its contacts are new to it.
constexpr double kLeastFreshShare = 0.8;
// This share of them suffices if they were the predecessor's.
constexpr double kMostOfContacts = 0.7;
// For a newcomer this share does, if it is several times what chance would give.
constexpr double kSomeOfContacts = 0.3;
constexpr double kTimesChance = 2.5;
// A contact says little unless it made up this share of all that the quiet node had.
constexpr double kTellingShare = 0.005;
// If another quiet node has this much of the best one's evidence, the contacts are everybody's.
constexpr double kRivalShare = 0.85;
// A predecessor was active in this share of the periods at least. The recent ones count more.
constexpr double kLeastRegularity = 0.15;
constexpr int kRecentPeriods = 7;

std::vector<NodeId> PeersOf(const PeriodContacts& record) {
  std::vector<NodeId> peers;
  for (const Contact contact : record.contacts) {
    if (peers.empty() || peers.back() != contact.peer) peers.push_back(contact.peer);
  }
  return peers;
}

}  // namespace

class SuccessorDetector::Search {
 public:
  Search(const SuccessorDetector& known, double strictness)
      : known_(known),
        history_(known.history_),
        fewest_(std::max(3.0, kFewestContacts * strictness)) {}

  std::optional<Finding> Try(NodeId node) {
    if (history_.DegreeNow(node) < fewest_) return std::nullopt;
    const std::span<const PeriodContacts> past = history_.Before(node);
    // It may have begun in the last period, while its predecessor was still there.
    const bool newcomer =
        past.empty() || (past[0].first == history_.now() - 1 && past[0].first > 0);
    std::vector<NodeId> fresh = newcomer ? PeersOf(history_.Present(node)) : FreshPeers(node);
    const auto size = static_cast<double>(fresh.size());
    if (size < fewest_) return std::nullopt;
    const std::optional<Match> best = BestMatch(node, fresh);
    // Require a third of the predecessor's usual peers, as anyone may share a few with a hub.
    if (!best || size < UsualActivityOf(best->node).peers / 3) return std::nullopt;
    if (!IsSignificant(*best, size, newcomer, history_.Present(node))) return std::nullopt;
    return Finding{
        .node = node,
        .reason = Reason::kSuccessor,
        .severity = 1 + std::log1p(best->shared / fewest_),
        .text = absl::StrCat("took over from ", history_.names()[best->node],
                             ", which has gone quiet: ", best->shared, " of its ", fresh.size(),
                             newcomer ? "" : " new", " contacts were that node's"),
        .related = best->node,
        .peers = std::move(fresh),
        .before = LastBusy(best->node)};
  }

 private:
  struct Match {
    NodeId node = kNoNode;
    int shared = 0;
    double evidence = 0;
  };
  // Of a node that has gone quiet. All 0 for any other.
  struct UsualActivity {
    double peers = 0;       // In a period in which it was active.
    double regularity = 0;  // The share of such periods.
    double contacts = 0;    // In all of them.
  };

  bool IsSignificant(const Match& match, double size, bool newcomer, const PeriodContacts& record) {
    // A node that is only ever called falls silent whenever nobody needs it.
    if (record.Peers(kOut) == 0 && UsualActivityOf(match.node).regularity < 0.85) return false;
    const double share = match.shared / size;
    // Within a department, a known node often hits a few contacts of someone who is away.
    if (!newcomer) return share >= kMostOfContacts && match.shared >= 1.5 * fewest_;
    if (share >= kMostOfContacts) return true;
    const auto former = static_cast<double>(FormerPeers(match.node));
    // A weekend's few nodes would make any overlap look like chance.
    const double by_chance = size * former / static_cast<double>(history_.MostActive());
    return match.shared >= std::max(4.0, kTimesChance * by_chance) &&
           (share >= kSomeOfContacts || match.shared >= kMostOfContacts * former);
  }

  // Its peers that are new to it, or none if those are not most of them.
  std::vector<NodeId> FreshPeers(NodeId node) const {
    // Most nodes keep most of their contacts, which the first few of them show.
    const Contacts& contacts = history_.Present(node).contacts;
    const Contacts& last = history_.Before(node).back().contacts;
    const auto most_kept =
        static_cast<size_t>((1 - kLeastFreshShare) * static_cast<double>(contacts.size()));
    size_t kept = 0;
    for (const auto *now = contacts.begin(), *then = last.begin();
         now != contacts.end() && then != last.end();) {
      kept += now->peer == then->peer ? 1 : 0;
      if (kept > most_kept + 1) return {};
      now->peer <= then->peer ? ++now : ++then;
    }
    std::vector<NodeId> peers = PeersOf(history_.Present(node));
    const std::span<const PeriodContacts> past = history_.Before(node);
    const auto all = static_cast<double>(peers.size());
    for (auto record = past.rbegin(); record != past.rend(); ++record) {
      peers = Without(peers, PeersOf(*record));
      if (static_cast<double>(peers.size()) < kLeastFreshShare * all) return {};
    }
    return peers;
  }

  // A contact counts for more the larger its share of the quiet node's, so that one who wrote to
  // everybody does not fit everybody. The node counts for more the less its silence is like it.
  std::optional<Match> BestMatch(NodeId node, std::span<const NodeId> peers) {
    absl::flat_hash_map<NodeId, Match> matches;
    for (const NodeId peer : peers) {
      absl::flat_hash_map<NodeId, int> periods;
      for (const PeriodContacts& record : history_.Before(peer)) {
        for (const NodeId other : PeersOf(record)) {
          const NodeId successor = LastSuccessor(other);
          if (other == node || successor == node || UsualActivityOf(successor).peers == 0) continue;
          // Two sweeps of one network have much in common, and neither succeeds the other.
          if (!history_.InBaseline(*history_.At(other, std::min(record.last, history_.now() - 1))))
            continue;
          periods[successor] += std::min(record.last, history_.now() - 1) -
                                std::max(record.first, history_.oldest()) + 1;
        }
      }
      for (const auto& [other, count] : periods) {
        Match& match = matches.try_emplace(other, Match{other}).first->second;
        ++match.shared;
        const UsualActivity usual = UsualActivityOf(other);
        match.evidence += std::log1p(count / usual.contacts / kTellingShare) * usual.regularity;
      }
    }
    Match best;
    double second = 0;
    for (const auto& [other, match] : matches) {
      second = std::max(second, std::min(best.evidence, match.evidence));
      if (match.evidence > best.evidence) best = match;
    }
    return second < kRivalShare * best.evidence ? std::optional(best) : std::nullopt;
  }

  NodeId LastSuccessor(NodeId node) const {
    for (auto next = known_.successor_of_.find(node); next != known_.successor_of_.end();
         next = known_.successor_of_.find(node))
      node = next->second;
    return node;
  }

  NodeId Predecessor(NodeId node) const {
    const auto found = known_.predecessor_of_.find(node);
    return found == known_.predecessor_of_.end() ? kNoNode : found->second;
  }

  // The node's own, or that of the predecessor whose period it was. Null if none had an edge.
  const PeriodContacts* RecordOfLineageAt(NodeId node, int period) const {
    for (; node != kNoNode; node = Predecessor(node)) {
      const PeriodContacts* record = history_.At(node, period);
      if (record != nullptr && !record->contacts.empty()) return record;
    }
    return nullptr;
  }

  size_t FormerPeers(NodeId node) const {
    absl::flat_hash_set<NodeId> peers;
    for (; node != kNoNode; node = Predecessor(node)) {
      for (const PeriodContacts& record : history_.Before(node)) {
        for (const Contact contact : record.contacts) peers.insert(contact.peer);
      }
    }
    return peers.size();
  }

  const PeriodContacts* LastBusy(NodeId node) const {
    const PeriodContacts* last = nullptr;
    for (const PeriodContacts& record : history_.Before(node)) {
      if (!record.contacts.empty()) last = &record;
    }
    return last;
  }

  UsualActivity UsualActivityOf(NodeId node) {
    const auto [entry, fresh] = usual_activity_.try_emplace(node);
    if (!fresh) return entry->second;
    const int now = history_.now();
    const int remembered = history_.whole_graphs() ? 1 : now - history_.oldest();
    const int recent = std::min(kRecentPeriods, remembered);
    double periods = 0;
    double recent_periods = 0;
    double peers = 0;
    for (int period = now - remembered; period < now; ++period) {
      const PeriodContacts* record = RecordOfLineageAt(node, period);
      if (record == nullptr) continue;
      ++periods;
      if (period >= now - recent) ++recent_periods;
      peers += std::max(record->Peers(kOut), record->Peers(kIn));
    }
    const double regularity = (periods / remembered + recent_periods / recent) / 2;
    if (regularity >= kLeastRegularity && 10 * history_.DegreeNow(node) <= peers / periods)
      entry->second = {peers / periods, regularity, peers};
    return entry->second;
  }

  const SuccessorDetector& known_;
  const ContactHistory& history_;
  const double fewest_;
  absl::flat_hash_map<NodeId, UsualActivity> usual_activity_;
};

std::vector<Finding> SuccessorDetector::Find(double strictness) {
  absl::erase_if(successor_of_, [&](const auto& entry) {
    const auto [predecessor, successor] = entry;
    const bool over = history_.DegreeNow(predecessor) > 0 || history_.Of(predecessor).empty();
    if (over) predecessor_of_.erase(successor);
    return over;
  });
  Search search(*this, strictness);
  std::vector<Finding> findings;
  for (const NodeId node : history_.fresh()) {
    if (std::optional<Finding> found = search.Try(node)) findings.push_back(*std::move(found));
  }
  // A node has one successor: that with the most of its contacts.
  std::sort(findings.begin(), findings.end(), [&](const Finding& a, const Finding& b) {
    return a.severity != b.severity
               ? a.severity > b.severity
               : NodeIdLess(history_.names()[a.node], history_.names()[b.node]);
  });
  absl::flat_hash_set<NodeId> succeeded;
  std::erase_if(findings,
                [&](const Finding& finding) { return !succeeded.insert(finding.related).second; });
  std::erase_if(findings, [&](const Finding& finding) {
    return !reported_.insert({finding.node, finding.related}).second;
  });
  // A successor is active and a predecessor is not, so no line runs in a circle.
  for (const Finding& finding : findings) {
    if (history_.DegreeNow(finding.related) == 0 &&
        predecessor_of_.try_emplace(finding.node, finding.related).second)
      successor_of_[finding.related] = finding.node;
  }
  return findings;
}

}  // namespace roledb
