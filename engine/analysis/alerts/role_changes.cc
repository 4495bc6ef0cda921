#include "engine/analysis/alerts/role_changes.h"

#include "engine/analysis/alerts/finding.h"
#include "engine/distance/pairs.h"

namespace roledb {
namespace {

constexpr size_t kMatchedConducts = 3;

std::span<const Contact> ContactsOf(const Conduct* conduct) {
  return conduct == nullptr ? std::span<const Contact>() : conduct->contacts;
}

// Calls visit(contact, in_before, in_after) in order.
template <typename Visit>
void MergeContacts(const Conduct* before, const Conduct* after, Visit visit) {
  const std::span<const Contact> a = ContactsOf(before);
  const std::span<const Contact> b = ContactsOf(after);
  for (size_t i = 0, j = 0; i < a.size() || j < b.size();) {
    const bool in_a = i < a.size() && (j == b.size() || !(b[j] < a[i]));
    const bool in_b = j < b.size() && (i == a.size() || !(a[i] < b[j]));
    visit(in_a ? a[i] : b[j], in_a, in_b);
    i += in_a ? 1 : 0;
    j += in_b ? 1 : 0;
  }
}

// One node's present against one earlier conduct.
struct ConductGap {
  RoleChange change;
  double level0 = 0;
  uint32_t unmatched = 0;  // On level 0.
  // On level 1.
  double gained_mass = 0;
  double lost_mass = 0;
  double kept_mass = 0;
  double least_score = 0;
};

class RoleComparer {
 public:
  RoleComparer(const Chronicle& chronicle, bool gains_only)
      : chronicle_(chronicle), gains_only_(gains_only), labels_(chronicle.scheme()) {}

