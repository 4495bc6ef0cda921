// Reads the sources of an ingest into its intake, a little at a time. It commits nothing.
#ifndef ROLEDB_ENGINE_OPERATIONS_INGEST_SOURCE_LOOP_H_
#define ROLEDB_ENGINE_OPERATIONS_INGEST_SOURCE_LOOP_H_

#include <chrono>
#include <vector>

#include "engine/input/logs/log_set.h"
#include "engine/input/stream.h"

namespace roledb {

// With `follow` it takes all sources in turn and without end, and otherwise one after another.
class SourceLoop {
 public:
  SourceLoop(const v1::IngestRequest& request, Intake& intake,
             std::span<const SavedPosition> positions, bool follow);

  // Reads until the intake has `room` updates, or for a moment. After kWaiting, Wait comes before
  // the next call. After an error, Take still gives a sound value: all that was read before it.
  absl::StatusOr<Reader::State> Read(size_t room);
  void Wait();

  PositionedBatch Take() { return logs_.Take(); }
  // Whether Take would move a position, which a rotation does without any line.
  bool Moved() { return logs_.Moved(); }

  // Whether some file was taken up in the middle.
  bool resumed() const { return logs_.resumed(); }
  // Without `follow`: whether the present source is a pipe, and how long pipes have kept us
  // waiting.
  bool on_pipe() const { return on_pipe_; }
  std::chrono::steady_clock::duration waited() const { return waited_; }

 private:
  absl::StatusOr<Reader::State> ReadInOrder(size_t room);
  absl::StatusOr<Reader::State> ReadInTurn(size_t room);
  absl::Status StartSource(const v1::Source& source);
  absl::Status Scan();

  const v1::IngestRequest& request_;
  Intake& intake_;
  const bool follow_;
  LogSet logs_;
  std::vector<const v1::Source*> unopened_;  // A follower's files and globs stay here.
  std::vector<Stream> streams_;
  const v1::Source* current_ = nullptr;
  int64_t updates_before_current_ = 0;
  bool on_pipe_ = false;
  std::chrono::steady_clock::duration waited_ = {};
  std::chrono::steady_clock::time_point next_scan_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_OPERATIONS_INGEST_SOURCE_LOOP_H_
