#include "engine/session/commit/first_load.h"

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

#include "absl/time/clock.h"
#include "engine/graph/link_pages.h"
#include "engine/session/settings.h"
#include "storage/rows/link_rows.h"
#include "storage/rows/node_rows.h"
#include "storage/rows/snapshot_rows.h"

namespace roledb {
namespace {

// The nodes in the order of their ids' bytes.
std::vector<NodeId> InOrderOfIds(const Names& names) {
  // Most comparisons end within these first bytes, and need not fetch the ids.
  struct Entry {
    std::array<uint32_t, 3> start;
    NodeId node;
  };
  std::vector<Entry> entries(names.limit());
  for (NodeId node = 0; node < names.limit(); ++node) {
    Entry& entry = entries[node] = {{}, node};
    const absl::string_view start = absl::string_view(names[node]).substr(0, sizeof(entry.start));
    for (size_t i = 0; i < start.size(); ++i)
      entry.start[i / 4] |= uint32_t{static_cast<unsigned char>(start[i])} << (24 - i % 4 * 8);
  }
  std::sort(entries.begin(), entries.end(), [&](const Entry& a, const Entry& b) {
    const auto first = [](const Entry& entry) {
      return uint64_t{entry.start[0]} << 32 | entry.start[1];
    };
    if (first(a) != first(b)) return first(a) < first(b);
    return a.start[2] != b.start[2] ? a.start[2] < b.start[2] : names[a.node] < names[b.node];
  });
  std::vector<NodeId> order(entries.size());
  std::transform(entries.begin(), entries.end(), order.begin(), std::mem_fn(&Entry::node));
  return order;
}

// Numbers the nodes in the order of their ids, so that the index of those is appended to as well.
// Returns the number that each has got.
absl::StatusOr<std::vector<NodeId>> StoreFirstNodes(storage::Connection& sql, const Names names,
                                                    Meta& meta, Work& work) {
  constexpr NodeId kNodesBetweenPolls = 1 << 16;
  const std::vector<NodeId> order = InOrderOfIds(names);
  std::vector<NodeId> numbers(order.size());
  storage::NodeWriter rows(sql);
  for (NodeId number = 0; number < order.size(); ++number) {
    if (number % kNodesBetweenPolls == 0) RETURN_IF_ERROR(work.Check());
    if (number + Names::kNamesAhead < order.size())
      __builtin_prefetch(&names[order[number + Names::kNamesAhead]]);
    const std::string& name = names[order[number]];
    numbers[order[number]] = number;
    storage::AddHash(storage::NodeHash(number, name), meta.digest);
    RETURN_IF_ERROR(rows.Add({number, name}));
  }
  meta.nodes = meta.node_limit = std::ssize(order);
  RETURN_IF_ERROR(rows.Finish());
  return numbers;
}

// Both ends of every edge, grouped by node.
class EdgeEnds {
 public:
  // It frees each list as it has read it.
  EdgeEnds(std::vector<std::vector<Edge>> lists, NodeId nodes, bool directed)
      : ends_of_nodes_(size_t{nodes} + 1) {
    for (const std::vector<Edge>& edges : lists) {
      for (const Edge edge : edges) {
        ++ends_of_nodes_[edge.source + 1];
        ++ends_of_nodes_[edge.target + 1];
      }
    }
    std::partial_sum(ends_of_nodes_.begin(), ends_of_nodes_.end(), ends_of_nodes_.begin());
    keys_.resize(ends_of_nodes_.back());
    // Each entry starts where its node's keys do, and is moved to where they end.
    for (std::vector<Edge>& edges : lists) {
      for (const auto [source, target, kind] : std::exchange(edges, {})) {
        keys_[ends_of_nodes_[source]++] = KeyOf(kOut, target, kind);
        keys_[ends_of_nodes_[target]++] = KeyOf(directed ? kIn : kOut, source, kind);
      }
    }
  }

