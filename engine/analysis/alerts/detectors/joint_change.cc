// A change that a role makes together, such as a new server for all desks. It is no alert, but a
// notice that explains the findings of those nodes and of their new target.
//
// It needs directions. Without them, a server that all desks use looks like a scanner of all desks.
#include <map>

#include "engine/analysis/alerts/detectors/detector.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// The known nodes that have a new edge of one kind to one target.
struct Arrivals {
  NodeId target = kNoNode;
  Kind kind = 0;
  std::vector<NodeId> present;
  // With those whose edge raised an alert in an earlier period, as a change may be rolled out.
  absl::flat_hash_set<NodeId> all;
  absl::flat_hash_set<NodeId> settled;  // Those for which the edge is not new.
};

// The largest first.
std::vector<Arrivals> FindArrivals(const PeriodView& period) {
  absl::flat_hash_map<std::pair<NodeId, Kind>, std::vector<NodeId>> sources;
  for (const Edge edge : period.new_edges) {
    // A log may have the answers to a sweep as edges of their own.
    const bool is_answer = std::binary_search(period.new_edges.begin(), period.new_edges.end(),
                                              Edge{edge.target, edge.source, edge.kind});
    if (period.baseline.Degree(edge.source) > 0 && !is_answer)
      sources[{edge.target, edge.kind}].push_back(edge.source);
  }
  std::vector<Arrivals> found;
  for (auto& [key, nodes] : sources) {
    Arrivals arrivals = {key.first, key.second, nodes, {nodes.begin(), nodes.end()}};
    for (const KnownContact& known : period.baseline.Of(arrivals.target)) {
      if (known.contact.end == kIn && known.contact.kind == arrivals.kind)
        (known.held ? arrivals.all : arrivals.settled).insert(known.contact.peer);
    }
    // Where more nodes have the edge already, it is no change of their role.
    if (std::ssize(arrivals.all) >= period.parameters.joint_nodes &&
        arrivals.all.size() > arrivals.settled.size())
      found.push_back(std::move(arrivals));
  }
  const auto key = [&](const Arrivals& of) {
    return std::tuple(of.all.size(), period.baseline.TieBreak(of.target),
                      absl::string_view(period.history.scheme()->edge_kinds[of.kind]));
  };
  std::sort(found.begin(), found.end(),
            [&](const Arrivals& a, const Arrivals& b) { return key(a) > key(b); });
  return found;
}

// It goes by the peers of the source with the median degree.
bool IsJoint(const PeriodView& period, Arrivals& arrivals, PeerSearch& search) {
  std::sort(arrivals.present.begin(), arrivals.present.end(), [&](NodeId a, NodeId b) {
    return std::pair(period.baseline.Degree(a), period.baseline.TieBreak(a)) <
           std::pair(period.baseline.Degree(b), period.baseline.TieBreak(b));
  });
  const std::vector<NodeId>* peers = search.PeersOf(arrivals.present[arrivals.present.size() / 2]);
  if (peers == nullptr) return false;
  int joined = 1;
  int active = 1;
  // One node after another is also how a worm spreads, so then the whole role counts.
  const double enough = arrivals.present.size() == 1 ? HUGE_VAL
                                                     : static_cast<double>(arrivals.all.size()) /
                                                           period.parameters.joint_share / 2;
  for (const NodeId peer : *peers) {
    if (active >= enough) break;
    const bool has_joined = arrivals.all.contains(peer) || arrivals.settled.contains(peer);
    joined += has_joined ? 1 : 0;
    active += has_joined || period.history.DegreeNow(peer) > 0 ? 1 : 0;
  }
  return joined >= period.parameters.joint_nodes &&
         joined >= period.parameters.joint_share * active;
}

// A node or two of quite another role must not hide among them. More such nodes are part of a
// change to the whole network, such as a new time server.
void LeaveOutStrangers(const PeriodView& period, Arrivals& arrivals, PeerSearch& search) {
  const NodeId typical = arrivals.present[arrivals.present.size() / 2];
  std::vector<NodeId> strangers;
  for (const NodeId node : arrivals.present) {
    if (node == typical || search.MayBePeers(node, typical) ||
        search.HasAny(node, arrivals.present))
      continue;
    strangers.push_back(node);
    if (std::ssize(strangers) >= period.parameters.joint_nodes) return;
  }
  for (const NodeId node : strangers) {
    std::erase(arrivals.present, node);
    arrivals.all.erase(node);
  }
}

void DescribeArrivals(const PeriodView& period, const Arrivals& arrivals, Finding& finding) {
  std::vector<double> events;
  for (const NodeId source : arrivals.present) {
    const Contact contact = {source, arrivals.kind, kIn};
    finding.edges.push_back({arrivals.target, contact});
    if (const EdgeActivity* activity = period.ActivityOf(arrivals.target, contact))
      events.push_back(static_cast<double>(activity->events));
  }
  // A node that arrives alone must not be its own measure, or its flood would pass for the rollout.
  const double usual =
      std::ssize(events) < period.parameters.joint_nodes ? 0 : Quantile(events, 0.5);
  finding.explains_events =
      std::max(period.parameters.events_of_new_edge, period.parameters.stands_apart * usual);
  finding.surprise_of = [surprise = finding.surprise](double edges) {
    return edges > 0 ? surprise : 0;
  };
  finding.end = kIn;
  finding.priority = static_cast<double>(arrivals.all.size());
  const std::string& kind = period.history.scheme()->edge_kinds[arrivals.kind];
  finding.text = absl::StrCat(Counted(std::ssize(arrivals.all), "node"), " such as ",
                              period.NameOf(arrivals.present[arrivals.present.size() / 2]),
                              " have begun to contact ", period.NameOf(arrivals.target),
                              kind.empty() ? "" : " on ", kind);
}

class JointChangeDetector : public CopyableDetector<JointChangeDetector> {
 public:
  Traits traits(const PeriodView& /*period*/) const override { return {"joint"}; }

  absl::Status Find(const PeriodView& period, Work& work, std::vector<Finding>& into) override {
    if (!period.directed()) return absl::OkStatus();
    PeerSearch search = period.SearchPeers(work);
    for (Arrivals& arrivals : FindArrivals(period)) {
      if (!IsJoint(period, arrivals, search)) continue;
      LeaveOutStrangers(period, arrivals, search);
      into.push_back({.node = arrivals.target,
                      .surprise = period.parameters.threshold,
                      .verdict = Finding::Verdict::kNotice,
                      .describe = [&period, arrivals](Finding& finding) {
                        DescribeArrivals(period, arrivals, finding);
                      }});
    }
    return search.status();
  }
};

}  // namespace

std::unique_ptr<Detector> MakeJointChangeDetector() {
  return std::make_unique<JointChangeDetector>();
}

}  // namespace roledb
