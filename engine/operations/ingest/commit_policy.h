// Decides when an ingest commits, and when it moves a part of a large commit out of memory.
#ifndef ROLEDB_ENGINE_OPERATIONS_INGEST_COMMIT_POLICY_H_
#define ROLEDB_ENGINE_OPERATIONS_INGEST_COMMIT_POLICY_H_

#include <chrono>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

// What has been read and not committed.
struct Backlog {
  size_t updates = 0;  // In memory and in the spool.
  double bytes = 0;    // What storing those in memory would take.
  int64_t lines = 0;   // All that the ingest has read, the committed ones too.
  // Whether they come from a pipe that is not followed, and how long pipes have kept us waiting.
  bool on_pipe = false;
  std::chrono::steady_clock::duration waited = {};
  bool is_first_load = false;  // Whether they are a plain list for an empty database.
};

// Files make one commit, so that an error leaves the database as it was. A follower and a live pipe
// commit about once a second.
class CommitPolicy {
 public:
  using Time = std::chrono::steady_clock::time_point;
  enum class Step : uint8_t { kReadOn, kSpool, kCommit };
  struct Options {
    bool storing = true;  // Otherwise a commit only drops the batch.
    bool following = false;
    bool cuts_periods = false;
    double memory = 0;
  };

  CommitPolicy(const v1::IngestRequest& request, const Options& options, Time now)
      : request_(request), options_(options), oldest_(now) {}

  // The most updates in one commit.
  size_t Limit(bool on_pipe) const;
  // `positions_moved` is asked only now and then.
  Step Decide(const Backlog& backlog, Time now, absl::FunctionRef<bool()> positions_moved);
  void NoteCommit(int64_t lines, Time now);

 private:
  bool FillsPiece(const Backlog& backlog) const;

  const v1::IngestRequest& request_;
  const Options options_;
  int64_t lines_committed_ = 0;
  Time oldest_;  // No uncommitted line was read before this.
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_INGEST_COMMIT_POLICY_H_
