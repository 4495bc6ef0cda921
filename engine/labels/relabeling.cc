#include "engine/labels/relabeling.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "engine/base/sorting.h"
#include "engine/labels/stable_depth.h"

namespace roledb {
namespace {

constexpr size_t kNodesBetweenPolls = 4096;

// Distinct nodes, gathered in any order.
class NodeSet {
 public:
  explicit NodeSet(NodeId limit) : has_(limit) {}

  void Add(NodeId node) {
    if (node >= has_.size() || has_[node]) return;
    has_[node] = true;
    nodes_.push_back(node);
  }
  void AddNeighbours(const NodeLinks& node) {
    for (const std::vector<Link>& links : node.links) {
      for (const Link link : links) Add(link.node);
    }
  }
  std::vector<NodeId> Sorted() && {
    SortByKey(nodes_, has_.size(), [](NodeId node) { return node; });
    return std::move(nodes_);
  }

 private:
  std::vector<bool> has_;
  std::vector<NodeId> nodes_;
};

// The nodes that came or went, or whose channels have changed.
std::vector<NodeId> TouchedNodes(const GraphStep& step) {
  NodeSet touched(step.limit);
  NodeLinks before;
  NodeLinks after;
  for (const size_t page : step.pages) {
    for (NodeId node = page * kNodesInLinkPage; node / kNodesInLinkPage == page; ++node) {
      if (step.before.SurelyEqual(node, step.after)) continue;
      step.before.Read(node, before);
      step.after.Read(node, after);
      if (before.present != after.present || before.links != after.links) touched.Add(node);
      // A node's kind is not in its own label, but in those of its neighbours.
      if (before.kind != after.kind) touched.AddNeighbours(after);
    }
  }
  return std::move(touched).Sorted();
}

// One level of a relabelling.
class LevelRelabeler {
 public:
  // `below` is null on level 0.
  LevelRelabeler(const GraphStep& step, int level, LabelPages* below, LevelLabels& labels,
                 Work& work)
      : step_(step), level_(level), below_(below), labels_(labels), work_(work) {}

  // False, with nothing changed, if a mass passes 63 bits.
  absl::StatusOr<bool> Weigh(std::span<const NodeId> nodes) {
    fresh_.reserve(nodes.size());
    // Neighbours lie all over memory. So a node's are asked for a few nodes before it is weighed.
    std::array<NodeLinks, 8> ahead;
    const auto read_ahead = [&](size_t i) {
      if (i >= nodes.size()) return;
      NodeLinks& node = ahead[i % ahead.size()];
      step_.after.Read(nodes[i], node);
      for (const std::vector<Link>& links : node.links) {
        for (size_t j = 0; below_ != nullptr && j < links.size(); ++j)
          below_->Prefetch(links[j].node);
      }
    };
    for (size_t i = 0; i < ahead.size(); ++i) read_ahead(i);
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (i % kNodesBetweenPolls == 0) RETURN_IF_ERROR(work_.Check());
      std::swap(links_, ahead[i % ahead.size()]);
      read_ahead(i + ahead.size());
      if (!links_.present) {
        gone_.push_back(nodes[i]);
        continue;
      }
      __int128_t mass = 0;
      uint64_t hash = 0;
      step_.after.ForEachNeighbour(links_, [&](Channel channel, NodeId other) {
        const HeldLabel child = below_ == nullptr ? HeldLabel{0, 1} : below_->Of(other);
        mass += child.mass;
        hash += NeighbourHash(channel, child.key);
      });
      if (mass > kMaxMass) return false;
      fresh_.push_back({static_cast<Mass>(mass), 0, nodes[i], static_cast<uint16_t>(hash >> 48)});
    }
    return true;
  }

  // Gives each weighed node the key of its label.
  absl::Status Identify(const LevelStore& store, Relabeled& result) {
    SortFresh();
    for (size_t begin = 0, end = 0, groups = 0; begin < fresh_.size(); begin = end) {
      if (++groups % kNodesBetweenPolls == 0) RETURN_IF_ERROR(work_.Check());
      while (end < fresh_.size() && Alike(fresh_[begin], fresh_[end])) ++end;
      if (fresh_[begin].mass > 0)
        RETURN_IF_ERROR(IdentifyGroup(std::span(fresh_).subspan(begin, end - begin)));
    }
    // In order of their first nodes, so that the keys do not depend on the hash.
    std::vector<uint32_t> order(first_holders_.size());
    std::iota(order.begin(), order.end(), 0);
    SortByKey(order, step_.limit, [&](uint32_t label) { return first_holders_[label]; });
    std::vector<int64_t> keys(order.size());
    for (const uint32_t label : order) {
      keys[label] = store.KeyFor(first_holders_[label], level_);
      if (keys[label] == 0) keys[label] = result.summary.next_key++;
    }
    for (Holder& holder : fresh_) {
      if (holder.key < 0) holder.key = keys[~holder.key];
    }
    result.labels_created += std::ssize(keys);
    result.summary.counts[level_] += std::ssize(keys);
    return absl::OkStatus();
  }

