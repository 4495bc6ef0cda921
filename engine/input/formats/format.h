// What a format of input is: how it is recognised, and how it is read. registry.cc lists them all.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_FORMAT_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_FORMAT_H_

#include <memory>

#include "engine/input/formats/columns.h"
#include "engine/input/intake.h"
#include "engine/input/text/lines.h"
#include "engine/input/text/times.h"

namespace roledb {

// The texts of one record. A part that it lacks is nothing.
using Record = std::array<std::optional<absl::string_view>, kParts>;

// What the parsers of one source share.
struct SourceContext {
  std::string name;
  Intake& intake;
  v1::SourceSummary& summary;
  TimeReader times;
  bool first_time = true;
  bool had_empty_kind = false;
  std::string kind;  // Of the current record.

  const v1::InputOptions& options() const { return intake.options(); }

  // ChooseColumns, with the choice in the summary and notes on what it leaves out.
  absl::StatusOr<Columns> Choose(std::span<const std::string> names, ColumnHints hints);
  // For a column that looks like weights: says so if the user may not know that it is ignored.
  void PassOverWeights(absl::string_view column);
  // Adds the update of one record.
  absl::Status Emit(const Record& parts, Action action = Action::kAdd);
  // For an error that starts with a line number: puts the source's name in front.
  absl::Status Placed(const absl::Status& status) const;
  // Counts a record whose source or target is marked as unset.
  absl::Status Unset();
};

// For a format with one record a line. Such a source can be resumed and followed.
class LineParser {
 public:
  virtual ~LineParser() = default;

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

// The same for binary records.
class RecordParser {
 public:
  virtual ~RecordParser() = default;

  // Looks at the first record of `bytes`, and returns its size: 0 if it is not all there yet.
  virtual absl::StatusOr<size_t> Next(absl::string_view bytes) = 0;
  // Passes that record to the intake. INVALID_ARGUMENT for a bad one.
  virtual absl::Status Emit() = 0;
};

// The start of a text, as the formats look at it to recognise their own. It has views of `sample`.
struct Opening {
  explicit Opening(std::span<const std::string> sample);
  // Whether `text` matches this regular expression. Compiling one is slow, so test something cheap
  // first.
  bool Matches(const char* pattern) const;

  std::vector<absl::string_view> comments;  // Those above the first other line.
  absl::string_view first_line;
  std::string text;  // The first other lines without their comments, joined by blanks.
};

// A format sets at most one of the two recognisers, and exactly one of the three ways to read.
struct Format {
  v1::Format id = v1::FORMAT_UNSPECIFIED;

  bool (*recognises_bytes)(absl::string_view head) = nullptr;
  bool (*recognises_text)(const Opening& opening) = nullptr;

  std::unique_ptr<RecordParser> (*parse_records)(SourceContext& context) = nullptr;
  // `sample` is the first lines below those that the user skips.
  absl::StatusOr<std::unique_ptr<LineParser>> (*parse_lines)(
      SourceContext& context, std::span<const std::string> sample) = nullptr;
  // For a format that describes a whole graph, and is read in one piece. An error starts with a
  // line number.
  absl::Status (*read_document)(absl::string_view text, SourceContext& context) = nullptr;
};

// A parse_lines for a parser that needs no sample.
template <typename Parser>
absl::StatusOr<std::unique_ptr<LineParser>> MakeLineParser(
    SourceContext& context, std::span<const std::string> /*sample*/) {
  return std::make_unique<Parser>(context);
}

inline absl::Status Fatal(const absl::Status& status) {
  return absl::FailedPreconditionError(status.message());
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_FORMAT_H_
