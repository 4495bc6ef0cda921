// One file, and how far it has been read.

#ifndef ROLEDB_ENGINE_INPUT_LOGS_LOG_H_
#define ROLEDB_ENGINE_INPUT_LOGS_LOG_H_

#include "engine/input/logs/position_store.h"
#include "engine/input/reader.h"

namespace roledb {

struct Log {
  stored::LogPosition position;
  // What the database holds for it; no id yet if nothing.
  SavedPosition saved;
  // As the user wrote it, for messages.
  std::string name;
  // Present while the file is open. Dropping it, after Sync, loses nothing.
  std::unique_ptr<Reader> reader;
  // Whether this process has matched the mark with the file in its recorded state.
  bool checked = false;
  // Whether there is no point in opening it again until it changes.
  bool at_rest = false;

  FileState Recorded() const;
  void Record(const FileState& state);
  bool Unchanged(const FileState& state) const {
    return state.size == position.size() && state.modified == position.modified();
  }
  // Brings `position` up to the reader.
  void Sync();
  void Close();

  // Whether the file is still at its path, or open, and starts with the bytes that were read. If it
  // is there and does not, the position is marked as truncated.
  bool StillThere(const Files& files);
};

// How a file's content, once unpacked, relates to the bytes before a mark.
struct Comparison {
  bool continues = false;
  // If the content ends before the mark: a mark at its end.
  std::optional<stored::ReadMark> shorter;
};
absl::StatusOr<Comparison> CompareWithMark(const Files& files, const std::string& path,
                                           const stored::ReadMark& mark);

// Why the file at `path` cannot be a log that we read, judged by its start; or OK.
absl::Status CheckReadable(const Files& files, const std::string& path);

// Whether the file at `copy` is, by its ends, a beginning of the one at `original`.
bool LooksCopied(const Files& files, const std::string& copy, const std::string& original);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_LOG_H_
