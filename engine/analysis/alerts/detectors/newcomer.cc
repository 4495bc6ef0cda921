// The reason `newcomer`: a node without a normal past has more contacts than others like it had.
//
// Its change is its surplus of contacts, channel by channel, over the precedents that are most like
// it. Those are the first periods of earlier newcomers, and the normal periods of its peers.
#include <deque>
#include <map>

#include "engine/analysis/alerts/detectors/role_scores.h"
#include "engine/analysis/change/score.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// How many nodes had each label on level 0.
using DegreeCounts = std::map<Degrees, size_t>;

// The least surplus that `degrees` has over each of `needed` nodes, or over all if there are fewer.
uint32_t SurplusOver(const Degrees& degrees, const DegreeCounts& others, size_t needed) {
  std::vector<std::pair<uint32_t, size_t>> surpluses;
  surpluses.reserve(others.size());
  for (const auto& [other, count] : others) surpluses.emplace_back(Surplus(degrees, other), count);
  std::sort(surpluses.begin(), surpluses.end());
  size_t seen = 0;
  for (const auto& [surplus, count] : surpluses) {
    if ((seen += count) >= needed) return surplus;
  }
  return surpluses.empty() ? Surplus(degrees, {}) : surpluses.back().first;
}

uint32_t SurplusOverPeers(const PeriodView& period, const Degrees& degrees,
                          std::span<const NodeId> peers) {
  const uint32_t all = Surplus(degrees, {});
  std::vector<uint32_t> surpluses(period.parameters.precedents, all);
  for (const NodeId peer : peers) {
    uint32_t& least = surpluses.emplace_back(all);
    for (const PeriodContacts& record : period.history.Before(peer)) {
      if (record.normal) least = std::min(least, Surplus(degrees, record.degrees));
    }
  }
  std::sort(surpluses.begin(), surpluses.end());
  return surpluses[period.parameters.precedents - 1];
}

RoleChange ChangeOfNewcomer(const ContactHistory& history, NodeId node, uint32_t surplus) {
  const PeriodContacts& record = history.Present(node);
  const bool incoming = record.Peers(kIn) > record.Peers(kOut);
  return {node, nullptr, surplus / static_cast<double>(record.contacts.size()), surplus,
          incoming ? surplus : 0};
}

Finding FindingOfNewcomer(const PeriodView& period, const RoleChange& change) {
  const double usual = FloorFor(period, change, period.parameters.newcomer_floor);
  const auto describe = [&period, change, usual](Finding& finding) {
    const ContactChanges contacts = DescribeChange(period, change, usual, finding);
    const bool is_new = period.history.Before(change.node).empty() &&
                        !period.allowed.HadAny(period.history, change.node);
    absl::StrAppend(&finding.text, is_new ? " and is new" : " and has no normal past",
                    "; those most like it have ",
                    Counted(std::ssize(contacts.gained) - change.edges, "such edge"),
                    ChannelText(period.history, "has", contacts.gained));
  };
  return {.node = change.node,
          .measure = change.End(),
          .surprise = SurpriseOfChange(change.share, change.edges, usual),
          .describe = describe};
}

class NewcomerDetector : public CopyableDetector<NewcomerDetector> {
 public:
  Traits traits(const PeriodView& period) const override {
    return {"newcomer", RoleMargin(period)};
  }

  absl::Status Find(const PeriodView& period, Work& work, std::vector<Finding>& into) override {
    const ContactHistory& history = period.history;
    const auto in_baseline = [&](const PeriodContacts& record) {
      return history.InBaseline(record);
    };
    for (const NodeId node : history.now() > 0 ? history.fresh() : std::span<const NodeId>()) {
      // A node that has never been in an alert has only normal records.
      if (history.FirstPeriod(node) < history.now() && !period.alerted.Has(node)) continue;
      const std::span<const PeriodContacts> past = history.Before(node);
      if (history.DegreeNow(node) > 0 && std::none_of(past.begin(), past.end(), in_baseline))
        changes_.push_back({node});
    }
    if (changes_.empty()) return absl::OkStatus();
    CompareWithPrecedents(period);
    // The searches for peers are limited, and go to the largest changes.
    SortLargestFirst(period, changes_);
    PeerSearch search = period.SearchPeers(work);
    for (RoleChange& change : changes_) {
      Finding finding = FindingOfNewcomer(period, change);
      if (finding.surprise <= 0) continue;
      if (const std::vector<NodeId>* peers = finding.surprise >= period.parameters.threshold
                                                 ? search.PeersOf(change.node)
                                                 : nullptr) {
        const uint32_t surplus =
            SurplusOverPeers(period, history.Present(change.node).degrees, *peers);
        change = ChangeOfNewcomer(history, change.node, std::min(change.edges, surplus));
        finding = FindingOfNewcomer(period, change);
      }
      if (finding.surprise > 0) into.push_back(std::move(finding));
    }
    return search.status();
  }

  void Learn(const PeriodView& /*period*/, ContactHistory& history) override {
    DegreeCounts& counts = earlier_.emplace_back();
    for (const RoleChange& change : std::exchange(changes_, {})) {
      PeriodContacts& record = history.Present(change.node);
      // In a log, its next periods may well differ from this one as much as this one does from
      // none.
      record.score = history.whole_graphs() ? ChangeScore(change.share, change.edges)
                                            : ChangeScore(1, record.contacts.size());
      if (record.normal) ++counts[record.degrees];
    }
    if (std::ssize(earlier_) > history.now() + 1 - history.oldest()) earlier_.pop_front();
  }

 private:
  void CompareWithPrecedents(const PeriodView& period) {
    const ContactHistory& history = period.history;
    DegreeCounts others;
    for (const DegreeCounts& counts : earlier_) {
      for (const auto& [degrees, count] : counts) others[degrees] += count;
    }
    std::map<Degrees, uint32_t> surpluses;
    for (RoleChange& change : changes_) {
      const Degrees& degrees = history.Present(change.node).degrees;
      const auto [entry, unseen] = surpluses.try_emplace(degrees);
      if (unseen) entry->second = SurplusOver(degrees, others, period.parameters.precedents);
      change = ChangeOfNewcomer(history, change.node, entry->second);
    }
  }

  std::vector<RoleChange> changes_;   // Of the present period's newcomers.
  std::deque<DegreeCounts> earlier_;  // Of the normal newcomers, by period.
};

}  // namespace

std::unique_ptr<Detector> MakeNewcomerDetector() { return std::make_unique<NewcomerDetector>(); }

}  // namespace roledb
