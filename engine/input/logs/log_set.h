// The files of an ingest, each read exactly once through renames, copies and compression.
//
// A position belongs to content, not to a name: it holds the hash of all bytes before it. A file
// takes up a position only if it starts with those bytes, and either is the same file, or has a
// name that the position's file, now gone, could have been given. Every other file gets a position
// of its own, and is read from its start unless it is a copy; see earlier_readings.h.

#ifndef ROLEDB_ENGINE_INPUT_LOGS_LOG_SET_H_
#define ROLEDB_ENGINE_INPUT_LOGS_LOG_SET_H_

#include <list>

#include "engine/input/logs/listing.h"
#include "engine/input/logs/log_queue.h"
#include "engine/input/positioned_batch.h"

namespace roledb {

class LogSet {
 public:
  // `positions` are the stored positions. With `from_start`, named files ignore theirs.
  LogSet(const Files& files, Intake& intake, std::span<const SavedPosition> positions, bool follow,
         bool from_start);
  LogSet(const LogSet&) = delete;
  LogSet& operator=(const LogSet&) = delete;

  // Queues the files that the paths and globs name, and rotated ones beside them, if they have
  // unread bytes.
  absl::Status Scan(std::span<const std::string> patterns);
  // Reads some of the queue, oldest file first. kWaiting if only a Scan or time can bring more.
  absl::StatusOr<Reader::State> Pump(size_t limit);

  // Whether a position has moved since the last Take.
  bool Moved();
  // Empties the intake.
  PositionedBatch Take();

  // Whether some file was taken up in the middle.
  bool resumed() const { return resumed_; }

 private:
  std::vector<Log*> PositionsWithoutFile(const FoundFile& file);
  void TakeUpPosition(FoundFile& file, bool shorter);
  void ReportUnreadable(const FoundFile& file, const absl::Status& cause);
  absl::Status CheckNotReadOtherwise(const FoundFile& file) const;
  void StartAnew(FoundFile& file);
  void DetachOutdatedReading(Log& log);
  void Enqueue(FoundFile& file);
  absl::Status PassOverEarlierReading(Log& log);
  void ForgetMissing();

  const Files& files_;
  Intake& intake_;
  bool follow_;
  bool from_start_;
  uint64_t recipe_;
  std::list<Log> logs_;
  std::list<Log> read_otherwise_;  // Under another recipe.
  LogQueue queue_;
  std::vector<PositionMove> forgotten_;
  int64_t last_new_key_ = 0;
  bool has_read_before_ = false;  // Whether a stored position is of these options.
  bool resumed_ = false;
  bool scanned_ = false;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_LOG_SET_H_