  // Returns the nodes that have a new label.
  absl::StatusOr<std::vector<NodeId>> Assign(Relabeled& result) {
    std::vector<Holder> removed;
    // False if the node has that label already.
    const auto move = [&](NodeId node, const HeldLabel& label) {
      const HeldLabel old = labels_.pages.Of(node);
      if (old.key == label.key) return false;
      if (old.key != HeldLabel::kNone) removed.push_back(Holder::Of(node, old));
      if (level_ == 1 || level_ == 2)
        result.summary.log_masses[level_ - 1] += LogMass(label.mass) - LogMass(old.mass);
      labels_.pages.Set(node, label);
      return true;
    };
    labels_.pages.Grow(step_.limit);
    for (const NodeId node : gone_) move(node, {});
    std::erase_if(fresh_, [&](const Holder& holder) {
      constexpr ptrdiff_t kHoldersAhead = 16;
      if (fresh_.data() + fresh_.size() - &holder > kHoldersAhead)
        labels_.pages.Prefetch((&holder + kHoldersAhead)->node);
      return !move(holder.node, {holder.key, holder.mass, holder.hash});
    });
    std::sort(removed.begin(), removed.end());
    // Only labels with one mass and hash can be out of order.
    for (auto begin = fresh_.begin(), end = begin; begin != fresh_.end(); begin = end) {
      while (end != fresh_.end() && Alike(*begin, *end)) ++end;
      if (!std::is_sorted(begin, end)) std::sort(begin, end);
    }
    RETURN_IF_ERROR(labels_.holders.Change(removed, fresh_));
    for (size_t i = 0; i < removed.size(); ++i) {
      Holder label = removed[i];
      if (label.key == 0 || (i > 0 && removed[i - 1].key == label.key)) continue;
      label.node = 0;
      ASSIGN_OR_RETURN(const std::optional<Holder> left, labels_.holders.FirstFrom(label));
      if (left && left->key == label.key) continue;
      ++result.labels_collected;
      --result.summary.counts[level_];
    }
    std::vector<NodeId> moved(fresh_.size());
    std::transform(fresh_.begin(), fresh_.end(), moved.begin(), std::mem_fn(&Holder::node));
    SortByKey(moved, step_.limit, [](NodeId node) { return node; });
    return moved;
  }

 private:
  static bool Alike(const Holder& a, const Holder& b) {
    return a.mass == b.mass && a.hash == b.hash;
  }

  // They are in order of node and have no keys yet, so stable sorts by hash and mass suffice.
  void SortFresh() {
    constexpr int kDigitBits = 11;
    if (fresh_.size() < size_t{1} << kDigitBits) return std::sort(fresh_.begin(), fresh_.end());
    Mass heaviest = 0;
    for (const Holder& holder : fresh_) heaviest = std::max(heaviest, holder.mass);
    std::vector<Holder> spare;
    for (const int shift : {0, 8}) {
      SortByKey(
          fresh_, 256, [&](const Holder& holder) { return holder.hash >> shift & 255; }, spare);
    }
    for (int shift = 0; shift < 63 && heaviest >> shift != 0; shift += kDigitBits) {
      const auto digit = [&](const Holder& holder) {
        return holder.mass >> shift & ((1 << kDigitBits) - 1);
      };
      SortByKey(fresh_, 1 << kDigitBits, digit, spare);
    }
  }

  // Until Identify has the keys of new labels, they go by the complement of their number.
  int64_t NewLabel(NodeId first_holder) {
    first_holders_.push_back(first_holder);
    return ~(std::ssize(first_holders_) - 1);
  }

  // `group` has one mass and hash, and is in order of node.
  absl::Status IdentifyGroup(std::span<Holder> group) {
    stored_.clear();
    for (Holder place = {.mass = group[0].mass, .hash = group[0].hash};;) {
      ASSIGN_OR_RETURN(const std::optional<Holder> next, labels_.holders.FirstFrom(place));
      if (!next || !Alike(*next, place)) break;
      place.key = stored_.emplace_back(*next).key + 1;
    }
    const ChannelScheme& scheme = *step_.after.scheme();
    const bool mass_tells = level_ == 0 && !scheme.directed && scheme.plain();
    if (mass_tells || (stored_.empty() && group.size() == 1)) {
      const int64_t key = stored_.empty() ? NewLabel(group[0].node) : stored_[0].key;
      for (Holder& holder : group) holder.key = key;
      return absl::OkStatus();
    }
    colours_.clear();
    keys_.clear();
    for (const Holder& holder : stored_) keys_.emplace(SignatureOf(holder.node, true), holder.key);
    for (Holder& holder : group) {
      const auto [entry, fresh] = keys_.try_emplace(SignatureOf(holder.node, false));
      if (fresh) entry->second = NewLabel(holder.node);
      holder.key = entry->second;
    }
    return absl::OkStatus();
  }