  absl::StatusOr<std::vector<RoleChange>> Run(Work& work) {
    constexpr size_t kNodesInTask = 256;
    const std::span<const NodeId> nodes = chronicle_.fresh();
    std::vector<std::vector<ConductGap>> by_task((nodes.size() + kNodesInTask - 1) / kNodesInTask);
    RETURN_IF_ERROR(work.ParallelFor(by_task.size(), [&](size_t task) {
      const std::span<const NodeId> rest = nodes.subspan(task * kNodesInTask);
      for (const NodeId node : rest.first(std::min(rest.size(), kNodesInTask)))
        ChooseNearest(node, by_task[task]);
    }));
    std::vector<ConductGap> chosen;
    for (const std::vector<ConductGap>& some : by_task)
      chosen.insert(chosen.end(), some.begin(), some.end());
    std::vector<LabelPair> pairs;
    for (const ConductGap& comparison : chosen) {
      if (NeedsMatching(comparison)) pairs.push_back(ChangedParts(comparison.change));
    }
    ASSIGN_OR_RETURN(const std::vector<Mass> overlaps, PairOverlaps({labels_}, 1, pairs, work));
    std::vector<RoleChange> changes;
    auto overlap = overlaps.begin();
    for (const ConductGap& comparison : chosen) {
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
  static bool NeedsMatching(const ConductGap& comparison) {
    return comparison.gained_mass > 0 && comparison.lost_mass > 0;
  }

  double Share(const ConductGap& of, double overlap) const {
    const double lost = gains_only_ ? 0 : of.lost_mass - overlap;
    const double joint = of.kept_mass + of.gained_mass + lost;
    const double level1 = joint == 0 ? 0 : (of.gained_mass - overlap + lost) / joint;
    return std::max(of.level0, level1);
  }

  ConductGap ByDegrees(NodeId node, const Conduct& after, const Conduct* before) const {
    static const Degrees* const none = new Degrees;
    const Degrees& earlier = before == nullptr ? *none : before->degrees;
    const uint32_t fewer = gains_only_ ? 0 : Surplus(earlier, after.degrees);
    ConductGap comparison = {.change = {node, before},
                             .unmatched = Surplus(after.degrees, earlier) + fewer};
    if (comparison.unmatched > 0)
      comparison.level0 = comparison.unmatched / static_cast<double>(after.contacts.size() + fewer);
    comparison.least_score = ChangeScore(comparison.level0, comparison.unmatched);
    return comparison;
  }

  void AddMasses(const Conduct& after, ConductGap& comparison) const {
    const Conduct* before = comparison.change.before;
    MergeContacts(before, &after, [&](Contact contact, bool was, bool is) {
      if (is)
        (was ? comparison.kept_mass : comparison.gained_mass) += chronicle_.DegreeNow(contact.peer);
      if (!is) comparison.lost_mass += chronicle_.DegreeAt(contact.peer, before->last);
      if (is ? was : gains_only_) return;
      ++comparison.change.edges;
      if (contact.end == kIn) ++comparison.change.incoming;
    });
    comparison.least_score =
        ChangeScore(Share(comparison, std::min(comparison.gained_mass, comparison.lost_mass)),
                    comparison.change.edges);
  }

  void ChooseNearest(NodeId node, std::vector<ConductGap>& chosen) const {
    const Conduct& after = chronicle_.Of(node).back();
    const std::span<const Conduct> past = chronicle_.Before(node);
    std::vector<ConductGap> candidates;
    candidates.reserve(past.size() + 1);
    for (auto before = past.rbegin(); before != past.rend(); ++before) {
      if (chronicle_.IsPrecedent(*before)) candidates.push_back(ByDegrees(node, after, &*before));
    }
    if (candidates.empty()) return;
    // In a log, keeping silent is one of the things that a node has done before.
    if (!chronicle_.whole_graphs() && std::ssize(past) < chronicle_.now() - chronicle_.oldest())
      candidates.push_back(ByDegrees(node, after, nullptr));
    const auto by_score = [](const ConductGap& a, const ConductGap& b) {
      return a.least_score < b.least_score;
    };
    std::stable_sort(candidates.begin(), candidates.end(), by_score);
    double at_most = HUGE_VAL;
    size_t merged = 0;
    // A change this small can neither raise an alert nor excuse one.
    constexpr double kNegligible = 0.1;
    for (; merged < candidates.size() && candidates[merged].least_score < at_most &&
           at_most > kNegligible;
         ++merged) {
      AddMasses(after, candidates[merged]);
      at_most = std::min(
          at_most, ChangeScore(Share(candidates[merged], 0), candidates[merged].change.edges));
    }
    candidates.resize(merged);
    std::stable_sort(candidates.begin(), candidates.end(), by_score);
    for (size_t i = 0;
         i < std::min(merged, kMatchedConducts) && (i == 0 || candidates[i].least_score < at_most);
         ++i)
      chosen.push_back(candidates[i]);
  }

  Colour ColourOf(NodeId node, int period) {
    const uint32_t profile = chronicle_.ProfileAt(node, period);
    if (profile >= level0_.size()) level0_.resize(profile + 1);
    if (level0_[profile].id == kNoLabel) {
      for (const auto& [channel, degree] : chronicle_.Profile(profile))
        below_.Add(channel, kNoColour, degree);
      level0_[profile] = labels_.ColourOf(labels_.Intern(0, below_));
    }
    return level0_[profile];
  }

  // Two labels on level 1, of the lost contacts and of the gained ones.
  LabelPair ChangedParts(const RoleChange& change) {
    MergeContacts(
        change.before, &chronicle_.Of(change.node).back(), [&](Contact contact, bool was, bool is) {
          if (!is)
            lost_.Add(chronicle_.ChannelOf(contact), ColourOf(contact.peer, change.before->last));
          if (!was)
            gained_.Add(chronicle_.ChannelOf(contact), ColourOf(contact.peer, chronicle_.now()));
        });
    const LabelId lost = labels_.Intern(1, lost_);
    return {lost, labels_.Intern(1, gained_)};
  }

  const Chronicle& chronicle_;
  const bool gains_only_;
  LabelStore labels_;
  std::vector<Colour> level0_;  // By profile.
  Refiner below_;
  Refiner lost_;
  Refiner gained_;
};

}  // namespace

absl::StatusOr<std::vector<RoleChange>> MeasureRoleChanges(const Chronicle& chronicle,
                                                           bool gains_only, Work& work) {
  return RoleComparer(chronicle, gains_only).Run(work);
}

ContactChanges CompareContacts(const Conduct* before, const Conduct* after) {
  ContactChanges changes;
  MergeContacts(before, after, [&](Contact contact, bool was, bool is) {
    (!was ? changes.gained : is ? changes.kept : changes.lost).push_back(contact);
  });
  return changes;
}

}  // namespace roledb
