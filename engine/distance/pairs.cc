#include "engine/distance/pairs.h"

#include <algorithm>
#include <mutex>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "engine/distance/bounds.h"
#include "engine/distance/on_demand.h"
#include "engine/distance/solvers/matching.h"

namespace roledb {
namespace {

// One channel of a pair, split into the children that both labels have and the rest of each.
struct Remainder {
  Channel channel;
  std::vector<Child> common;
  std::vector<Child> a;
  std::vector<Child> b;

  Remainder(const LabelStore& labels, Channel channel, std::span<const Child> x,
            std::span<const Child> y)
      : channel(channel) {
    size_t j = 0;
    for (Child child : x) {
      const Colour own = labels.ColourOf(child.label);
      for (; j < y.size(); ++j) {
        if (!ColourOrder(labels.ColourOf(y[j].label), own)) break;
        b.push_back(y[j]);
      }
      if (j < y.size() && y[j].label == child.label) {
        const uint32_t count = std::min(child.count, y[j].count);
        common.push_back({child.label, count});
        if (y[j].count > count) b.push_back({child.label, y[j].count - count});
        child.count -= count;
        ++j;
      }
      if (child.count > 0) a.push_back(child);
    }
    b.insert(b.end(), y.begin() + static_cast<ptrdiff_t>(j), y.end());
  }

  bool needs_solver() const { return !a.empty() && !b.empty(); }
};

// Solves some expanded pairs from one matrix of their remaining children.
class PairGroup {
 public:
  PairGroup(LabelSource source, int level, std::span<const LabelPair> pairs)
      : source_(source), level_(level), pairs_(pairs) {}

  absl::StatusOr<Cost> Plan(const Work& work) {
    const LabelStore& labels = source_.labels;
    std::vector<LabelId> anchors;
    absl::flat_hash_set<LabelId> anchored;
    std::vector<LabelId> others;
    bool wide = false;
    Cost top;
    for (const LabelPair& pair : pairs_) {
      wide |= NeedsWide(labels[pair.first].mass);
      for (const Remainder& rest : Split(pair)) {
        if (!rest.needs_solver()) continue;
        for (const Child child : rest.a) {
          if (anchored.insert(child.label).second) anchors.push_back(child.label);
        }
        for (const Child child : rest.b) others.push_back(child.label);
        const SizeProfile a(rest.a);
        const SizeProfile b(rest.b);
        top = {top.seconds + a.Seconds(b, false), std::max(top.bytes, a.SolverBytes(b))};
      }
    }
    on_demand_ = std::make_unique<OnDemandOverlaps>(source_, level_ - 1, std::move(anchors), wide);
    ASSIGN_OR_RETURN(const Cost below, on_demand_->Plan(others, work));
    const auto solvers = static_cast<double>(std::min<size_t>(work.threads(), pairs_.size()));
    cost_ = {top.seconds + below.seconds, top.bytes * solvers + below.bytes};
    return cost_;
  }

  absl::Status Solve(std::span<Mass> overlaps, Work& work) {
    work.Expect(cost_);
    RETURN_IF_ERROR(on_demand_->Fill(work));
    return work.ParallelFor(pairs_.size(), [&](size_t i) {
      overlaps[i] = 0;
      for (const Remainder& rest : remainders_[i]) overlaps[i] += Match(rest, nullptr, work);
    });
  }

  // For a group of one pair.
  absl::StatusOr<std::vector<ChildMatch>> Matches(Work& work) {
    work.Expect(cost_);
    RETURN_IF_ERROR(on_demand_->Fill(work));
    std::vector<ChildMatch> matches;
    for (const Remainder& rest : remainders_[0]) {
      for (const Child child : rest.common) {
        matches.push_back({rest.channel, child.label, child.label, child.count,
                           source_.labels[child.label].mass});
      }
      std::vector<Flow> flows;
      Match(rest, &flows, work);
      RETURN_IF_ERROR(work.Check());
      AppendFlows(rest, flows, matches);
    }
    return matches;
  }

 private:
  const std::vector<Remainder>& Split(LabelPair pair) {
    const Label& a = source_.labels[pair.first];
    const Label& b = source_.labels[pair.second];
    std::vector<Remainder>& remainders = remainders_.emplace_back();
    ForEachChannel(a, b, [&](const Signature::Part* x, const Signature::Part* y) {
      remainders.emplace_back(source_.labels, (x != nullptr ? x : y)->channel,
                              x != nullptr ? a.ChildrenOf(*x) : std::span<const Child>(),
                              y != nullptr ? b.ChildrenOf(*y) : std::span<const Child>());
    });
    return remainders;
  }

