// The batches of one commit that have been read, kept in a temporary file until it begins.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_SPOOL_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_SPOOL_H_

#include <deque>
#include <string>

#include "engine/graph/batch.h"
#include "storage/descriptor.h"
#include "storage/file.h"

namespace roledb {

class Spool {
 public:
  // The file has no name. It is beside the database, as the folder for temporary files is often in
  // memory.
  explicit Spool(const storage::Location& database);

  bool empty() const { return parked_.empty(); }
  size_t size() const { return parked_.size(); }
  // Of all that it holds.
  size_t events() const { return events_; }

  absl::Status Push(Batch batch);
  // The oldest.
  absl::StatusOr<Batch> Pop();

 private:
  struct Parked {
    Batch rest;
    size_t bytes;
    size_t events;
  };

  absl::Status Open();
  absl::Status Failure() const;

  std::string folder_;
  storage::Descriptor file_;
  std::deque<Parked> parked_;
  size_t events_ = 0;
  off_t read_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_SPOOL_H_
