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
// Over the background of a log. Between whole graphs, the same change is a smaller share of a role.
constexpr double kRoleMargin = 2;
// A cause has this many times the changed edges of a node that it affects.
constexpr uint32_t kTimesItsEffect = 4;
// A node that has changed toward more nodes than this has changed by itself.
constexpr uint32_t kMostCauses = 4;

// "2 to 4", or "3".
std::string RangeText(uint32_t low, uint32_t high) {
  return low == high ? absl::StrCat(low) : absl::StrCat(low, " to ", high);
}

std::string ContactText(const Chronicle& chronicle, const Conduct& conduct, Direction end) {
  const char* verb = !chronicle.scheme()->directed ? "was in contact with "
                     : end == kOut                 ? "contacted "
                                                   : "was contacted by ";
  return verb + Counted(conduct.Peers(end), "node");
}

// Such as "; gained 27 outgoing ssh edges to server nodes", if the channel says more than its
// direction.
std::string ChannelText(const Chronicle& chronicle, absl::string_view verb,
                        std::span<const Contact> contacts) {
  std::map<Channel, int> counts;
  for (const Contact contact : contacts) ++counts[chronicle.ChannelOf(contact)];
  const auto most =
      std::max_element(counts.begin(), counts.end(), [&](const auto& a, const auto& b) {
        return a.second != b.second ? a.second < b.second
                                    : chronicle.scheme()->NameOrder(b.first, a.first);
      });
  if (most == counts.end() || most->first <= kIn) return "";
  // One port says little about a scan of hundreds.
  constexpr size_t kManyKinds = 5;
  absl::flat_hash_set<Kind> kinds;
  for (const Contact contact : contacts) kinds.insert(contact.kind);
  if (kinds.size() >= kManyKinds && 2 * most->second < std::ssize(contacts))
    return absl::StrCat("; ", verb, " ", contacts.size(), " edges of ", kinds.size(), " kinds");
  return absl::StrCat("; ", verb, " ", most->second, " ",
                      chronicle.scheme()->Describe(most->first, most->second != 1));
}

// For a node that has about as many contacts as ever, but others.
std::string ExchangeText(const Chronicle& chronicle, const Conduct& before,
                         const ContactChanges& contacts) {
  std::vector<double> gained;
  std::vector<double> lost;
  gained.reserve(contacts.gained.size());
  lost.reserve(contacts.lost.size());
  for (const Contact contact : contacts.gained) gained.push_back(chronicle.DegreeNow(contact.peer));
  for (const Contact contact : contacts.lost)
    lost.push_back(chronicle.DegreeAt(contact.peer, before.last));
  const auto now = static_cast<int64_t>(Quantile(gained, 0.5));
  const auto then = static_cast<int64_t>(Quantile(lost, 0.5));
  if (gained.empty() || lost.empty() || now == then) return "";
  return absl::StrCat("; it traded ", Counted(std::ssize(lost), "contact"), " of median degree ",
                      then, " for ", gained.size(), " of median degree ", now);
}

}  // namespace

double RoleJudge::UsualScore(NodeId node) const {
  double highest = 0;
  for (const Conduct& conduct : chronicle_.Before(node)) {
    if (conduct.normal && conduct.first >= chronicle_.oldest())
      highest = std::max(highest, conduct.score);
  }
  return highest;
}

double RoleJudge::FloorOf(const Suspect& suspect) {
  return (suspect.newcomer ? kNewcomerFloor : kRoleFloor) *
         (suspect.change.End() == kIn ? kIncomingFloors : 1);
}

double RoleJudge::OwnThreshold(const Suspect& suspect) const {
  return FloorOf(suspect) +
         (suspect.newcomer ? 0 : kTimesOwnScore * UsualScore(suspect.change.node));
}

// A changed edge is the doing of the end that is unusual and has changed far more. When the whole
// stream changes, the ends change alike and no edge has such a cause.
void RoleJudge::FindCaused(double strictness, bool gains_only, std::vector<Suspect>& all) const {
  std::vector<Suspect*> by_node(chronicle_.limit());
  for (Suspect& suspect : all) by_node[suspect.change.node] = &suspect;
  for (const Suspect& cause : all) {
    const RoleChange& change = cause.change;
    const double score = ChangeScore(change.share, change.edges);
    if (score <= strictness * FloorOf(cause) || score <= strictness * OwnThreshold(cause)) continue;
    ContactChanges contacts = CompareContacts(change.before, &chronicle_.Present(change.node));
    if (gains_only) contacts.lost.clear();
    for (const auto* list : {&contacts.gained, &contacts.lost}) {
      for (const Contact contact : *list) {
        Suspect* peer = by_node[contact.peer];
        if (peer == nullptr || change.edges < kTimesItsEffect * peer->change.edges) continue;
        if (std::exchange(peer->last_cause, change.node) != change.node) ++peer->causes;
        peer->caused_edges = std::min(peer->caused_edges + 1, peer->change.edges);
      }
    }
  }
  for (Suspect& suspect : all) {
    if (suspect.causes > kMostCauses) suspect.caused_edges = 0;
  }
}

