// Reads the lines of a large source on several threads.
//
// A block of lines is cut into shares, and a fork of the parser reads each into an intake of its
// own, while the next block is being read and unpacked. The shares are then taken over in order.
//
// Invariant: the result is that of reading line by line. A share counts only if nothing in it
// depends on the lines before it, or bears on those after it. One with a bad line, a new note, a
// header or an open quote is dropped, and left to the Reader. So errors and notes always come from
// there, with their line numbers.
#ifndef ROLEDB_ENGINE_INPUT_BLOCK_READER_H_
#define ROLEDB_ENGINE_INPUT_BLOCK_READER_H_

#include <memory>
#include <vector>

#include "engine/input/formats/format.h"

namespace roledb {

class BlockReader {
 public:
  BlockReader();
  ~BlockReader();

  // Reads one block, if that is worthwhile and would not bring the intake past `limit` updates.
  // False if it has taken no line; the caller then reads some itself.
  bool Read(Lines& lines, LineParser& parser, SourceContext& context, size_t limit);
  // For a source that has nothing more for now. False if it held no memory.
  bool Rest();

 private:
  class Share;

  bool TakeTurn(Lines& lines, Intake& intake);
  bool MakeShares(size_t count, const LineParser& parser, const SourceContext& context);
  // Leaves the lines to the caller, and each time for longer.
  void BackOff(const Lines& lines);

  // A small source is not worth the threads.
  static constexpr int64_t kShortestPause = 1 << 20;

  std::shared_ptr<void> turn_;  // See Intake::turn_for_blocks.
  std::vector<std::unique_ptr<Share>> shares_;
  int64_t offset_of_shares_ = 0;           // The forks have the state that the parser had there.
  int64_t paused_until_ = kShortestPause;  // An offset.
  int64_t pause_ = kShortestPause;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_BLOCK_READER_H_
