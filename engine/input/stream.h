// A source that has no position: a pipe, a device, or bytes in memory.
#ifndef ROLEDB_ENGINE_INPUT_STREAM_H_
#define ROLEDB_ENGINE_INPUT_STREAM_H_

#include <memory>

#include "engine/input/reader.h"

namespace roledb {

// Whether the source is standard input, or a path that exists and is no regular file.
bool IsPipe(const v1::Source& source);
inline bool IsStream(const v1::Source& source) { return !source.has_path() || IsPipe(source); }

class Stream {
 public:
  // With `follow`, a FIFO never ends, but waits for its next writer. `source` must outlive the
  // object.
  static absl::StatusOr<Stream> Open(const Files& files, const v1::Source& source, Intake& intake,
                                     bool follow);

  // As Reader::Pump.
  absl::StatusOr<Reader::State> Pump(size_t limit);
  // Returns when there are bytes, or after a moment.
  void Wait() const { reader_->raw().Wait().IgnoreError(); }
  bool is_pipe() const { return reader_->raw().is_pipe(); }

 private:
  Stream(const Files& files, const v1::Source& source, Intake& intake)
      : files_(&files), source_(&source), intake_(&intake) {}

  const Files* files_;
  const v1::Source* source_;
  Intake* intake_;
  std::string name_;
  std::unique_ptr<Reader> reader_;
  bool reopens_ = false;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_STREAM_H_
