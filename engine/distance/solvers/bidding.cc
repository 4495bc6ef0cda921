#include "engine/distance/solvers/bidding.h"

#include <algorithm>
#include <deque>
#include <functional>
#include <queue>
#include <utility>

#include "engine/distance/solvers/row_scan.h"

namespace roledb {
namespace {

constexpr int32_t kStepDivisor = 4;
// A row makes do with its shortlist until that may be this many steps worse than another column.
constexpr int64_t kStepsOfSlack = 8;
// So many bids count as one scan, so that a war of bids also comes to an end.
constexpr int kBidsPerScan = 64;

class Auction {
 public:
  explicit Auction(Market& market) : market_(market), lists_(market.spare()) {
    for (int32_t run = 0; run < market_.spare(); ++run) Scan(run);
  }

  bool RunPhase(int32_t step, Work& work) {
    StartPhase(step);
    for (int64_t bids = 1; !waiting_.empty() || waiting_spares_ > 0; ++bids) {
      if (bids % kBidsPerScan == 0 && (!market_.SpendScan() || work.Cancelled())) return false;
      if (!(waiting_.empty() ? BidForSpare() : BidForRow())) return false;
    }
    // Only differences of prices matter, and this keeps them from creeping up.
    for (size_t column = 0; column < market_.owners.size(); ++column) {
      market_.prices[column] = Price(static_cast<int32_t>(column)) - floor_;
    }
    for (Shortlist& list : lists_) list.rest += floor_;
    floor_ = 0;
    return true;
  }

 private:
  using Offer = std::pair<int32_t, int32_t>;  // A price that a column once had, and the column.
  using Offers = std::priority_queue<Offer, std::vector<Offer>, std::greater<>>;

  int32_t Price(int32_t column) const { return std::max(market_.prices[column], floor_); }

  void Scan(int32_t run) {
    market_.SpendScan();
    FillShortlist(market_.WeightsOf(run), market_.prices, floor_, lists_[run]);
  }

  void StartPhase(int32_t step) {
    step_ = step;
    std::fill(market_.owners.begin(), market_.owners.end(), Market::kNoOwner);
    for (int32_t run = 0; run < market_.spare(); ++run) {
      waiting_.insert(waiting_.end(), market_.counts[run], run);
    }
    waiting_spares_ = market_.counts.back();
    std::vector<Offer> offers;
    offers.reserve(market_.owners.size());
    for (int32_t column = 0; column < std::ssize(market_.owners); ++column) {
      offers.emplace_back(Price(column), column);
    }
    offers_ = Offers({}, std::move(offers));
  }

  struct Choice {
    int32_t column = 0;
    int32_t best = INT32_MIN;
    int32_t second = INT32_MIN;
  };

  Choice Choose(const Shortlist& list) const {
    Choice choice;
    for (size_t i = 0; i < Shortlist::kSize; ++i) {
      const int32_t gain = list.weights[i] - Price(list.columns[i]);
      choice.second = std::max(choice.second, std::min(gain, choice.best));
      choice.column = gain > choice.best ? list.columns[i] : choice.column;
      choice.best = std::max(choice.best, gain);
    }
    return choice;
  }

  bool BidForRow() {
    const int32_t run = waiting_.front();
    waiting_.pop_front();
    const Shortlist& list = lists_[run];
    Choice choice = Choose(list);
    if (choice.best < list.rest - kStepsOfSlack * step_) {
      Scan(run);
      choice = Choose(list);
    }
    const int64_t margin = int64_t{choice.best} - std::max(choice.second, list.rest);
    return Sell(choice.column, run, Price(choice.column) + std::max<int64_t>(margin, 0) + step_);
  }

  // A spare row wants the cheapest column that none has yet. All of theirs are then worth as much
  // as the next cheapest, which `floor_` records for all at once.
  bool BidForSpare() {
    --waiting_spares_;
    const int32_t column = Cheapest();
    offers_.pop();
    floor_ = Price(Cheapest());
    return Sell(column, market_.spare(), int64_t{floor_} + step_);
  }

  int32_t Cheapest() {
    for (;;) {
      const auto [price, column] = offers_.top();
      if (price == market_.prices[column]) return column;
      offers_.pop();
      offers_.emplace(market_.prices[column], column);
    }
  }

  bool Sell(int32_t column, int32_t run, int64_t price) {
    if (price >= Market::kHighestPrice) return false;
    market_.prices[column] = static_cast<int32_t>(price);
    const int32_t outbid = std::exchange(market_.owners[column], run);
    if (outbid == market_.spare()) {
      ++waiting_spares_;
      offers_.emplace(market_.prices[column], column);
    } else if (outbid != Market::kNoOwner) {
      waiting_.push_back(outbid);
    }
    return true;
  }

  Market& market_;
  std::vector<Shortlist> lists_;  // By run.
  int32_t step_ = 0;
  int32_t floor_ = 0;            // A lower price in the market counts as this.
  std::deque<int32_t> waiting_;  // The run of each row that has no column.
  size_t waiting_spares_ = 0;
  Offers offers_;  // One for each column that no spare row holds.
};

}  // namespace

bool RunAuction(Market& market, int32_t first_step, Work& work) {
  Auction auction(market);
  for (int32_t step = first_step; step > 1; step /= kStepDivisor) {
    if (!auction.RunPhase(step, work)) return false;
  }
  return auction.RunPhase(1, work);
}

}  // namespace roledb
