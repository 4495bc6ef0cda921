// One file, and how far it has been read.

#ifndef ROLEDB_ENGINE_INPUT_LOGS_LOG_H_
#define ROLEDB_ENGINE_INPUT_LOGS_LOG_H_

#include "engine/input/reader.h"

namespace roledb {

struct Log {
  stored::LogPosition position;
  // As in PositionMove, and the position that the last move led to.
  int64_t key = 0;
  std::string moved_to;
  // As the user wrote it, for messages.
  std::string name;
  std::string source;  // See SourceNameOf.
  // Present while the file is open. Dropping it, after Sync, loses nothing.
  std::unique_ptr<Reader> reader;
  // In place of that, a reader that has given up its descriptor. It saves reading the file again
  // from its start, but the file counts as closed.
  std::unique_ptr<Reader> parked;
  // Whether its folder has been searched for the file since it left its name.
  bool searched_for = false;
  // Whether this process has matched the mark with the file in its recorded state.
  bool checked = false;
  // Whether there is no point in opening it again until it changes.
  bool at_rest = false;

  // How far its lines have ever been read.
  const stored::ReadMark& FarthestMark() const {
    return position.mark_before().offset() > position.mark().offset() ? position.mark_before()
                                                                      : position.mark();
  }
  FileState Recorded() const;
  void Record(const FileState& state);
  bool Unchanged(const FileState& state) const {
    return state.size == position.size() && state.modified == position.modified();
  }
  // Moves the mark to the file's start, and returns the old one. The header that it inherits stays.
  stored::ReadMark Rewind();
  // Brings `position` up to the reader.
  void Sync();
  void Close();
  void Park();
  // Makes the parked reader the open one, if its file is as it left it.
  bool Unpark(const Files& files);

  // Whether the file is still at its path, or open, and starts with the bytes that were read. If it
  // is there and does not, the position is marked as truncated.
  bool StillThere(const Files& files);
};

// How a file's content, once unpacked, relates to the bytes before some marks.
struct Comparison {
  // The farthest mark whose bytes it starts with, or null.
  const stored::ReadMark* continues = nullptr;
  // If the content ends before the farthest of all: a mark at its end.
  std::optional<stored::ReadMark> shorter;
};
// It reads the file once. There is at least one mark.
absl::StatusOr<Comparison> CompareWithMarks(const Files& files, const std::string& path,
                                            std::vector<const stored::ReadMark*> marks);
// False also if the file cannot be read.
bool StartsWithMark(const Files& files, const std::string& path, const stored::ReadMark& mark);

// Why the file at `path` cannot be a log that we read, judged by its start; or OK.
absl::Status CheckReadable(const Files& files, const std::string& path);

// Whether the file at `copy` is, by its ends, a beginning of the one at `original`.
bool LooksCopied(const Files& files, const std::string& copy, const std::string& original);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_LOG_H_
