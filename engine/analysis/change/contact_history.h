// Whom each node was in contact with, in each of the last periods.
//
// Invariant: a node's records are in order and do not overlap, and a period that none covers is
// one in which it had no edge. A period of a log gives each active node a record of its own.
// Between whole graphs a record lasts until the node's edges change, so a step costs only what
// changed.
#ifndef ROLEDB_ENGINE_ANALYSIS_CHANGE_CONTACT_HISTORY_H_
#define ROLEDB_ENGINE_ANALYSIS_CHANGE_CONTACT_HISTORY_H_

#include <algorithm>
#include <array>
#include <deque>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "engine/base/work.h"
#include "engine/graph/activity.h"
#include "engine/graph/kind_rules.h"

namespace roledb {

// An edge, as one of its ends sees it.
struct Contact {
  NodeId peer = 0;
  Kind kind = 0;
  Direction end = kOut;

  uint64_t Key() const { return uint64_t{peer} << 32 | uint64_t{kind} << 1 | end; }
  bool operator<(const Contact& other) const { return Key() < other.Key(); }
  bool operator==(const Contact&) const = default;
};

// Ascending. In a log, most nodes have one or two.
using Contacts = absl::InlinedVector<Contact, 2>;

// A label on level 0: the number of contacts in each channel, ascending.
using Degrees = absl::InlinedVector<std::pair<Channel, uint32_t>, 2>;
// How many contacts `a` has that `b` has no match for.
uint32_t Surplus(const Degrees& a, const Degrees& b);
void AddToDegrees(Degrees& degrees, Channel channel, int change);

// A record: the contacts that one node had in each of the periods from `first` to `last`.
struct PeriodContacts {
  static constexpr int kLasting = INT32_MAX;

  int first = 0;
  int last = 0;
  Contacts contacts;
  Degrees degrees;
  double score = 0;    // How new it was; see role_changes.h.
  bool normal = true;  // False if it was part of an alert.

  // The number of different nodes that it has at this end of an edge.
  uint32_t Peers(Direction end) const;
};

class ContactHistory {
 public:
  // It remembers `memory` periods before the present one. Nodes have today's kinds in all of them,
  // so that a new rule is no news. `rules` must outlive it. A copy shares its names, which only
  // grow.
  ContactHistory(std::shared_ptr<ChannelScheme> scheme, const KindRules& rules, int memory,
                 int periods_to_settle, bool whole_graphs)
      : scheme_(std::move(scheme)),
        rules_(&rules),
        memory_(memory),
        periods_to_settle_(periods_to_settle),
        whole_graphs_(whole_graphs) {}

  // Each starts the next period. The edges ascend, and their ends are numbers in names().
  absl::Status AddSeen(std::span<const EdgeActivity> edges, Work& work);
  // For whole graphs: the edges that have come or gone since the last, which at first is empty.
  absl::Status AddFlips(std::span<const Edge> edges, Work& work);

  Names& names() { return *names_; }
  const Names& names() const { return *names_; }
  const std::shared_ptr<ChannelScheme>& scheme() const { return scheme_; }
  // For one that has gained kinds.
  void set_scheme(std::shared_ptr<ChannelScheme> scheme) { scheme_ = std::move(scheme); }
  bool whole_graphs() const { return whole_graphs_; }
  // A record of a whole graph that lasts this long is normal, even if it raised an alert.
  int periods_to_settle() const { return periods_to_settle_; }
  Kind KindOf(NodeId node) const { return kinds_[node]; }
  // The same for one that no period has had yet.
  Kind KindOfId(absl::string_view id) const {
    return rules_->all().empty() ? 0 : rules_->KindOf(id);
  }
  // The edge that this contact of the node stands for, as a period's activity has it.
  Edge EdgeOf(NodeId node, Contact contact) const {
    const bool turns = scheme_->directed ? contact.end == kIn : contact.peer < node;
    return turns ? Edge{contact.peer, node, contact.kind} : Edge{node, contact.peer, contact.kind};
  }
  // The same edge, as its other end sees it.
  Contact SeenFromPeer(NodeId node, Contact contact) const {
    return {node, contact.kind, scheme_->directed && contact.end == kOut ? kIn : kOut};
  }
  Channel ChannelOf(Contact contact) const {
    const Kind kind = rules_->all().empty() ? Kind{0} : kinds_[contact.peer];
    return ChannelParts{contact.end, 0, contact.kind, kind}.Pack();
  }