// A newcomer's change is what it has beyond the few earlier ones that are most like it. Where those
// are rare, it may also pass by being like a tenth of the other nodes.
void RoleJudge::MeasureNewcomers(std::vector<Suspect>& into) const {
  if (newcomers_.empty()) return;
  constexpr size_t kEnoughNewcomers = 20;
  Census peers;
  size_t total = 0;
  for (const Census& period : earlier_newcomers_) {
    for (const auto& [degrees, count] : period) {
      peers[degrees] += count;
      total += count;
    }
  }
  size_t alike = 2;
  if (total < kEnoughNewcomers) {
    for (NodeId node = 0; node < chronicle_.limit(); ++node) {
      const std::span<const Conduct> past = chronicle_.Before(node);
      if (past.empty() || !past.back().normal) continue;
      ++peers[past.back().degrees];
      ++total;
    }
    alike = std::max(alike, total / 10);
  }
  std::map<Degrees, std::pair<uint32_t, uint32_t>>
      known;  // The surplus, and the degree of that peer.
  for (const NodeId node : newcomers_) {
    const Conduct& conduct = chronicle_.Present(node);
    const auto degree = static_cast<uint32_t>(conduct.contacts.size());
    const auto [entry, fresh] = known.try_emplace(conduct.degrees, degree, 0);
    if (fresh) {
      std::vector<std::pair<uint32_t, size_t>> surpluses;
      surpluses.reserve(peers.size());
      for (const auto& [degrees, count] : peers)
        surpluses.emplace_back(Surplus(conduct.degrees, degrees), count);
      std::sort(surpluses.begin(), surpluses.end());
      size_t seen = 0;
      for (const auto& [surplus, count] : surpluses) {
        entry->second = {surplus, degree - surplus};
        seen += count;
        if (seen >= alike) break;
      }
    }
    const auto [surplus, usual] = entry->second;
    const bool incoming = conduct.Peers(kIn) > conduct.Peers(kOut);
    into.push_back(
        {{node, nullptr, surplus / static_cast<double>(degree), surplus, incoming ? surplus : 0},
         0,
         usual,
         true});
  }
}

absl::StatusOr<RoleJudge::Verdict> RoleJudge::Judge(double strictness, bool gains_only,
                                                    Work& work) {
  ASSIGN_OR_RETURN(const std::vector<RoleChange> changes,
                   MeasureRoleChanges(chronicle_, gains_only, work));
  newcomers_.clear();
  std::vector<Suspect> all;
  auto change = changes.begin();
  for (const NodeId node : chronicle_.fresh()) {
    if (change != changes.end() && change->node == node) {
      all.push_back({*change++});
    } else if (chronicle_.now() > 0 && chronicle_.DegreeNow(node) > 0) {
      newcomers_.push_back(node);
    }
  }
  MeasureNewcomers(all);
  // A scan changes every node that it touches, which is one incident and not a change of the
  // stream.
  FindCaused(strictness, gains_only, all);
  std::array<std::vector<double>, 2> scores;    // Of the known nodes, and of the newcomers.
  std::array<std::vector<double>, 2> uncaused;  // Without those whose change is mostly caused.
  for (const Suspect& suspect : all) {
    const double score = ChangeScore(suspect.change.share, suspect.change.edges);
    Conduct& conduct = chronicle_.Present(suspect.change.node);
    conduct.score = suspect.newcomer && !chronicle_.whole_graphs()
                        ? ChangeScore(1, conduct.contacts.size())
                        : score;
    if (score == 0 && !suspect.newcomer) continue;
    scores[suspect.newcomer ? 1 : 0].push_back(score);
    if (2 * suspect.caused_edges <= suspect.change.edges)
      uncaused[suspect.newcomer ? 1 : 0].push_back(score);
  }
  // A scan's targets must not raise the fence. But those that a hub touches lightly lower it, and
  // there is no reason to give that up.
  const double fence = std::min(Fence(scores[0]), Fence(uncaused[0]));
  const double newcomers_fence = std::min(Fence(scores[1]), Fence(uncaused[1]));
  Verdict verdict;
  for (const RoleChange& known : changes) {
    const Conduct* before = known.before;
    if (before != nullptr && !before->normal && before->last - before->first + 1 < kPeriodsToSettle)
      verdict.continuing.push_back(known.node);
  }
  std::vector<Suspect> suspects;
  for (Suspect& suspect : all) {
    const double score = ChangeScore(suspect.change.share, suspect.change.edges);
    if (score <= std::min(strictness, 0.5) * FloorOf(suspect)) continue;
    const double own = OwnThreshold(suspect);
    Background& background = backgrounds_[suspect.newcomer ? 1 : 0][suspect.change.End()];
    background.See(score / own);
    if (suspect.UncausedScore() > strictness * own) ++verdict.changed;
    suspect.threshold =
        strictness * std::max({own * background.Factor(chronicle_.whole_graphs() ? 1 : kRoleMargin),
                               fence, suspect.newcomer ? newcomers_fence : 0});
    if (score > suspect.threshold) suspects.push_back(suspect);
  }
  verdict.findings = Fold(std::move(suspects), gains_only);
  return verdict;
}

