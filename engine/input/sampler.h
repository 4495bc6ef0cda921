// Takes the first lines of a text, from which its format is told, once there are enough of them.
#ifndef ROLEDB_ENGINE_INPUT_SAMPLER_H_
#define ROLEDB_ENGINE_INPUT_SAMPLER_H_

#include <optional>

#include "absl/time/time.h"
#include "engine/input/formats/format.h"
#include "engine/input/formats/table_evidence.h"
#include "engine/input/formats/wrappers.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

inline constexpr size_t kSampleBytes = 128 << 10;

struct FormatSample {
  TableEvidence evidence;
  const Wrapper* wrapper = nullptr;  // It has been taken off the lines of the evidence.
  uint32_t size = 0;                 // In lines, with those that the user skips.
  // As in TextSample.
  bool whole = false;
  bool cut = false;
};

class Sampler {
 public:
  // Nothing if the source is still being written, and later lines may change the answer. It takes
  // no line out of `lines`.
  absl::StatusOr<std::optional<FormatSample>> Take(Lines& lines, SourceContext& context,
                                                   const stored::ReadMark& resume);
  // Whether it is waiting for a larger sample, and will settle for this one in a moment.
  bool hesitates() const { return patience_ends_ != absl::InfiniteFuture(); }
  // As in TableEvidence, of the last sample.
  const std::string& lone_header() const { return lone_header_; }

 private:
  struct Limits {
    size_t lines = 0;
    size_t rows = 0;
  };
  struct Gathered {
    FormatSample sample;
    size_t rows = 0;
    bool may_grow = false;  // The source has no more for now, and the limits are not reached.
  };

  static absl::StatusOr<Gathered> Gather(Lines& lines, const SourceContext& context,
                                         const stored::ReadMark& resume, Limits limits);
  bool AwaitsMoreRows(RawBytes& raw);

  absl::Time patience_ends_ = absl::InfiniteFuture();
  // While the sample has no row: what to tell the user if it stays so, and its size in bytes.
  std::optional<std::string> waiting_note_;
  size_t bytes_weighed_ = 0;
  std::string lone_header_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_SAMPLER_H_
