#include "engine/analysis/alerts/detectors/role_detector.h"

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// Scores up to these never raise an alert: about 4 edges that are all new, or 5 for a newcomer.
constexpr double kRoleFloor = 2;
constexpr double kNewcomerFloor = 3;
// Being contacted is mostly the doing of others.
constexpr double kIncomingFloors = 3;
constexpr double kTimesOwnScore = 2;
// Over the noise level of a log. Between whole graphs, the same change is a smaller share of a
// role.
constexpr double kRoleMargin = 2;
// A cause has this many times the changed edges of a node that it affects.
constexpr uint32_t kTimesItsEffect = 4;
// A node that has changed toward more nodes than this has changed by itself.
constexpr uint32_t kMostCauses = 4;

// "2 to 4", or "3".
std::string RangeText(uint32_t low, uint32_t high) {
  return low == high ? absl::StrCat(low) : absl::StrCat(low, " to ", high);
}

std::string ContactText(const ContactHistory& history, const PeriodContacts& record,
                        Direction end) {
  const char* verb = !history.scheme()->directed ? "was in contact with "
                     : end == kOut               ? "contacted "
                                                 : "was contacted by ";
  return verb + Counted(record.Peers(end), "node");
}

// Such as "; gained 27 outgoing ssh edges to server nodes", if the channel says more than its
// direction.
std::string ChannelText(const ContactHistory& history, absl::string_view verb,
                        std::span<const Contact> contacts) {
  std::map<Channel, int> counts;
  for (const Contact contact : contacts) ++counts[history.ChannelOf(contact)];
  const auto most =
      std::max_element(counts.begin(), counts.end(), [&](const auto& a, const auto& b) {
        return a.second != b.second ? a.second < b.second
                                    : history.scheme()->NameOrder(b.first, a.first);
      });
  if (most == counts.end() || most->first <= kIn) return "";
  // One port says little about a scan of hundreds.
  constexpr size_t kManyKinds = 5;
  absl::flat_hash_set<Kind> kinds;
  for (const Contact contact : contacts) kinds.insert(contact.kind);
  if (kinds.size() >= kManyKinds && 2 * most->second < std::ssize(contacts))
    return absl::StrCat("; ", verb, " ", contacts.size(), " edges of ", kinds.size(), " kinds");
  return absl::StrCat("; ", verb, " ", most->second, " ",
                      history.scheme()->Describe(most->first, most->second != 1));
}

// For a node that has about as many contacts as ever, but others.
std::string ExchangeText(const ContactHistory& history, const PeriodContacts& before,
                         const ContactChanges& contacts) {
  std::vector<double> gained;
  std::vector<double> lost;
  gained.reserve(contacts.gained.size());
  lost.reserve(contacts.lost.size());
  for (const Contact contact : contacts.gained) gained.push_back(history.DegreeNow(contact.peer));
  for (const Contact contact : contacts.lost)
    lost.push_back(history.DegreeAt(contact.peer, before.last));
  const auto now = static_cast<int64_t>(Quantile(gained, 0.5));
  const auto then = static_cast<int64_t>(Quantile(lost, 0.5));
  if (gained.empty() || lost.empty() || now == then) return "";
  return absl::StrCat("; it traded ", Counted(std::ssize(lost), "contact"), " of median degree ",
                      then, " for ", gained.size(), " of median degree ", now);
}

}  // namespace

double RoleDetector::UsualScore(NodeId node) const {
  double highest = 0;
  for (const PeriodContacts& record : history_.Before(node)) {
    if (record.normal && record.first >= history_.oldest())
      highest = std::max(highest, record.score);
  }
  return highest;
}

double RoleDetector::FloorOf(const ScoredNode& scored) {
  return (scored.newcomer ? kNewcomerFloor : kRoleFloor) *
         (scored.change.End() == kIn ? kIncomingFloors : 1);
}

double RoleDetector::OwnThreshold(const ScoredNode& scored) const {
  return FloorOf(scored) + (scored.newcomer ? 0 : kTimesOwnScore * UsualScore(scored.change.node));
}

// A changed edge is the doing of the end that is unusual and has changed far more. When the whole
// stream changes, the ends change alike and no edge has such a cause.
void RoleDetector::FindCaused(double strictness, bool gains_only,
                              std::vector<ScoredNode>& all) const {
  std::vector<ScoredNode*> by_node(history_.limit());
  for (ScoredNode& scored : all) by_node[scored.change.node] = &scored;
  for (const ScoredNode& cause : all) {
    const RoleChange& change = cause.change;
    const double score = ChangeScore(change.share, change.edges);
    if (score <= strictness * FloorOf(cause) || score <= strictness * OwnThreshold(cause)) continue;
    ContactChanges contacts = CompareContacts(change.before, &history_.Present(change.node));
    if (gains_only) contacts.lost.clear();
    for (const auto* list : {&contacts.gained, &contacts.lost}) {
      for (const Contact contact : *list) {
        ScoredNode* peer = by_node[contact.peer];
        if (peer == nullptr || change.edges < kTimesItsEffect * peer->change.edges) continue;
        if (std::exchange(peer->last_cause, change.node) != change.node) ++peer->causes;
        peer->caused_edges = std::min(peer->caused_edges + 1, peer->change.edges);
      }
    }
  }
  for (ScoredNode& scored : all) {
    if (scored.causes > kMostCauses) scored.caused_edges = 0;
  }
}

