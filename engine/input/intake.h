// Where readers put what they find: the next batch, the counts, and notes for the user.

#ifndef ROLEDB_ENGINE_INPUT_INTAKE_H_
#define ROLEDB_ENGINE_INPUT_INTAKE_H_

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "engine/base/work.h"
#include "engine/input/filter.h"
#include "engine/input/identities.h"
#include "engine/input/kind_filter.h"
#include "engine/input/normal_forms.h"
#include "engine/input/source_tally.h"
#include "engine/input/updates.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

// What the readers of a source say about an edge, beyond its ends.
struct EdgeText {
  Time time = kNoTime;
  std::optional<absl::string_view> kind;
  std::optional<absl::string_view> weight;
  std::optional<absl::string_view> count;
  // Whether the record has a place for a time, so that the lack of one is this record's own fault.
  bool has_place_for_time = false;
  bool kind_is_known = false;  // It is kept, whatever the list of kinds to keep says.
};

// What the database that is fed means for reading.
struct Destination {
  bool directed = false;
  bool wants_time = false;
  bool weighted = false;
  bool cuts_by_time = false;   // It has a window, or cuts snapshots.
  bool needs_time = false;     // This ingest asks for that, so an edge without a time is an error.
  bool expects_times = false;  // That, or it cuts by time and has had events with times.
  bool has_activity = false;   // It has counted the events of earlier ingests, for alerts.
  bool folds_kinds = false;    // Edge kinds past the limit are no error.
  // Whether an earlier ingest named these columns, so that a source may lack them.
  bool kind_is_kept = false;
  bool weight_is_kept = false;
  bool count_is_kept = false;
  bool filter_is_kept = false;
};

// Whether the option names a column, and is not "none" or "count".
inline bool NamesWeightColumn(const v1::InputOptions& options) {
  return !options.weight().empty() && options.weight() != "none" && options.weight() != "count";
}

class Intake {
 public:
  Intake(const v1::IngestRequest& request, Work& work, v1::IngestReply& reply)
      : request_(request), work_(work), reply_(reply) {
    Prepare(request.input(), {}).IgnoreError();
  }

  // Comes before any reading. `options` are the request's, with those that the database keeps.
  // INVALID_ARGUMENT for a bad filter, or a bad list of what to normalise.
  absl::Status Prepare(v1::InputOptions options, const Destination& destination);
  const v1::InputOptions& options() const { return options_; }
  const Destination& destination() const { return destination_; }
  // Whether reading a line a second time would change the database.
  bool counts_once() const { return destination_.weighted && !request_.count_again(); }
  // Whether the user wants lines that were read before to count as new events.
  bool counts_again() const { return request_.count_again(); }
  // Whether the next updates are to be shown in the reply.
  bool previews() const;
  bool follows() const { return request_.follow(); }
  v1::IngestReply& reply() { return reply_; }
  Work& work() { return work_; }

  const NormalForms& forms() const { return forms_; }
  Identities& identities() { return identities_; }
  // A reader calls it, if it is set, once it has taken new bytes and before it parses their lines.
  // Leases that are read then include all that were written before those lines.
  std::function<void()> on_new_bytes;
  // Null if there is none.
  const RecordFilter* filter() const { return filter_.get(); }
  // Counts a record that does not.
  bool PassesFilter(const NamedCells& record);

  // Each normalises the ids, replaces addresses by their holders, and adds the user's prefixes.
  absl::Status Add(Action action, absl::string_view source, absl::string_view target,
                   const EdgeText& text = {});
  absl::Status Declare(absl::string_view node);
  absl::Status SetAttribute(absl::string_view node, absl::string_view name,
                            absl::string_view value);
  absl::Status SetKind(absl::string_view node, absl::string_view kind);
  // It is for the ids as they are stored, prefixes included.
  absl::Status AddRule(const v1::KindRule& rule) { return AddKindRule(rule, batch_); }
  // Runs `read` on the half of a line that an earlier ingest took for all of it, before the whole
  // line is read. Its addition takes back its weight and its events.
  void Retract(absl::FunctionRef<void()> read);
  bool retracting() const { return retracting_; }

