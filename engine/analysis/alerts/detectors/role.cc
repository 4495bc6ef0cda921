// The reason `role`: a node's contacts are unlike those of each of its normal periods.
#include <deque>

#include "engine/analysis/alerts/detectors/role_scores.h"
#include "engine/analysis/change/score.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// "2 to 4", or "3".
std::string RangeText(uint32_t low, uint32_t high) {
  return low == high ? absl::StrCat(low) : absl::StrCat(low, " to ", high);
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

void DescribeRole(const PeriodView& period, const RoleChange& change, double usual,
                  Finding& finding) {
  const ContactHistory& history = period.history;
  const ContactChanges contacts = DescribeChange(period, change, usual, finding);
  uint32_t low = UINT32_MAX;
  uint32_t high = 0;
  for (const PeriodContacts& record : history.Before(change.node)) {
    if (!history.InBaseline(record)) continue;
    low = std::min(low, record.Peers(finding.end));
    high = std::max(high, record.Peers(finding.end));
  }
  absl::StrAppend(&finding.text, "; usually ", RangeText(low, high));
  const uint32_t peers = history.Present(change.node).Peers(finding.end);
  if (change.before != nullptr && peers <= 2 * high && 2 * peers >= low)
    finding.text += ExchangeText(history, *change.before, contacts);
  finding.text += contacts.gained.empty() || 2 * peers < low
                      ? ChannelText(history, "lost", contacts.lost)
                      : ChannelText(history, "gained", contacts.gained);
}

double HighestScore(const ContactHistory& history, NodeId node) {
  double highest = 0;
  for (const PeriodContacts& record : history.Before(node)) {
    if (record.normal && record.first >= history.oldest())
      highest = std::max(highest, record.score);
  }
  return highest;
}

// Whether the node has had too few normal periods to know its own range.
bool HasShortPast(const PeriodView& period, NodeId node) {
  const std::span<const PeriodContacts> past = period.history.Before(node);
  const auto is_normal = [](const PeriodContacts& record) { return record.normal; };
  return !period.history.whole_graphs() &&
         std::count_if(past.begin(), past.end(), is_normal) < period.parameters.role_past;
}

// A node that is seldom seen may well differ from its earlier periods as much as they do from none.
double ScoreOfRareNode(const PeriodView& period, NodeId node) {
  double score = 0;
  if (period.history.now() < 2 * period.parameters.role_past) return score;
  for (const PeriodContacts& record : period.history.Before(node)) {
    if (record.normal) score = std::max(score, ChangeScore(1, record.contacts.size()));
  }
  return score;
}

double ScoreOfMedianPeer(const PeriodView& period, NodeId node, PeerSearch& search) {
  const std::vector<NodeId>* peers = search.PeersOf(node);
  std::vector<double> scores;
  for (size_t i = 0; peers != nullptr && i < peers->size(); ++i)
    scores.push_back(HighestScore(period.history, (*peers)[i]));
  return Quantile(std::move(scores), 0.5);
}

class RoleDetector : public CopyableDetector<RoleDetector> {
 public:
  Traits traits(const PeriodView& period) const override { return {"role", RoleMargin(period)}; }

  absl::Status Find(const PeriodView& period, Work& work, std::vector<Finding>& into) override {
    const ContactHistory& history = period.history;
    ASSIGN_OR_RETURN(const std::vector<RoleChange> changes,
                     MeasureRoleChanges(history, period.gains_only, work));
    std::vector<RoleChange> unusual;
    for (const RoleChange& change : changes) {
      const double score = ChangeScore(change.share, change.edges);
      scores_.emplace_back(change.node, score);
      // A whole graph keeps the edges that raised an alert, so they are the nearest record's too.
      const PeriodContacts* before = change.before;
      if (before != nullptr && !before->normal &&
          before->last - before->first + 1 < history.periods_to_settle())
        into.push_back({.node = change.node, .verdict = Finding::Verdict::kContinues});
      const double floor = FloorFor(period, change, period.parameters.role_floor);
      if (score > floor && score > floor + HighestScore(history, change.node))
        unusual.push_back(change);
    }
    // The searches for peers are limited, and go to the largest changes.
    SortLargestFirst(period, unusual);
    PeerSearch search = period.SearchPeers(work);
    for (const RoleChange& change : unusual) {
      const double usual = UsualScore(period, change, search);
      if (ChangeScore(change.share, change.edges) <= usual) continue;
      into.push_back({.node = change.node,
                      .measure = change.End(),
                      .surprise = SurpriseOfChange(change.share, change.edges, usual),
                      .describe = [&period, change, usual](Finding& finding) {
                        DescribeRole(period, change, usual, finding);
                      }});
    }
    return search.status();
  }

  void Learn(const PeriodView& period, ContactHistory& history) override {
    std::vector<double> normal;
    for (const auto& [node, score] : std::exchange(scores_, {})) {
      history.Present(node).score = score;
      if (score > 0 && history.Present(node).normal) normal.push_back(score);
    }
    fences_.push_back(normal.size() < kFewestForFence
                          ? 0
                          : FarFence(Quantile(normal, 0.25), Quantile(normal, 0.75)));
    if (std::ssize(fences_) > period.parameters.fence_periods) fences_.pop_front();
  }

 private:
  // The score that is no surprise. An alert takes twice as much.
  double UsualScore(const PeriodView& period, const RoleChange& change, PeerSearch& search) const {
    const double floor = FloorFor(period, change, period.parameters.role_floor);
    double usual = std::max(floor + HighestScore(period.history, change.node),
                            Quantile({fences_.begin(), fences_.end()}, 1) / 2);
    if (!HasShortPast(period, change.node)) return usual;
    usual = std::max(usual, floor + ScoreOfRareNode(period, change.node));
    if (SurpriseOfChange(change.share, change.edges, usual) < period.parameters.threshold)
      return usual;
    return std::max(usual, floor + ScoreOfMedianPeer(period, change.node, search));
  }

  std::vector<std::pair<NodeId, double>> scores_;  // Of the present period.
  std::deque<double> fences_;                      // Of the last periods.
};

}  // namespace

std::unique_ptr<Detector> MakeRoleDetector() { return std::make_unique<RoleDetector>(); }

}  // namespace roledb