// A newcomer's change is what it has beyond the few earlier ones that are most like it. Where those
// are rare, it may also pass by being like a tenth of the other nodes.
void RoleDetector::MeasureNewcomers(std::vector<ScoredNode>& into) const {
  if (newcomers_.empty()) return;
  constexpr size_t kEnoughNewcomers = 20;
  DegreeHistogram peers;
  size_t total = 0;
  for (const DegreeHistogram& period : earlier_newcomers_) {
    for (const auto& [degrees, count] : period) {
      peers[degrees] += count;
      total += count;
    }
  }
  size_t alike = 2;
  if (total < kEnoughNewcomers) {
    for (NodeId node = 0; node < history_.limit(); ++node) {
      const std::span<const PeriodContacts> past = history_.Before(node);
      if (past.empty() || !past.back().normal) continue;
      ++peers[past.back().degrees];
      ++total;
    }
    alike = std::max(alike, total / 10);
  }
  std::map<Degrees, std::pair<uint32_t, uint32_t>>
      known;  // The surplus, and the degree of that peer.
  for (const NodeId node : newcomers_) {
    const PeriodContacts& record = history_.Present(node);
    const auto degree = static_cast<uint32_t>(record.contacts.size());
    const auto [entry, fresh] = known.try_emplace(record.degrees, degree, 0);
    if (fresh) {
      std::vector<std::pair<uint32_t, size_t>> surpluses;
      surpluses.reserve(peers.size());
      for (const auto& [degrees, count] : peers)
        surpluses.emplace_back(Surplus(record.degrees, degrees), count);
      std::sort(surpluses.begin(), surpluses.end());
      size_t seen = 0;
      for (const auto& [surplus, count] : surpluses) {
        entry->second = {surplus, degree - surplus};
        seen += count;
        if (seen >= alike) break;
      }
    }
    const auto [surplus, usual] = entry->second;
    const bool incoming = record.Peers(kIn) > record.Peers(kOut);
    into.push_back(
        {{node, nullptr, surplus / static_cast<double>(degree), surplus, incoming ? surplus : 0},
         0,
         usual,
         true});
  }
}

absl::StatusOr<RoleDetector::Verdict> RoleDetector::Judge(double strictness, bool gains_only,
                                                          Work& work) {
  ASSIGN_OR_RETURN(const std::vector<RoleChange> changes,
                   MeasureRoleChanges(history_, gains_only, work));
  newcomers_.clear();
  std::vector<ScoredNode> all;
  auto change = changes.begin();
  for (const NodeId node : history_.fresh()) {
    if (change != changes.end() && change->node == node) {
      all.push_back({*change++});
    } else if (history_.now() > 0 && history_.DegreeNow(node) > 0) {
      newcomers_.push_back(node);
    }
  }
  MeasureNewcomers(all);
  // A scan changes every node that it touches, which is one incident and not a change of the
  // stream.
  FindCaused(strictness, gains_only, all);
  std::array<std::vector<double>, 2> scores;    // Of the known nodes, and of the newcomers.
  std::array<std::vector<double>, 2> uncaused;  // Without those whose change is mostly caused.
  for (const ScoredNode& scored : all) {
    const double score = ChangeScore(scored.change.share, scored.change.edges);
    PeriodContacts& record = history_.Present(scored.change.node);
    record.score = scored.newcomer && !history_.whole_graphs()
                       ? ChangeScore(1, record.contacts.size())
                       : score;
    if (score == 0 && !scored.newcomer) continue;
    scores[scored.newcomer ? 1 : 0].push_back(score);
    if (2 * scored.caused_edges <= scored.change.edges)
      uncaused[scored.newcomer ? 1 : 0].push_back(score);
  }
  // A scan's targets must not raise the fence. But those that a hub touches lightly lower it, and
  // there is no reason to give that up.
  const double fence = std::min(Fence(scores[0]), Fence(uncaused[0]));
  const double newcomers_fence = std::min(Fence(scores[1]), Fence(uncaused[1]));
  Verdict verdict;
  for (const RoleChange& known : changes) {
    const PeriodContacts* before = known.before;
    if (before != nullptr && !before->normal && before->last - before->first + 1 < kPeriodsToSettle)
      verdict.continuing.push_back(known.node);
  }
  std::vector<ScoredNode> unusual;
  for (ScoredNode& scored : all) {
    const double score = ChangeScore(scored.change.share, scored.change.edges);
    if (score <= std::min(strictness, 0.5) * FloorOf(scored)) continue;
    const double own = OwnThreshold(scored);
    NoiseLevel& noise_level = noise_levels_[scored.newcomer ? 1 : 0][scored.change.End()];
    noise_level.See(score / own);
    if (scored.UncausedScore() > strictness * own) ++verdict.changed;
    scored.threshold =
        strictness * std::max({own * noise_level.Factor(history_.whole_graphs() ? 1 : kRoleMargin),
                               fence, scored.newcomer ? newcomers_fence : 0});
    if (score > scored.threshold) unusual.push_back(scored);
  }
  verdict.findings = Fold(std::move(unusual), gains_only);
  return verdict;
}

