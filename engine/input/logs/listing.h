// Finds the files that may hold lines of the logs that the user names: those at the names, and
// those that the known logs may have been rotated to.
//
// A log is rotated beside the file that it is written to. Behind a symbolic link that is the link's
// target, in another folder and under another name. And a link that is pointed elsewhere is itself
// a rotation, which leaves the old file where it was.
#ifndef ROLEDB_ENGINE_INPUT_LOGS_LISTING_H_
#define ROLEDB_ENGINE_INPUT_LOGS_LISTING_H_

#include <list>
#include <span>

#include "engine/input/logs/log.h"

namespace roledb {

struct FoundFile {
  std::string name;  // For messages, and to open it by.
  // These are as in LogPosition, and absolute.
  std::string path;
  std::string base;
  // The name that it would be a rotation of: the base, or what that leads to.
  std::string home;
  FileState state;
  bool named = false;        // By the user, not only a neighbour of such a file.
  bool spelled_out = false;  // Named, and not by a glob.
  // As in LogPosition, for a named file.
  std::string link;
  std::string target;

  // For LogSet to fill in.
  Log* log = nullptr;
  bool skipped = false;
};

struct ListingOptions {
  bool follow = false;  // A missing file is then no error.
  bool notes_missing = false;
  bool only_named = false;
};

// Each file once, and the files of a log oldest first.
absl::StatusOr<std::vector<FoundFile>> ListLogFiles(std::span<const std::string> patterns,
                                                    std::list<Log>& known, ListingOptions options,
                                                    Intake& intake);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_LISTING_H_
