// The formats that hold one record a line, and so can be resumed and followed.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_LINE_FORMAT_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_LINE_FORMAT_H_

#include <memory>

#include "engine/input/columns.h"
#include "engine/input/intake.h"
#include "engine/input/lines.h"
#include "engine/input/times.h"

namespace roledb {

// What the parsers of one source share.
struct SourceContext {
  std::string name;
  Intake& intake;
  v1::SourceSummary& summary;
  TimeReader times;
  bool first_time = true;

  const v1::InputOptions& options() const { return intake.options(); }

  // Adds the update of one record. A part that the format lacks is nothing.
  absl::Status Emit(const std::array<std::optional<absl::string_view>, kParts>& parts,
                    Action action = Action::kAdd);
  // Counts a record whose source or target is marked as unset.
  absl::Status Unset();
};

class LineFormat {
 public:
  virtual ~LineFormat() = default;

  // INVALID_ARGUMENT for a bad line, and FAILED_PRECONDITION if no later line could be read either.
  virtual absl::Status Parse(const Line& line) = 0;
  // Sees a line that an earlier ingest has parsed.
  virtual absl::Status Skim(const Line& /*line*/) { return absl::OkStatus(); }
  // Whether the line ends inside quotes, so that the next one is part of its record.
  virtual bool Continues(absl::string_view /*text*/) { return false; }
  // Whether lines that were joined that way make a record, and were not joined by a stray quote.
  virtual bool WellQuoted(absl::string_view /*text*/) { return true; }
  // After the last line of a source that was read from its start.
  virtual void Finish() {}
};

// Edge lists, CSV and TSV. The sample starts below the lines that the user skips. An error starts
// with a line number.
absl::StatusOr<std::unique_ptr<LineFormat>> TableFormat(SourceContext& context,
                                                        std::span<const std::string> sample);
std::unique_ptr<LineFormat> ZeekFormat(SourceContext& context);
std::unique_ptr<LineFormat> JsonFormat(SourceContext& context);
absl::StatusOr<std::unique_ptr<LineFormat>> PatternFormat(SourceContext& context);

inline absl::Status Fatal(const absl::Status& status) {
  return absl::FailedPreconditionError(status.message());
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_LINE_FORMAT_H_
