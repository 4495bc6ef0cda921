// Standard output, or a file that appears whole or not at all.
#ifndef ROLEDB_TOOLS_REPORT_OUTPUT_H_
#define ROLEDB_TOOLS_REPORT_OUTPUT_H_

#include <memory>
#include <string>

#include "engine/base/status.h"
#include "storage/descriptor.h"
#include "storage/draft.h"

namespace roledb::report {

class Output {
 public:
  // An empty path, or "-", is standard output. A regular file is written as a draft, and gets its
  // name in Finish.
  static absl::StatusOr<std::unique_ptr<Output>> Open(const std::string& path);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  bool is_terminal() const;
  absl::Status Write(absl::string_view text);
  absl::Status Flush();
  // Does all of Finish that takes time.
  absl::Status Sync();
  absl::Status Finish();

 private:
  Output() = default;

  absl::Status Failure() const;

  storage::Descriptor file_;
  std::string path_;
  std::unique_ptr<storage::Draft> draft_;
  std::string buffer_;
};

absl::Status WriteFile(const std::string& path, absl::string_view text);

// Whether `status` says that the reader of a pipe has left, which is no one's error.
bool IsClosedPipe(const absl::Status& status);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_OUTPUT_H_
