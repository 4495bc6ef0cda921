#include "engine/analysis/change/role_changes.h"

#include "engine/analysis/change/score.h"
#include "engine/base/sorting.h"
#include "engine/distance/pairs.h"

namespace roledb {
namespace {

constexpr size_t kMatchedRecords = 3;

std::span<const Contact> ContactsOf(const PeriodContacts* record) {
  return record == nullptr ? std::span<const Contact>() : std::span(record->contacts);
}

// Calls visit(contact, gained) in order, for those that only one of the two has.
template <typename Visit>
void ForEachChange(const PeriodContacts* before, const PeriodContacts* after, Visit visit) {
  const std::span<const Contact> a = ContactsOf(before);
  const std::span<const Contact> b = ContactsOf(after);
  auto old = a.begin();
  for (const Contact contact : b) {
    for (; old != a.end() && *old < contact; ++old) visit(*old, false);
    old != a.end() && *old == contact ? void(++old) : visit(contact, true);
  }
  for (; old != a.end(); ++old) visit(*old, false);
}

// One node's present against one earlier record.
struct RecordGap {
  RoleChange change;
  double level0 = 0;
  uint32_t unmatched = 0;  // On level 0.
  // On level 1.
  double gained_mass = 0;
  double lost_mass = 0;
  double kept_mass = 0;
  double least_score = 0;
};

// One step of a stable sort by the least score. Few nodes need more than a few.
const RecordGap& MoveBestTo(size_t place, std::vector<RecordGap>& gaps) {
  const auto first = gaps.begin() + static_cast<ptrdiff_t>(place);
  const auto best = std::min_element(first, gaps.end(), [](const auto& a, const auto& b) {
    return a.least_score < b.least_score;
  });
  std::rotate(first, best, best + 1);
  return *first;
}

class RoleComparer {
 public:
  RoleComparer(const ContactHistory& history, bool gains_only)
      : history_(history), gains_only_(gains_only), labels_(history.scheme()) {}

  absl::StatusOr<std::vector<RoleChange>> Run(std::span<const NodeId> nodes, Work& work) {
    std::vector<RecordGap> chosen;
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (i + 1 < nodes.size()) history_.PrefetchAll(nodes[i + 1]);
      ChooseNearest(nodes[i], chosen);
    }
    std::vector<LabelPair> pairs;
    for (const RecordGap& comparison : chosen) {
      if (NeedsMatching(comparison)) pairs.push_back(ChangedParts(comparison.change));
    }
    ASSIGN_OR_RETURN(const std::vector<Mass> overlaps, PairOverlaps({labels_}, 1, pairs, work));
    std::vector<RoleChange> changes;
    auto overlap = overlaps.begin();
    for (const RecordGap& comparison : chosen) {
      RoleChange change = comparison.change;
      change.share =
          Share(comparison, NeedsMatching(comparison) ? static_cast<double>(*overlap++) : 0);
      if (changes.empty() || changes.back().node != change.node) changes.push_back(change);
      if (ChangeScore(change.share, change.edges) <
          ChangeScore(changes.back().share, changes.back().edges))
        changes.back() = change;
    }
    return changes;
  }

 private:
  static bool NeedsMatching(const RecordGap& comparison) {
    return comparison.gained_mass > 0 && comparison.lost_mass > 0;
  }

  double Share(const RecordGap& of, double overlap) const {
    const double lost = gains_only_ ? 0 : of.lost_mass - overlap;
    const double joint = of.kept_mass + of.gained_mass + lost;
    const double level1 = joint == 0 ? 0 : (of.gained_mass - overlap + lost) / joint;
    return std::max(of.level0, level1);
  }

  RecordGap ByDegrees(NodeId node, const PeriodContacts& after,
                      const PeriodContacts* before) const {
    static const Degrees* const none = new Degrees;
    const Degrees& earlier = before == nullptr ? *none : before->degrees;
    const uint32_t fewer = gains_only_ ? 0 : Surplus(earlier, after.degrees);
    RecordGap comparison = {.change = {node, before},
                            .unmatched = Surplus(after.degrees, earlier) + fewer};
    if (comparison.unmatched > 0)
      comparison.level0 = comparison.unmatched / static_cast<double>(after.contacts.size() + fewer);
    comparison.least_score = ChangeScore(comparison.level0, comparison.unmatched);
    return comparison;
  }

  // `mass` is that of the present record.
  void AddMasses(const PeriodContacts& after, double mass, RecordGap& comparison) const {
    const PeriodContacts* before = comparison.change.before;
    ForEachChange(before, &after, [&](Contact contact, bool gained) {
      if (gained) comparison.gained_mass += history_.DegreeNow(contact.peer);
      if (!gained) comparison.lost_mass += history_.DegreeAt(contact.peer, before->last);
      if (!gained && gains_only_) return;
      ++comparison.change.edges;
      if (contact.end == kIn) ++comparison.change.incoming;
    });
    comparison.kept_mass = mass - comparison.gained_mass;
    comparison.least_score =
        ChangeScore(Share(comparison, std::min(comparison.gained_mass, comparison.lost_mass)),
                    comparison.change.edges);
  }