// The largest change comes first and claims its edges. A node that is not unusual without the edges
// that others have claimed goes under the one that claimed most.
std::vector<Finding> RoleJudge::Fold(std::vector<Suspect> suspects, bool gains_only) const {
  std::sort(suspects.begin(), suspects.end(), [&](const Suspect& a, const Suspect& b) {
    // Being contacted is mostly the doing of others, so a scan of one host's ports is the
    // scanner's.
    const auto size = [](const RoleChange& change) {
      return change.edges - change.incoming / 10.0;
    };
    return size(a.change) != size(b.change)
               ? size(a.change) > size(b.change)
               : NodeIdLess(chronicle_.names()[a.change.node], chronicle_.names()[b.change.node]);
  });
  std::vector<Finding> findings;
  absl::flat_hash_map<NodeId, size_t> places;
  for (const Suspect& suspect : suspects) {
    const RoleChange& change = suspect.change;
    ContactChanges contacts = CompareContacts(change.before, &chronicle_.Present(change.node));
    Finding finding = Describe(suspect, contacts);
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
    if (claimed.empty() || ChangeScore(change.share, own) > suspect.threshold) {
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

Finding RoleJudge::Describe(const Suspect& suspect, const ContactChanges& contacts) const {
  const RoleChange& change = suspect.change;
  const Conduct& now = chronicle_.Present(change.node);
  Finding finding = {.node = change.node,
                     .reason = suspect.newcomer ? Reason::kNewcomer : Reason::kRole,
                     .severity = ChangeScore(change.share, change.edges) / suspect.threshold,
                     .before = change.before};
  finding.end = change.End();
  finding.text = ContactText(chronicle_, now, finding.end);
  if (suspect.newcomer) {
    absl::StrAppend(
        &finding.text,
        chronicle_.Before(change.node).empty() ? " and is new" : " and has no normal past",
        "; those most like it have ", Counted(suspect.usual_degree, "such edge"),
        ChannelText(chronicle_, "has", contacts.gained));
    return finding;
  }
  uint32_t low = UINT32_MAX;
  uint32_t high = 0;
  for (const Conduct& conduct : chronicle_.Before(change.node)) {
    if (!chronicle_.IsPrecedent(conduct)) continue;
    low = std::min(low, conduct.Peers(finding.end));
    high = std::max(high, conduct.Peers(finding.end));
  }
  absl::StrAppend(&finding.text, "; usually ", RangeText(low, high));
  const uint32_t peers = now.Peers(finding.end);
  if (change.before != nullptr && peers <= 2 * high && 2 * peers >= low)
    finding.text += ExchangeText(chronicle_, *change.before, contacts);
  finding.text += contacts.gained.empty() ? ChannelText(chronicle_, "lost", contacts.lost)
                                          : ChannelText(chronicle_, "gained", contacts.gained);
  return finding;
}

void RoleJudge::Learn() {
  for (auto& by_end : backgrounds_) {
    for (Background& background : by_end) background.EndPeriod(chronicle_);
  }
  Census& census = earlier_newcomers_.emplace_back();
  for (const NodeId node : newcomers_) {
    if (const Conduct& conduct = chronicle_.Present(node); conduct.normal)
      ++census[conduct.degrees];
  }
  if (std::ssize(earlier_newcomers_) > chronicle_.now() + 1 - chronicle_.oldest())
    earlier_newcomers_.pop_front();
}

}  // namespace roledb