  // What has been read into the batch so far.
  struct Checkpoint {
    Batch::Extent extent;
    size_t pending_kinds = 0;
    int64_t updates = 0;
    int64_t untimed_edges = 0;
  };
  Checkpoint checkpoint() const {
    return {batch_.extent(), pending_kinds_, reply_.updates(), seen.untimed_edges};
  }
  // Forgets what has been read since, for a record that fails after some of its updates.
  void RollBack(const Checkpoint& checkpoint);
  Batch& batch() { return batch_; }

  // Moves here what another intake, with the same options, has read of the next lines. `numbers` is
  // as for Batch::Append, and holds as long as batches_taken does. False, with nothing moved, if
  // reading those lines here would have told the user something new.
  bool Absorb(Intake& other, std::vector<NodeId>& numbers);
  // Blocks take memory, so only one source at a time is read in them: the one that holds this.
  std::weak_ptr<void> turn_for_blocks;
  int64_t batches_taken() const { return batches_taken_; }

  size_t pending() const { return batch_.size() + pending_kinds_; }
  // With notes on its ids.
  Batch TakeBatch();
  // The memory that storing the batch would take, with that many more nodes and updates.
  double BytesToCommit(double nodes = 0, double updates = 0) const;
  // RESOURCE_EXHAUSTED if committing that much more would pass the memory budget.
  absl::Status Admit(double nodes, double updates) const;

  bool skips_bad_lines() const {
    return options().has_skip_bad_lines() ? options().skip_bad_lines() : request_.follow();
  }
  // Returns the error, or counts it if bad lines are skipped.
  absl::Status BadLine(absl::string_view place, const absl::Status& error);
  // Says each text once.
  void Note(const std::string& text);
  struct Progress {
    int64_t lines = 0;
    int64_t bad_lines = 0;
    size_t events = 0;
  };
  Progress progress() const { return {reply_.lines(), reply_.bad_lines(), batch_.size()}; }
  // The source's tally. The second adds to it what has been read since `before`.
  SourceTally& Tally(const std::string& source) { return tallies_[source]; }
  SourceTally& Tally(const std::string& source, const Progress& before);
  SourceTallies TakeTallies() { return std::exchange(tallies_, {}); }
  // Lasts as long as the reply.
  v1::SourceSummary& NewSummary();

  // What the sources have held so far. Absorb must know each field.
  struct Seen {
    int64_t additions = 0;
    int64_t other_kinds = 0;
    int64_t untimed_edges = 0;
    bool node_kind = false;
    bool weight_column = false;
    uint32_t kind_columns = 0;  // A bit for each of options().edge_kind().
    WeightRemarks weights;
    bool time = false;
    bool missing_time = false;
    std::string first_without_edge;  // The place, and the cause.
  } seen;

 private:
  absl::StatusOr<int64_t> ReadCount(std::optional<absl::string_view> text);
  absl::StatusOr<Weight> ReadWeight(absl::string_view text);
  absl::Status SeeUntimedEdge(const EdgeText& text);
  void DiscountHalfLine(absl::string_view source, absl::string_view target, EdgeValues& values);
  void StartBatch();
  // The id as it is stored, perhaps in `buffer`.
  absl::string_view StoredId(absl::string_view id, const std::string& prefix, Time time,
                             std::string& buffer);
  std::string NodeOfGraphFile(absl::string_view id);
  void Preview(Action action, absl::string_view source, absl::string_view target,
               const EdgeValues& values);

  const v1::IngestRequest& request_;
  Work& work_;
  v1::IngestReply& reply_;
  v1::InputOptions options_;
  Destination destination_;
  KindFilter kinds_;
  NormalForms forms_;
  Identities identities_;
  bool is_before_lease_ = false;  // The current event.
  std::unique_ptr<RecordFilter> filter_;
  bool reads_weights_ = false;
  bool retracting_ = false;
  // Without weights: the addition of a half line, whose events the whole line then leaves out.
  struct HalfLine {
    std::string source;
    std::string target;
    std::string kind;
    int64_t count = 0;
  };
  std::optional<HalfLine> half_line_;
  Batch batch_;
  int64_t batches_taken_ = 0;
  size_t pending_kinds_ = 0;  // From SetKind.
  absl::flat_hash_set<std::string> said_;
  v1::SourceSummary unlisted_;
  SourceTallies tallies_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_INTAKE_H_