  Mass Match(const Remainder& rest, std::vector<Flow>* flows, Work& work) const {
    const LabelStore& labels = source_.labels;
    Mass total = 0;
    for (const Child child : rest.common) total += labels[child.label].mass * child.count;
    if (!rest.needs_solver()) return total;
    ChildMultisets multisets;
    multisets.Open(labels[rest.a[0].label].mass);
    for (const Child child : rest.a)
      multisets.Append({on_demand_->RowOf(child.label), child.count});
    multisets.Open(labels[rest.b[0].label].mass);
    for (const Child child : rest.b)
      multisets.Append({on_demand_->ColumnOf(child.label), child.count});
    return total + MatchMultisets(on_demand_->matrix(), multisets[0], multisets[1], work, flows);
  }

  void AppendFlows(Remainder rest, std::span<const Flow> flows,
                   std::vector<ChildMatch>& matches) const {
    const Channel channel = rest.channel;
    absl::flat_hash_map<int32_t, Child*> rows;
    absl::flat_hash_map<int32_t, Child*> columns;
    if (rest.needs_solver()) {
      for (Child& child : rest.a) rows[on_demand_->RowOf(child.label)] = &child;
      for (Child& child : rest.b) columns[on_demand_->ColumnOf(child.label)] = &child;
    }
    for (const Flow flow : flows) {
      Child& a = *rows.at(flow.row);
      Child& b = *columns.at(flow.column);
      matches.push_back(
          {channel, a.label, b.label, flow.count, on_demand_->matrix().At(flow.row, flow.column)});
      a.count -= flow.count;
      b.count -= flow.count;
    }
    for (const Child child : rest.a) {
      if (child.count > 0) matches.push_back({channel, child.label, kEmptyLabel, child.count, 0});
    }
    for (const Child child : rest.b) {
      if (child.count > 0) matches.push_back({channel, kEmptyLabel, child.label, child.count, 0});
    }
  }

