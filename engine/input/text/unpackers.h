// The kinds of compression: how each is recognised, and how it is undone.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_UNPACKERS_H_
#define ROLEDB_ENGINE_INPUT_TEXT_UNPACKERS_H_

#include <memory>
#include <span>
#include <string>

#include "engine/base/status.h"

namespace roledb {

// Unpacks one stream after another, as `cat a.gz b.gz` makes.
class Unpacker {
 public:
  virtual ~Unpacker() = default;

  // "gzip", "xz", ...
  virtual const char* name() const = 0;
  // Step must be given this many bytes, unless they are the last.
  virtual size_t lookahead() const { return 0; }
  // Takes bytes off the front of `in`. Returns how much of `out` it filled.
  virtual absl::StatusOr<size_t> Step(absl::string_view& in, std::span<char> out) = 0;

  // Whether the data may end here.
  bool between_streams = false;
  // The file or the sheet that it yields, if the data has several.
  std::string part;
};

// Null if `head` does not start compressed data. `part` is as for MakeZipUnpacker.
std::unique_ptr<Unpacker> UnpackerFor(absl::string_view head, const std::string& part);
// Whether `head` is too short to tell.
bool MayBecomeCompressed(absl::string_view head);
// RESOURCE_EXHAUSTED if no real data grows that much.
absl::Status CheckExpansion(int64_t packed, int64_t unpacked);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_UNPACKERS_H_
