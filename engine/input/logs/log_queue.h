// Reads the files that have unread bytes, oldest first, with a bounded number of descriptors.
#ifndef ROLEDB_ENGINE_INPUT_LOGS_LOG_QUEUE_H_
#define ROLEDB_ENGINE_INPUT_LOGS_LOG_QUEUE_H_

#include <functional>
#include <vector>

#include "engine/input/logs/log.h"

namespace roledb {

// The logs must outlast their time in it.
class LogQueue {
 public:
  // It is called once a log's reader has found the format, and before it reads a record. It may
  // close the log.
  using OnStart = std::function<absl::Status(Log&)>;

  LogQueue(const Files& files, Intake& intake, bool follow, OnStart on_start);

  void Push(Log& log) { queue_.push_back(&log); }
  bool Has(const Log& log) const;
  // Open files keep their places: they are older than those that are not.
  void DropUnopened();
  bool HasDeletedFile() const;
  // Frees the parked reader of a file that has been quiet for long.
  static void ForgetIfIdle(Log& log);

  // Reads some. kWaiting if only another Push or time can bring more. If the options have `proven`
  // right, a follower passes over a file that it cannot read, so that one does not end a long run.
  absl::StatusOr<Reader::State> Pump(size_t limit, bool proven);

 private:
  absl::Status Open(Log& log);
  absl::StatusOr<Reader::State> PumpOne(Log& log, size_t limit);
  void Retire(Log& log);

  const Files& files_;
  Intake& intake_;
  const bool follow_;
  const OnStart on_start_;
  const size_t most_open_;
  std::vector<Log*> queue_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_LOG_QUEUE_H_
