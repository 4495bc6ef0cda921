// Whether a new edge has a precedent in its node's role, and if not, how likely it was.
//
// It has one if the node has an edge of that kind to one of the target's peers, or if the node's
// peers have such edges. Otherwise it is a novelty. Its chance is the rate at which the node and
// its peers have made novelties of the same sort. So a proxy's next web site is no surprise, and a
// database's first one is. A node without peers goes by its own periods alone, and one that has
// none of those either by its target's.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_NOVELTY_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_NOVELTY_H_

#include <optional>
#include <vector>

#include "engine/analysis/alerts/detectors/detector.h"

namespace roledb {

// What is unprecedented about an edge.
struct NoveltySort {
  // Whether the role has other edges to the target's role. Unset if the searches were used up.
  std::optional<bool> knows_target;
  Kind kind = 0;
  bool new_kind = false;  // The role had no edge of this kind at all.
  // The node has never made an edge, or the target has never had one of this kind made to it.
  bool stark = false;

  // Administrators roam with one service, and clients of FTP meet a new port each time.
  bool Matches(const NoveltySort& other) const {
    return (!knows_target || !other.knows_target || knows_target == other.knows_target) &&
           stark == other.stark && (kind == other.kind || (new_kind && other.new_kind));
  }
};

struct Novelty {
  NodeId node = kNoNode;
  Contact contact;
  NoveltySort sort;
  int period = 0;
  double surprise = 0;
  bool alerted = false;  // Set once the period has been judged.
  // For the sentence.
  size_t peers = 0;
  size_t holders = 0;         // The peers that have an edge of this kind to this target.
  bool alerted_peer = false;  // Another has had it, in an alert.
  bool again = false;         // So has the node.
  bool allowed_peer = false;  // Another has had it under a rule.
  bool by_target = false;     // Its chance comes from the target's past.
};

using NoveltiesByNode = absl::flat_hash_map<NodeId, std::vector<Novelty>>;

// For one period. It has views of its arguments.
class NoveltySearch {
 public:
  // `earlier` has those of the recent periods.
  NoveltySearch(const PeriodView& period, const NoveltiesByNode& earlier, Work& work)
      : period_(period), earlier_(earlier), search_(period.SearchPeers(work)) {}

  // Appends nothing, or a novelty for the source. Without directions there is one for each end, of
  // which only one has a surprise.
  void Judge(Edge edge, std::vector<Novelty>& into);

  const absl::Status& status() const { return search_.status(); }

 private:
  // What a node and its peers have had that is like an edge.
  struct Precedents {
    size_t holders = 0;   // The nodes with an edge of that kind to the target's role.
    size_t taken_up = 0;  // How often one of them has lately taken up such an edge.
  };

  bool IsTakenUp(NodeId node, const KnownContact& known) const;
  bool HasPlainPrecedent(Novelty& novelty);
  absl::flat_hash_set<NodeId> TargetsLike(NodeId target, std::span<const NodeId> role);
  Precedents SurveyRole(std::span<const NodeId> role, Novelty& novelty);
  bool IsStark(const Novelty& novelty) const;
  bool IsNovelAmongPeers(Novelty& novelty);
  double PeriodsSeen(NodeId node) const;
  double CountNovelties(std::span<const NodeId> nodes, const NoveltySort& sort) const;
  double CountAlertedPeers(std::span<const NodeId> role, const Novelty& novelty) const;
  double ChanceOfNewSource(NodeId target) const;
  double Chance(const Novelty& novelty, std::span<const NodeId> role, size_t taken_up) const;
  void ChooseEnd(Novelty& a, Novelty& b) const;

  const PeriodView& period_;
  const NoveltiesByNode& earlier_;
  PeerSearch search_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_DETECTORS_NOVELTY_H_