  // The changes that add the nodes from `first` up to `end`, in order and without repeats.
  void ListChanges(NodeId first, NodeId end, std::vector<LinkChange>& changes) {
    changes.clear();
    for (NodeId node = first; node < end; ++node) {
      uint64_t* const begin = keys_.data() + (node == 0 ? 0 : ends_of_nodes_[node - 1]);
      uint64_t* const stop = keys_.data() + ends_of_nodes_[node];
      std::sort(begin, stop);
      changes.push_back({node, node});
      for (const uint64_t key : std::span(begin, std::unique(begin, stop))) {
        changes.push_back({node, static_cast<NodeId>(key >> 16), static_cast<Kind>(key),
                           static_cast<Direction>(key >> 48)});
      }
    }
  }

 private:
  static uint64_t KeyOf(Direction end, NodeId other, Kind kind) {
    return uint64_t{end} << 48 | Link{other, kind}.Key();
  }

  std::vector<size_t> ends_of_nodes_;
  std::vector<uint64_t> keys_;
};

// What some consecutive pages of links hold, ready to be stored.
struct LinkStretch {
  NodeId first = 0;
  std::vector<std::string> pages;
  std::vector<Edge> edges;  // Those that start at their nodes.
};

LinkStretch StretchFrom(NodeId first, NodeId nodes, bool directed, EdgeEnds& ends) {
  constexpr size_t kEdgesInStretch = 1 << 16;
  constexpr size_t kPagesInStretch = 1 << 10;
  LinkStretch stretch = {first};
  std::vector<LinkChange> changes;
  for (NodeId node = first; node < nodes && stretch.edges.size() < kEdgesInStretch &&
                            stretch.pages.size() < kPagesInStretch;
       node += kNodesInLinkPage) {
    ends.ListChanges(node, std::min(nodes, node + kNodesInLinkPage), changes);
    stretch.pages.push_back(ChangeLinkPage("", changes));
    for (const LinkChange& one : changes) {
      if (one.end == kOut && (directed ? one.node != one.other : one.node < one.other))
        stretch.edges.push_back({one.node, one.other, one.kind});
    }
  }
  return stretch;
}

absl::Status StoreStretch(storage::Connection& sql, const LinkStretch& stretch, Meta& meta) {
  storage::EdgeWriter rows(sql);
  for (const auto [source, target, kind] : stretch.edges) {
    storage::AddHash(storage::EdgeHash(source, target, kind), meta.digest);
    RETURN_IF_ERROR(rows.Put({source, target, kind}));
  }
  meta.edges += std::ssize(stretch.edges);
  int64_t page = stretch.first / kNodesInLinkPage;
  for (const std::string& links : stretch.pages)
    RETURN_IF_ERROR(storage::PutLinkPage(sql, page++, "", links, meta));
  return rows.Finish();
}

absl::Status StoreFirstEdges(storage::Connection& sql, EdgeEnds ends, Meta& meta, Work& work) {
  const auto nodes = static_cast<NodeId>(meta.node_limit);
  const bool directed = meta.directed != 0;
  for (LinkStretch next = StretchFrom(0, nodes, directed, ends); !next.pages.empty();) {
    const LinkStretch stretch = std::exchange(next, {});
    work.Report("storing", stretch.first, nodes);
    RETURN_IF_ERROR(work.Check());
    const NodeId end = stretch.first + stretch.pages.size() * kNodesInLinkPage;
    const auto prepare = [&] {
      next = StretchFrom(end, nodes, directed, ends);
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(work.RunBeside([&] { return StoreStretch(sql, stretch, meta); }, prepare));
  }
  ++meta.folds;
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<bool> FirstLoad::Takes(const Batch& piece, const v1::Settings& settings) const {
  // A small commit gains nothing, and its links are quicker to log than to put in pages.
  constexpr size_t kFewestEvents = 1000;
  if (state_ == State::kFinished || !piece.is_plain()) return false;
  if (state_ == State::kEmpty) {
    Meta meta = session_.meta();
    // StoreBatch says what is wrong with the settings.
    if (piece.size() < kFewestEvents || !ApplySettings(settings, meta).ok() ||
        meta.node_limit > 0 || meta.removals > 0 || meta.kind_rules > 0 || meta.weighting != 0 ||
        meta.window != kNoTime || meta.snapshot_every != kNoTime)
      return false;
    ASSIGN_OR_RETURN(const auto last, storage::ReadSnapshots(session_.sql(), 1));
    if (!last.empty()) return false;
  }
  // The ids are freed before the ends are grouped, and the piece itself is already accounted for.
  const auto nodes = static_cast<double>(names_.size() + piece.names().size());
  const auto edges = static_cast<double>(additions_ + piece.size());
  const auto text = static_cast<double>(text_bytes_ + piece.text_bytes());
  const double bytes = 12 * edges + std::max(100 * nodes + text, 16 * edges + 8 * nodes);
  return state_ == State::kEmpty || bytes + kLeastPieceBytes / 2 <= work_.memory();
}

absl::Status FirstLoad::Add(Batch piece, const v1::Settings& settings) {
  Meta meta = session_.meta();
  // The edges of earlier pieces are not in the file, where a later survey would look for kinds.
  if (std::exchange(state_, State::kTaking) == State::kEmpty)
    RETURN_IF_ERROR(kinds_.Survey(meta, kNoTime));
  RETURN_IF_ERROR(AdoptSettings(session_, settings, piece, kinds_, meta).status());

  // An id of a line that was refused has no event.
  std::vector<bool> listed(piece.names().limit());
  for (const Event& event : piece.events()) listed[event.source] = listed[event.target] = true;
  std::vector<NodeId> numbers(listed.size());
  if (names_.size() == 0 && std::find(listed.begin(), listed.end(), false) == listed.end()) {
    std::iota(numbers.begin(), numbers.end(), 0);
    text_bytes_ = piece.text_bytes();
    names_ = piece.TakeNames();
  }
  for (NodeId node = 0; node < piece.names().limit(); ++node) {
    if (node + Names::kNamesAhead < listed.size())
      names_.Prefetch(piece.names()[node + Names::kNamesAhead]);
    if (!listed[node]) continue;
    const std::string& name = piece.names()[node];
    if ((numbers[node] = names_.Find(name)) != kNoNode) continue;
    numbers[node] = names_.Add(name);
    text_bytes_ += name.size();
  }
  std::vector<Edge>& edges = edges_.emplace_back();
  edges.reserve(piece.size());
  for (const Event& event : piece.events()) {
    if (event.source != event.target) {
      edges.push_back({numbers[event.source], numbers[event.target], event.kind});
    } else if (event.action == Action::kAdd) {
      ++self_loops_;
    }
  }
  additions_ += edges.size();
  ++meta.revision;
  return session_.Publish(meta);
}

absl::Status FirstLoad::Finish() {
  if (std::exchange(state_, State::kFinished) != State::kTaking) return absl::OkStatus();
  Meta meta = session_.meta();
  storage::Connection& sql = session_.sql();
  ASSIGN_OR_RETURN(std::vector<NodeId> numbers,
                   StoreFirstNodes(sql, std::exchange(names_, {}), meta, work_));
  for (std::vector<Edge>& edges : edges_) {
    for (Edge& edge : edges) edge = {numbers[edge.source], numbers[edge.target], edge.kind};
  }
  numbers = std::vector<NodeId>();
  RETURN_IF_ERROR(StoreFirstEdges(
      sql, EdgeEnds(std::move(edges_), meta.node_limit, meta.directed != 0), meta, work_));

  const auto additions = static_cast<int64_t>(additions_);
  ++meta.lag_commits;
  meta.lag_changes += meta.nodes + meta.edges;
  CountInput(additions + self_loops_, absl::ToUnixMicros(absl::Now()), meta);
  summary_.set_nodes_added(summary_.nodes_added() + meta.nodes);
  Summarise({.counts = {.edges_added = meta.edges,
                        .repeats = additions - meta.edges,
                        .self_loops = self_loops_}},
            summary_);
  return session_.Publish(meta);
}

}  // namespace roledb