  void ChooseNearest(NodeId node, std::vector<RecordGap>& chosen) {
    const PeriodContacts& after = history_.Present(node);
    const std::span<const PeriodContacts> past = history_.Before(node);
    candidates_.clear();
    for (auto before = past.rbegin(); before != past.rend(); ++before) {
      __builtin_prefetch(before->contacts.data());
      if (history_.InBaseline(*before)) candidates_.push_back(ByDegrees(node, after, &*before));
    }
    if (candidates_.empty()) return;
    // In a log, keeping silent is one of the things that a node has done before.
    if (!history_.whole_graphs() && std::ssize(past) < history_.now() - history_.oldest())
      candidates_.push_back(ByDegrees(node, after, nullptr));
    int64_t mass = 0;
    for (const Contact contact : after.contacts) mass += history_.DegreeNow(contact.peer);
    double at_most = HUGE_VAL;
    size_t merged = 0;
    // A change this small can neither raise an alert nor excuse one.
    constexpr double kNegligible = 0.1;
    for (; merged < candidates_.size() && at_most > kNegligible &&
           MoveBestTo(merged, candidates_).least_score < at_most;
         ++merged) {
      AddMasses(after, static_cast<double>(mass), candidates_[merged]);
      at_most = std::min(
          at_most, ChangeScore(Share(candidates_[merged], 0), candidates_[merged].change.edges));
    }
    candidates_.resize(merged);
    for (size_t i = 0; i < std::min(merged, kMatchedRecords) &&
                       (MoveBestTo(i, candidates_).least_score < at_most || i == 0);
         ++i)
      chosen.push_back(candidates_[i]);
  }

  Colour ColourOf(NodeId node, int period) {
    const uint32_t profile = history_.ProfileAt(node, period);
    if (profile >= level0_.size()) level0_.resize(profile + 1);
    if (level0_[profile].id == kNoLabel) {
      for (const auto& [channel, degree] : history_.Profile(profile))
        below_.Add(channel, kNoColour, degree);
      level0_[profile] = labels_.ColourOf(labels_.Intern(0, below_));
    }
    return level0_[profile];
  }

  // Two labels on level 1, of the lost contacts and of the gained ones.
  LabelPair ChangedParts(const RoleChange& change) {
    ForEachChange(change.before, &history_.Present(change.node), [&](Contact contact, bool gained) {
      (gained ? gained_ : lost_)
          .Add(history_.ChannelOf(contact),
               ColourOf(contact.peer, gained ? history_.now() : change.before->last));
    });
    const LabelId lost = labels_.Intern(1, lost_);
    return {lost, labels_.Intern(1, gained_)};
  }

  const ContactHistory& history_;
  const bool gains_only_;
  LabelStore labels_;
  std::vector<Colour> level0_;         // By profile.
  std::vector<RecordGap> candidates_;  // For one node.
  Refiner below_;
  Refiner lost_;
  Refiner gained_;
};

}  // namespace

absl::StatusOr<std::vector<RoleChange>> MeasureRoleChanges(const ContactHistory& history,
                                                           bool gains_only, Work& work) {
  // Few enough for their contacts to stay in the cache from one pass to the next.
  constexpr size_t kNodesInTask = 1024;
  const std::span<const NodeId> nodes = history.fresh();
  std::vector<std::vector<RoleChange>> by_task((nodes.size() + kNodesInTask - 1) / kNodesInTask);
  RETURN_IF_ERROR(work.TryParallelFor(by_task.size(), [&](size_t task) -> absl::Status {
    const std::span<const NodeId> rest = nodes.subspan(task * kNodesInTask);
    ASSIGN_OR_RETURN(by_task[task],
                     RoleComparer(history, gains_only)
                         .Run(rest.first(std::min(rest.size(), kNodesInTask)), work));
    return absl::OkStatus();
  }));
  std::vector<RoleChange> changes;
  for (const std::vector<RoleChange>& some : by_task)
    changes.insert(changes.end(), some.begin(), some.end());
  return changes;
}

ContactChanges CompareContacts(const PeriodContacts* before, const PeriodContacts* after) {
  ContactChanges changes;
  ForEachChange(before, after, [&](Contact contact, bool gained) {
    (gained ? changes.gained : changes.lost).push_back(contact);
  });
  const std::span<const Contact> now = ContactsOf(after);
  changes.kept = Without({now.begin(), now.end()}, changes.gained);
  return changes;
}

}  // namespace roledb