  // In the earlier graph, or the later one. It lasts until the next call.
  const Signature& SignatureOf(NodeId node, bool before) {
    PagedGraph& graph = before ? step_.before : step_.after;
    graph.Read(node, links_);
    graph.ForEachNeighbour(links_, [&](Channel channel, NodeId other) {
      if (below_ == nullptr) return refiner_.Add(channel, kNoColour);
      const HeldLabel child = before ? below_->Stored(other) : below_->Of(other);
      const auto colour = colours_.try_emplace(child.key, colours_.size()).first;
      refiner_.Add(channel, {child.mass, child.key, colour->second});
    });
    refiner_.Finish(signature_);
    return signature_;
  }

  struct BySignature {
    size_t operator()(const Signature& signature) const { return signature.Hash(); }
  };

  const GraphStep& step_;
  const int level_;
  LabelPages* below_;
  LevelLabels& labels_;
  Work& work_;
  std::vector<Holder> fresh_;
  std::vector<NodeId> gone_;
  std::vector<NodeId> first_holders_;  // Of the new labels.

  // For one group: a holder of each stored label, small numbers for the children's keys, and the
  // key of each signature.
  std::vector<Holder> stored_;
  absl::flat_hash_map<int64_t, LabelId> colours_;
  absl::flat_hash_map<Signature, int64_t, BySignature> keys_;

  NodeLinks links_;
  Refiner refiner_;
  Signature signature_;
};

// Those whose label may move on a level, given those that moved on the one below.
std::vector<NodeId> NodesToRevisit(const GraphStep& step, std::span<const NodeId> touched,
                                   std::span<const NodeId> moved) {
  NodeSet nodes(step.limit);
  for (const NodeId node : touched) nodes.Add(node);
  NodeLinks links;
  for (const NodeId node : moved) {
    step.after.Read(node, links);
    nodes.AddNeighbours(links);
  }
  return std::move(nodes).Sorted();
}

}  // namespace

absl::StatusOr<Relabeled> Relabel(const GraphStep& step, const LabelSummary& stored,
                                  DepthSetting setting, LevelStore& levels, Work& work) {
  Relabeled result = {stored};
  std::vector<int64_t>& counts = result.summary.counts;
  const std::vector<NodeId> touched = TouchedNodes(step);
  std::vector<NodeId> moved;
  std::unique_ptr<LevelLabels> below;
  std::optional<int64_t> depth;
  int level = 0;
  for (; !depth && level <= kDeepestLevel; ++level) {
    std::vector<NodeId> nodes;
    if (level == std::ssize(counts) || touched.size() == step.limit) {
      counts.resize(std::max<size_t>(counts.size(), level + 1));
      nodes.resize(step.limit);
      std::iota(nodes.begin(), nodes.end(), 0);
    } else {
      nodes = NodesToRevisit(step, touched, moved);
    }
    std::unique_ptr<LevelLabels> labels = levels.Open(level);
    LevelRelabeler relabeler(step, level, below == nullptr ? nullptr : &below->pages, *labels,
                             work);
    ASSIGN_OR_RETURN(const bool fits, relabeler.Weigh(nodes));
    if (fits) {
      RETURN_IF_ERROR(relabeler.Identify(levels, result));
      ASSIGN_OR_RETURN(moved, relabeler.Assign(result));
      result.nodes_visited += std::ssize(nodes);
    }
    RETURN_IF_ERROR(step.before.status());
    RETURN_IF_ERROR(step.after.status());
    RETURN_IF_ERROR(labels->pages.status());
    if (below != nullptr) RETURN_IF_ERROR(below->pages.status());
    if (!fits) break;
    if (below != nullptr) RETURN_IF_ERROR(levels.Keep(level - 1, std::move(below)));
    below = std::move(labels);
    if (setting == level) depth = level;
    // A label determines the one before it, so a level splits a class only by having more labels.
    if (!setting && level > 0 && counts[level] == counts[level - 1]) depth = level - 1;
  }
  RETURN_IF_ERROR(levels.Keep(level - 1, std::move(below)));
  result.labels_collected += std::accumulate(counts.begin() + level, counts.end(), int64_t{0});
  counts.resize(level);
  for (int dropped = std::max(1, level); dropped <= 2; ++dropped)
    result.summary.log_masses[dropped - 1] = 0;
  result.summary.paper_depth = 0;
  if (!depth) depth = setting;
  result.summary.depth = depth ? *depth : StableDepth(step.after, step.limit);
  RETURN_IF_ERROR(step.after.status());
  return result;
}

}  // namespace roledb
