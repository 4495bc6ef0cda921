#include "engine/distance/solvers/transport.h"

#include <algorithm>

namespace roledb {
namespace {

class Transport {
 public:
  Transport(const OverlapMatrix& weights, Multiset rows, Multiset columns)
      : weights_(weights),
        swapped_(rows.size > columns.size),
        sources_(swapped_ ? columns.runs : rows.runs),
        sink_runs_(swapped_ ? rows.runs : columns.runs),
        sinks_(sink_runs_.size()),
        entered_by_(sources_.size()) {
    for (size_t j = 0; j < sinks_.size(); ++j) sinks_[j].room = sink_runs_[j].count;
  }

  Mass Solve(Work& work, std::vector<Flow>* flows) {
    for (size_t source = 0; source < sources_.size(); ++source) {
      for (uint32_t left = sources_[source].count; left > 0;) {
        if (work.Cancelled()) return 0;
        left -= Ship(source, FindPath(source), left);
      }
    }
    Mass total = 0;
    for (size_t j = 0; j < sinks_.size(); ++j) {
      for (const auto& [source, count] : sinks_[j].shipments) {
        total += Weight(source, j) * count;
        if (flows == nullptr) continue;
        Flow& flow = flows->emplace_back(Flow{sources_[source].value, sink_runs_[j].value, count});
        if (swapped_) std::swap(flow.row, flow.column);
      }
    }
    return total;
  }

 private:
  using Wide = __int128_t;
  static constexpr size_t kUnreached = SIZE_MAX;

  struct Shipment {
    size_t source;
    uint32_t count;
  };
  struct Sink {
    Wide price = 0;
    Wide distance = 0;
    size_t from = 0;
    uint32_t room = 0;
    bool settled = false;
    std::vector<Shipment> shipments;

    uint32_t& From(size_t source) {
      for (Shipment& shipment : shipments) {
        if (shipment.source == source) return shipment.count;
      }
      return shipments.emplace_back(Shipment{source, 0}).count;
    }
  };

  Mass Weight(size_t source, size_t sink) const {
    return swapped_ ? weights_.At(sink_runs_[sink].value, sources_[source].value)
                    : weights_.At(sources_[source].value, sink_runs_[sink].value);
  }

  void Relax(size_t source, Wide base) {
    for (size_t j = 0; j < sinks_.size(); ++j) {
      Sink& sink = sinks_[j];
      const Wide distance = base + sink.price - Weight(source, j);
      if (sink.settled || distance >= sink.distance) continue;
      sink.distance = distance;
      sink.from = source;
    }
  }

  size_t Nearest() const {
    size_t best = kUnreached;
    Wide best_key = 0;
    for (size_t j = 0; j < sinks_.size(); ++j) {
      const Wide key = 2 * sinks_[j].distance + (sinks_[j].room == 0 ? 1 : 0);
      if (sinks_[j].settled || (best != kUnreached && key >= best_key)) continue;
      best = j;
      best_key = key;
    }
    return best;
  }

  // Returns the sink with room that is nearest to `start`, and updates the prices.
  size_t FindPath(size_t start) {
    for (Sink& sink : sinks_) {
      sink.settled = false;
      sink.distance = Wide{1} << 100;
    }
    std::fill(entered_by_.begin(), entered_by_.end(), kUnreached);
    entered_by_[start] = sinks_.size();
    Relax(start, 0);
    size_t j = Nearest();
    for (; sinks_[j].room == 0; j = Nearest()) {
      Sink& sink = sinks_[j];
      sink.settled = true;
      for (const auto& [source, count] : sink.shipments) {
        if (entered_by_[source] != kUnreached) continue;
        entered_by_[source] = j;
        Relax(source, sink.distance + Weight(source, j) - sink.price);
      }
    }
    for (Sink& sink : sinks_) {
      if (sink.settled) sink.price += sinks_[j].distance - sink.distance;
    }
    return j;
  }

  uint32_t Ship(size_t start, size_t end, uint32_t wanted) {
    uint32_t amount = std::min(wanted, sinks_[end].room);
    for (size_t i = sinks_[end].from; i != start; i = sinks_[entered_by_[i]].from) {
      amount = std::min(amount, sinks_[entered_by_[i]].From(i));
    }
    ROLEDB_ASSERT(amount > 0);
    sinks_[end].room -= amount;
    for (size_t j = end;;) {
      const size_t source = sinks_[j].from;
      sinks_[j].From(source) += amount;
      if (source == start) return amount;
      j = entered_by_[source];
      sinks_[j].From(source) -= amount;
      std::erase_if(sinks_[j].shipments, [](const Shipment& s) { return s.count == 0; });
    }
  }

  const OverlapMatrix& weights_;
  bool swapped_;
  std::span<const Run> sources_;
  std::span<const Run> sink_runs_;
  std::vector<Sink> sinks_;
  std::vector<size_t> entered_by_;  // By source: the sink through which the search reached it.
};

}  // namespace

Mass SolveTransport(const OverlapMatrix& weights, Multiset rows, Multiset columns, Work& work,
                    std::vector<Flow>* flows) {
  return Transport(weights, rows, columns).Solve(work, flows);
}

}  // namespace roledb