  // The nodes of the periods so far have lower numbers.
  NodeId limit() const { return kinds_.size(); }
  int now() const { return now_; }
  int oldest() const { return std::max(0, now_ - memory_); }
  // The nodes whose present record is new, in ascending order; and how many have edges at all.
  const std::vector<NodeId>& fresh() const { return fresh_; }
  size_t active() const { return active_; }
  size_t ActiveAt(int period) const { return actives_[period - oldest()]; }
  // The highest active() of the remembered periods.
  size_t MostActive() const { return *std::max_element(actives_.begin(), actives_.end()); }
  size_t edges() const { return contacts_ / 2; }
  uint32_t DegreeNow(NodeId node) const { return degrees_now_[node]; }
  uint32_t DegreeAt(NodeId node, int period) const {
    return profile_sizes_[ProfileAt(node, period)];
  }
  // Equal Degrees have one number, and 0 is that of no edges. The period is remembered. This
  // is much quicker than At.
  uint32_t ProfileAt(NodeId node, int period) const {
    const std::vector<uint32_t>& profiles = profiles_by_period_[period - oldest()];
    return node < profiles.size() ? profiles[node] : 0;
  }
  const Degrees& Profile(uint32_t number) const { return profiles_[number]; }

  // Those that reach into the remembered periods, the present one included.
  std::span<PeriodContacts> Of(NodeId node);
  std::span<const PeriodContacts> Of(NodeId node) const {
    return const_cast<ContactHistory*>(this)->Of(node);
  }
  // Of a node in fresh().
  PeriodContacts& Present(NodeId node) { return records_[node].back(); }
  const PeriodContacts& Present(NodeId node) const { return records_[node].back(); }
  // Each node's records lie apart in memory, so a loop over nodes asks for them some turns ahead.
  void PrefetchPresent(NodeId node) const { __builtin_prefetch(&records_[node].back()); }
  void PrefetchAll(NodeId node) const {
    for (const PeriodContacts& record : records_[node]) __builtin_prefetch(&record);
  }
  // Of a node in fresh(): where its first record in Of begins. This is much quicker than Of.
  int FirstPeriod(NodeId node) const { return first_periods_[node]; }
  // By their ids and the names of their kinds, as their numbers depend on the order of the lines.
  bool ComesFirst(Contact a, Contact b) const;
  // Without one that begins now.
  std::span<const PeriodContacts> Before(NodeId node) const;
  // Null if there is none.
  const PeriodContacts* At(NodeId node, int period) const;
  // Whether this earlier record is part of the baseline that the node's present is compared with.
  bool InBaseline(const PeriodContacts& record) const;

 private:
  using End = std::pair<NodeId, Contact>;

  void AppendEnds(Edge edge, std::vector<End>& ends) const;
  absl::Status AddPeriod(std::vector<End> ends, Work& work);
  void StartPeriod();
  // For the contacts that the node has, or between whole graphs those that it flips. Several
  // threads may call it, for different nodes.
  const PeriodContacts& Append(NodeId node, std::span<const Contact> given);
  // Follows Append.
  void Register(NodeId node, const Degrees& degrees);

  std::shared_ptr<ChannelScheme> scheme_;
  const KindRules* rules_;
  int memory_;
  int periods_to_settle_;
  bool whole_graphs_;
  int now_ = -1;
  std::shared_ptr<Names> names_ = std::make_shared<Names>();
  std::vector<Kind> kinds_;
  std::vector<Degrees> profiles_ = {Degrees()};
  std::vector<uint32_t> profile_sizes_ = {0};
  absl::flat_hash_map<Degrees, uint32_t> profile_numbers_ = {{Degrees(), 0}};
  std::vector<std::vector<uint32_t>> profiles_by_period_;  // From the oldest, and then by node.
  std::vector<uint32_t> degrees_now_;
  std::vector<int> first_periods_;
  std::vector<std::vector<PeriodContacts>> records_;
  std::vector<NodeId> fresh_;
  size_t active_ = 0;
  std::deque<size_t> actives_;  // By remembered period.
  size_t contacts_ = 0;         // Of all nodes, now.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_CHANGE_CONTACT_HISTORY_H_