// The largest change comes first and claims its edges. A node that is not unusual without the edges
// that others have claimed goes under the one that claimed most.
std::vector<Finding> RoleDetector::Fold(std::vector<ScoredNode> unusual, bool gains_only) const {
  std::sort(unusual.begin(), unusual.end(), [&](const ScoredNode& a, const ScoredNode& b) {
    // Being contacted is mostly the doing of others, so a scan of one host's ports is the
    // scanner's.
    const auto size = [](const RoleChange& change) {
      return change.edges - change.incoming / 10.0;
    };
    return size(a.change) != size(b.change)
               ? size(a.change) > size(b.change)
               : NodeIdLess(history_.names()[a.change.node], history_.names()[b.change.node]);
  });
  std::vector<Finding> findings;
  absl::flat_hash_map<NodeId, size_t> places;
  for (const ScoredNode& scored : unusual) {
    const RoleChange& change = scored.change;
    ContactChanges contacts = CompareContacts(change.before, &history_.Present(change.node));
    Finding finding = Describe(scored, contacts);
    if (gains_only) contacts.lost.clear();
    std::map<size_t, uint32_t> claimed;
    uint32_t own = change.edges;
    for (const auto* list : {&contacts.gained, &contacts.lost}) {
      for (const Contact contact : *list) {
        finding.peers.push_back(contact.peer);
        const auto place = places.find(contact.peer);
        if (place == places.end() || own == 0) continue;
        ++claimed[place->second];
        --own;
      }
    }
    SortUnique(finding.peers);
    if (claimed.empty() || ChangeScore(change.share, own) > scored.threshold) {
      places[change.node] = findings.size();
      findings.push_back(std::move(finding));
    } else {
      const auto most =
          std::max_element(claimed.begin(), claimed.end(),
                           [](const auto& a, const auto& b) { return a.second < b.second; });
      findings[most->first].folded.push_back(std::move(finding));
    }
  }
  return findings;
}

Finding RoleDetector::Describe(const ScoredNode& scored, const ContactChanges& contacts) const {
  const RoleChange& change = scored.change;
  const PeriodContacts& now = history_.Present(change.node);
  Finding finding = {.node = change.node,
                     .reason = scored.newcomer ? Reason::kNewcomer : Reason::kRole,
                     .severity = ChangeScore(change.share, change.edges) / scored.threshold,
                     .before = change.before};
  finding.end = change.End();
  finding.text = ContactText(history_, now, finding.end);
  if (scored.newcomer) {
    absl::StrAppend(
        &finding.text,
        history_.Before(change.node).empty() ? " and is new" : " and has no normal past",
        "; those most like it have ", Counted(scored.usual_degree, "such edge"),
        ChannelText(history_, "has", contacts.gained));
    return finding;
  }
  uint32_t low = UINT32_MAX;
  uint32_t high = 0;
  for (const PeriodContacts& record : history_.Before(change.node)) {
    if (!history_.InBaseline(record)) continue;
    low = std::min(low, record.Peers(finding.end));
    high = std::max(high, record.Peers(finding.end));
  }
  absl::StrAppend(&finding.text, "; usually ", RangeText(low, high));
  const uint32_t peers = now.Peers(finding.end);
  if (change.before != nullptr && peers <= 2 * high && 2 * peers >= low)
    finding.text += ExchangeText(history_, *change.before, contacts);
  finding.text += contacts.gained.empty() ? ChannelText(history_, "lost", contacts.lost)
                                          : ChannelText(history_, "gained", contacts.gained);
  return finding;
}

void RoleDetector::Learn() {
  for (auto& by_end : noise_levels_) {
    for (NoiseLevel& noise_level : by_end) noise_level.EndPeriod(history_);
  }
  DegreeHistogram& histogram = earlier_newcomers_.emplace_back();
  for (const NodeId node : newcomers_) {
    if (const PeriodContacts& record = history_.Present(node); record.normal)
      ++histogram[record.degrees];
  }
  if (std::ssize(earlier_newcomers_) > history_.now() + 1 - history_.oldest())
    earlier_newcomers_.pop_front();
}

}  // namespace roledb