  LabelSource source_;
  int level_;
  std::span<const LabelPair> pairs_;
  std::vector<std::vector<Remainder>> remainders_;  // By pair.
  std::unique_ptr<OnDemandOverlaps> on_demand_;
  Cost cost_;
};

// On level 1, the children's overlaps are sums of minima of their degrees. For a small pair it is
// quicker to work out each of them, than to plan a matrix. Nothing for a larger pair.
absl::StatusOr<std::optional<Mass>> OverlapOfSmallPair(LabelStore& labels, LabelPair pair,
                                                       Work& work) {
  constexpr size_t kMostChildren = 64;
  for (const LabelId id : {pair.first, pair.second}) {
    if (labels[id].Degree() > kMostChildren) return std::nullopt;
  }
  for (const LabelId id : {pair.first, pair.second}) {
    for (size_t i = 0; i < labels[id].children.size(); ++i)
      RETURN_IF_ERROR(labels.Expand(labels[id].children[i].label));
  }
  thread_local OverlapMatrix matrix(true);
  matrix.Grow(kMostChildren + 1, kMostChildren + 1);
  std::array<std::array<Run, kMostChildren>, 2> runs;
  const auto number = [&](std::span<const Child> children, uint32_t degree, Run* out) {
    for (size_t i = 0; i < children.size(); ++i)
      out[i] = {static_cast<int32_t>(i + 1), children[i].count};
    return Multiset{{out, children.size()}, degree, labels[children[0].label].mass};
  };
  const Label& a = labels[pair.first];
  const Label& b = labels[pair.second];
  Mass total = 0;
  ForEachChannel(a, b, [&](const Signature::Part* of_a, const Signature::Part* of_b) {
    if (of_a == nullptr || of_b == nullptr) return;
    const std::span<const Child> x = a.ChildrenOf(*of_a);
    const std::span<const Child> y = b.ChildrenOf(*of_b);
    for (size_t i = 0; i < x.size(); ++i) {
      for (size_t j = 0; j < y.size(); ++j)
        matrix.Row<Mass>(i + 1)[j + 1] = OverlapBound(labels, x[i].label, y[j].label);
    }
    total += MatchMultisets(matrix, number(x, of_a->degree, runs[0].data()),
                            number(y, of_b->degree, runs[1].data()), work);
  });
  return total;
}

// The overlap if it takes no planning. Otherwise the labels are left expanded.
absl::StatusOr<std::optional<Mass>> QuickOverlap(LabelSource source, int level, LabelPair pair,
                                                 Work& work) {
  LabelStore& labels = source.labels;
  const auto [a, b] = pair;
  if (a == b || a == kEmptyLabel || b == kEmptyLabel)
    return std::min(labels[a].mass, labels[b].mass);
  ASSIGN_OR_RETURN(const int64_t first, source.SlotOf(a));
  ASSIGN_OR_RETURN(const int64_t second, source.SlotOf(b));
  if (first != kNoSlot && second != kNoSlot) {
    Mass overlap = 0;
    RETURN_IF_ERROR(source.cells->Read(level, first, {&second, 1}, {&overlap, 1}));
    return overlap;
  }
  RETURN_IF_ERROR(labels.Expand(a));
  RETURN_IF_ERROR(labels.Expand(b));
  work.CountPairs(1);
  if (HasClosedForm(level, labels.scheme())) return OverlapBound(labels, a, b);
  if (level == 1) return OverlapOfSmallPair(labels, pair, work);
  return std::nullopt;
}

absl::Status PlanOne(PairGroup& group, Work& work) {
  ASSIGN_OR_RETURN(const Cost cost, group.Plan(work));
  return work.AdmitQuery(cost);
}

// Each pair from its own matrix, small ones side by side and large ones in turn.
absl::Status SolveApart(LabelSource source, int level, std::span<const LabelPair> pairs,
                        std::span<Mass> overlaps, Work& work) {
  std::mutex large;  // It guards no data, but the memory that one large pair may take.
  std::atomic<size_t> done = 0;
  return work.TryParallelFor(pairs.size(), [&](size_t i) -> absl::Status {
    PairGroup group(source, level, pairs.subspan(i, 1));
    ASSIGN_OR_RETURN(const Cost cost, group.Plan(work));
    RETURN_IF_ERROR(work.AdmitQuery(cost));
    std::unique_lock alone(large, std::defer_lock);
    if (cost.bytes * work.threads() > work.memory()) alone.lock();
    if (++done % 256 == 0) {
      work.Report("distances", static_cast<double>(done), static_cast<double>(pairs.size()));
    }
    return group.Solve(overlaps.subspan(i, 1), work);
  });
}

absl::Status SolveAll(LabelSource source, int level, std::span<const LabelPair> pairs,
                      std::span<Mass> overlaps, Work& work) {
  if (pairs.size() < 2) return SolveApart(source, level, pairs, overlaps, work);
  std::vector<LabelId> roots;
  for (const auto& [a, b] : pairs) roots.insert(roots.end(), {a, b});
  // After this, threads only read the store.
  RETURN_IF_ERROR(source.labels.ExpandAll(roots));

  // Pairs in a small or deep graph need much the same cells, and then one matrix serves them all.
  constexpr double kSecondsPerSetUp = 5e-6;
  const size_t samples = std::min<size_t>(pairs.size(), 32);
  double apart = 0;
  for (size_t i = 0; i < samples; ++i) {
    PairGroup sample(source, level, pairs.subspan(i * pairs.size() / samples, 1));
    ASSIGN_OR_RETURN(const Cost cost, sample.Plan(work));
    apart += (cost.seconds + kSecondsPerSetUp * level) / static_cast<double>(samples);
  }
  PairGroup together(source, level, pairs);
  ASSIGN_OR_RETURN(const Cost cost, together.Plan(work));
  const auto count = static_cast<double>(pairs.size());
  if (cost.seconds < apart * count && work.AdmitQuery({cost.seconds / count, cost.bytes}).ok()) {
    return together.Solve(overlaps, work);
  }
  return SolveApart(source, level, pairs, overlaps, work);
}

}  // namespace

absl::StatusOr<std::vector<Mass>> PairOverlaps(LabelSource source, int level,
                                               std::span<const LabelPair> pairs, Work& work) {
  absl::flat_hash_map<LabelPair, Mass> known;
  std::vector<LabelPair> unsolved;
  for (const LabelPair& pair : pairs) {
    const auto [entry, added] = known.emplace(pair, 0);
    if (!added) continue;
    ASSIGN_OR_RETURN(const std::optional<Mass> overlap, QuickOverlap(source, level, pair, work));
    entry->second = overlap.value_or(0);
    if (!overlap) unsolved.push_back(pair);
  }
  std::vector<Mass> overlaps(unsolved.size());
  RETURN_IF_ERROR(SolveAll(source, level, unsolved, overlaps, work));
  for (size_t i = 0; i < unsolved.size(); ++i) known[unsolved[i]] = overlaps[i];
  overlaps.clear();
  for (const LabelPair& pair : pairs) overlaps.push_back(known[pair]);
  return overlaps;
}

absl::Status AdmitPair(LabelSource source, int level, LabelPair pair, Work& work) {
  ASSIGN_OR_RETURN(const std::optional<Mass> overlap, QuickOverlap(source, level, pair, work));
  if (overlap) return absl::OkStatus();
  PairGroup group(source, level, {&pair, 1});
  return PlanOne(group, work);
}

absl::StatusOr<std::vector<ChildMatch>> MatchChildren(LabelSource source, int level, LabelPair pair,
                                                      Work& work) {
  RETURN_IF_ERROR(source.labels.Expand(pair.first));
  RETURN_IF_ERROR(source.labels.Expand(pair.second));
  PairGroup group(source, level, {&pair, 1});
  RETURN_IF_ERROR(PlanOne(group, work));
  return group.Matches(work);
}

}  // namespace roledb
