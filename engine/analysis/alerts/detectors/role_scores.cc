#include "engine/analysis/alerts/detectors/role_scores.h"

#include <map>

#include "engine/analysis/change/score.h"
#include "engine/base/text.h"

namespace roledb {

double SurpriseOfChange(double share, double edges, double usual) {
  return SurpriseOfExcess(ChangeScoreOfClaim(share, edges), usual, std::sqrt(2.0));
}

double FloorFor(const PeriodView& period, const RoleChange& change, double floor) {
  return change.End() == kIn ? floor * period.parameters.incoming_floors : floor;
}

std::optional<double> RoleMargin(const PeriodView& period) {
  // Between whole graphs, the same change is a smaller share of a role.
  return period.history.whole_graphs() ? period.parameters.graph_role_margin
                                       : period.parameters.role_margin;
}

void SortLargestFirst(const PeriodView& period, std::vector<RoleChange>& changes) {
  const auto key = [&](const RoleChange& change) {
    return std::pair(change.edges, period.baseline.TieBreak(change.node));
  };
  std::sort(changes.begin(), changes.end(),
            [&](const RoleChange& a, const RoleChange& b) { return key(a) > key(b); });
}

ContactChanges DescribeChange(const PeriodView& period, const RoleChange& change, double usual,
                              Finding& finding) {
  const PeriodContacts& now = period.history.Present(change.node);
  ContactChanges contacts = CompareContacts(change.before, &now);
  for (const Contact contact : contacts.gained) finding.edges.push_back({change.node, contact});
  for (const Contact contact : contacts.lost) {
    if (!period.gains_only) finding.edges.push_back({change.node, contact, 1, 0, true});
  }
  // A newcomer's change leaves out the edges that any newcomer may have.
  const double excused = static_cast<double>(finding.edges.size()) - change.edges;
  finding.surprise_of = [change, usual, excused](double edges) {
    return SurpriseOfChange(change.share, std::max(0.0, edges - excused), usual);
  };
  finding.end = change.End();
  finding.before = change.before;
  // The largest change is the cause. Of two that are equal, as in a scan of one host's ports, it is
  // the one that made the contacts.
  finding.priority = change.edges - change.incoming / 10.0;
  const char* verb = !period.directed()    ? "was in contact with "
                     : finding.end == kOut ? "contacted "
                                           : "was contacted by ";
  finding.text = verb + Counted(now.Peers(finding.end), "node");
  return contacts;
}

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

}  // namespace roledb
