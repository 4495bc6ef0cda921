// Keeps lines from counting twice when they come in a copy of a log, or are read with other
// options.
//
// Two files that start with the same timed lines hold the same events, whatever their names.
// Without times that cannot be said: tomorrow's list of edges may well begin like today's.
#ifndef ROLEDB_ENGINE_INPUT_LOGS_EARLIER_READINGS_H_
#define ROLEDB_ENGINE_INPUT_LOGS_EARLIER_READINGS_H_

#include <list>

#include "engine/input/logs/log.h"

namespace roledb {

struct EarlierReading {
  stored::ReadMark mark;    // As a mark in the file that was asked about.
  Log* original = nullptr;  // The file that was read.
  // Whether the file ends at the mark because it is only a part of that one, so far.
  bool partial_copy = false;
};

// The farthest that any other of `logs` has been read into the bytes of `log`, if that is past the
// log's own mark. Its reader has found the format.
absl::StatusOr<std::optional<EarlierReading>> FindEarlierReading(const Files& files, const Log& log,
                                                                 std::list<Log>& logs);

// For a reading from `mark` of bytes that an `earlier` one has covered: its events up to there are
// not counted again, provided that both readings take the same ends from the lines.
void NoteAsCounted(const stored::ReadMark& earlier, stored::ReadMark& mark);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_EARLIER_READINGS_H_
