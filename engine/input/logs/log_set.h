// The files of an ingest, each read exactly once through renames, copies and compression.
//
// A position belongs to content, not to a name: it holds the hash of all bytes before it. A file
// takes up a position only if it starts with those bytes, and either is the same file, or has a
// name that the position's file, now gone, could have been given. Every other file is read from its
// start.

#ifndef ROLEDB_ENGINE_INPUT_LOGS_LOG_SET_H_
#define ROLEDB_ENGINE_INPUT_LOGS_LOG_SET_H_

#include <list>

#include "engine/input/logs/log.h"

namespace roledb {

class LogSet {
 public:
  // `positions` are the stored positions. With `from_start`, named files ignore theirs.
  LogSet(const Files& files, Intake& intake, std::vector<SavedPosition> positions, bool follow,
         bool from_start);

  // Queues the files that the paths and globs name, and rotated ones beside them, if they have
  // unread bytes.
  absl::Status Scan(std::span<const std::string> patterns);
  // Reads some of the queue, oldest file first. kWaiting if only a Scan or time can bring more.
  absl::StatusOr<Reader::State> Pump(size_t limit);

  // Whether Save has something to store.
  bool Moved();
  // Runs in the transaction that commits all updates so far. ABORTED if another ingest has read
  // the same file meanwhile.
  absl::Status Save(PositionStore& store);

  // Whether some file was taken up in the middle.
  bool resumed() const { return resumed_; }

 private:
  struct Found {
    std::string name;
    std::string path;  // Absolute.
    std::string base;
    FileState state;
    bool named = false;        // By the user, not only a neighbour of such a file.
    bool spelled_out = false;  // Named, and not by a glob.
    Log* log = nullptr;
    bool skipped = false;
  };

  absl::StatusOr<std::vector<Found>> List(std::span<const std::string> patterns);
  void AddRotated(const std::string& name, const std::string& base,
                  std::span<const std::string> folder, std::vector<Found>& files);
  std::vector<Log*> PositionsWithoutFile(const Found& file);
  void TakeUpPosition(Found& file, bool shorter);
  void ReportUnreadable(const Found& file, const absl::Status& cause);
  absl::Status CheckNotReadOtherwise(const Found& file) const;
  void StartAnew(Found& file);
  void Enqueue(Found& file);
  absl::StatusOr<Reader::State> PumpOne(Log& log, size_t limit);
  void Retire(Log& log);
  void ForgetMissing();

  const Files& files_;
  Intake& intake_;
  bool follow_;
  bool from_start_;
  uint64_t recipe_;
  std::list<Log> logs_;
  std::list<Log> read_otherwise_;  // Under another recipe.
  std::vector<Log*> queue_;
  std::vector<int64_t> dropped_ids_;
  int64_t last_id_ = 0;
  bool resumed_ = false;
  bool scanned_ = false;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_LOG_SET_H_
