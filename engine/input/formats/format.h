// What a format of input is: how it is recognised, and how it is read. registry.cc lists them all.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_FORMAT_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_FORMAT_H_

#include <memory>

#include "engine/input/formats/columns.h"
#include "engine/input/formats/text_head.h"
#include "engine/input/intake.h"
#include "engine/input/presets/corrections.h"
#include "engine/input/text/lines.h"
#include "engine/input/text/times.h"

namespace roledb {

// What the parsers of one source share.
struct SourceContext {
  std::string name;
  Intake& intake;
  v1::SourceSummary& summary;
  TimeReader times;
  bool first_time = true;
  bool had_empty_kind = false;
  bool has_time_column = false;  // Whether or not the database reads it.
  std::vector<char> kind;        // Of the current record.
  int64_t line = 0;              // The same.
  // For a document of events: how much of its text an earlier ingest has read.
  size_t bytes_known = 0;
  // The same for text that is read a second time, and where its events end in the batch.
  size_t bytes_counted = 0;
  size_t end_of_counted = 0;
  // The time in the current line's wrapper, for a record that has none of its own.
  std::string wrapper_time;
  std::unique_ptr<Correction> correction;
  CellFinder date{options().date().empty() ? "date" : options().date()};
  CellFinder offset{"tz|timezone"};
  std::string date_and_time;  // Of the current record.
  bool had_odd_port = false;
  bool had_presumed_logon = false;
  bool had_number_beside_date = false;
  bool depends_on_order = false;  // A line has changed how later ones are read.

  const v1::InputOptions& options() const { return intake.options(); }

  // ChooseColumns, with the choice in the summary and notes on what it leaves out.
  absl::StatusOr<Columns> Choose(std::span<const std::string> names, ColumnHints hints);
  // For a column that looks like weights: says so if the user may not know that it is ignored.
  void PassOverWeights(absl::string_view column);
  // Adds the update of one record.
  absl::Status Emit(const Record& parts, Action action = Action::kAdd, bool kind_is_known = false);
  // The same for a row or a log's record, which may hold no edge. `dash_is_id` is for a format that
  // has another way to say so. It may change `parts`.
  absl::Status EmitEvent(const NamedCells& record, Record& parts, Action action = Action::kAdd,
                         bool dash_is_id = false);
  // Whether the id stands for no value.
  bool IsUnset(absl::string_view id, bool dash_is_id) const;
  // Counts a record that holds no edge. The first one's cause is told to the user.
  absl::Status PassOver(absl::FunctionRef<std::string()> cause);
  // Returns the error, which starts with the line, or counts it if bad lines are skipped.
  absl::Status BadLine(int64_t number, absl::string_view message);
  // For an error that starts with a line number: puts the source's name in front.
  absl::Status Placed(const absl::Status& status) const;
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

  // A parser in the same state, with which another thread can read later lines; see
  // block_reader.h. Null if there can be none. Where a line would change that state, the fork sets
  // SourceContext::depends_on_order.
  virtual std::unique_ptr<LineParser> Fork(SourceContext& /*context*/) const { return nullptr; }
  // Takes over what its fork has counted since the last call.
  virtual void Absorb(LineParser& /*fork*/) {}

  // After the last line, and whenever a followed file is quiet. `from_start` says that it has
  // ended, and that this ingest has read all of it.
  virtual void Finish(bool /*from_start*/) {}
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

// A format sets at most one of the two recognisers, and exactly one of the three ways to read.
struct Format {
  v1::Format id = v1::FORMAT_UNSPECIFIED;

  bool (*recognises_bytes)(absl::string_view head) = nullptr;
  bool (*recognises_text)(const TextHead& head) = nullptr;

  std::unique_ptr<RecordParser> (*parse_records)(SourceContext& context) = nullptr;
  absl::StatusOr<std::unique_ptr<LineParser>> (*parse_lines)(SourceContext& context,
                                                             const TextHead& head) = nullptr;
  // For a format that describes a whole graph, and is read in one piece. An error starts with a
  // line number.
  absl::Status (*read_document)(absl::string_view text, SourceContext& context) = nullptr;
  // Whether such a document is a log, whose events count once, rather than a graph.
  bool holds_events = false;
};

// A parse_lines for a parser whose construction cannot fail.
template <typename Parser>
absl::StatusOr<std::unique_ptr<LineParser>> MakeLineParser(SourceContext& context,
                                                           const TextHead& head) {
  return std::make_unique<Parser>(context, head);
}

inline absl::Status Fatal(const absl::Status& status) {
  return absl::FailedPreconditionError(status.message());
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_FORMAT_H_
