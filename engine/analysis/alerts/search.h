// Runs the judge over stored periods, and writes its findings as alerts.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_SEARCH_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_SEARCH_H_

#include <functional>
#include <memory>
#include <set>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "engine/analysis/alerts/detectors/detector.h"
#include "engine/analysis/alerts/period_source.h"
#include "engine/analysis/alerts/policy/allow_list.h"
#include "engine/analysis/alerts/policy/node_list.h"
#include "engine/base/work.h"
#include "engine/options.h"

namespace roledb {

struct AlertSearch {
  std::shared_ptr<ChannelScheme> scheme;
  KindRules kind_rules;
  size_t first_listed = 0;
  // How many earlier periods a node is judged by.
  int memory = 0;
  Time period_length = kNoTime;  // If periods are of event time.
  // Only a benchmark changes these two.
  AlertParameters parameters;
  std::span<const DetectorEntry> detectors = AllDetectors();
  double sensitivity = 1;
  NodeList watched;
  NodeList ignored;
  // By id: all that it did in the periods that had begun by then is normal.
  absl::flat_hash_map<std::string, Moment> accepted;
  std::vector<AllowedEdges> allowed;
  // The policy that `sensitivity`, `watched` and `ignored` were made from, serialized.
  std::string policy;
  bool details = false;
  // Says which alerts get their evidence, with all their edges. It sees them before their texts
  // name any chain, on any thread.
  std::function<bool(const v1::Alert&, const PeriodSpan&)> wants_evidence;

  double LeastSurprise() const { return parameters.threshold / sensitivity; }
};

inline constexpr absl::string_view kNobodyIsWatched = "no node is among those that are watched";

// The id of an alert or a notice about `subject`.
std::string AlertId(const PeriodSpan& span, absl::string_view subject);

class AlertWalk;

// To judge a period, the ones before it must be replayed. A searcher that is used again and again
// keeps what they taught it, and goes back to them only if one of them has changed. That holds for
// logs. Whole graphs are replayed every time.
class AlertSearcher {
 public:
  using Visit = absl::FunctionRef<absl::Status(size_t period, const v1::AlertsReply& found)>;

  // Keeping the past takes as much memory again, which a single search need not spend.
  explicit AlertSearcher(bool keeps_past);
  AlertSearcher(AlertSearcher&& other) noexcept;
  AlertSearcher& operator=(AlertSearcher&& other) noexcept;
  ~AlertSearcher();

  // Visits each listed period that has an alert, one that is held back, or a notice. Returns the
  // other fields of the reply.
  absl::StatusOr<v1::AlertsReply> Run(const PeriodSource& source, AlertSearch search, Work& work,
                                      Visit visit);
  // By the last Run.
  int periods_read() const { return periods_read_; }
  // The places in `allowed` of the rules that cover an edge of those periods.
  const std::set<size_t>& matching_rules() const { return matching_rules_; }

 private:
  bool keeps_past_;
  std::unique_ptr<AlertWalk> walk_;
  int periods_read_ = 0;
  std::set<size_t> matching_rules_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_SEARCH_H_
