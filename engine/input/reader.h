// Reads one source, in any format, into an Intake, a little at a time.

#ifndef ROLEDB_ENGINE_INPUT_READER_H_
#define ROLEDB_ENGINE_INPUT_READER_H_

#include "engine/input/block_reader.h"
#include "engine/input/formats/format.h"
#include "engine/input/sampler.h"
#include "roledb/stored/stored.pb.h"

namespace roledb {

class Reader {
 public:
  enum class State { kBusy, kWaiting, kEnded };

  // Records before `resume`, which the caller has matched with the bytes, are passed over.
  static absl::StatusOr<std::unique_ptr<Reader>> Open(std::unique_ptr<RawBytes> raw,
                                                      const std::string& name, Intake& intake,
                                                      const stored::ReadMark& resume = {});

  // Reads until the intake has `limit` updates, or for a few thousand records. The call that
  // finds the format reads no record. After an error, the intake has nothing from behind the Mark.
  // The lines count toward the tally of `source`.
  absl::StatusOr<State> Pump(const std::string& source, size_t limit);
  // Whether the format is known.
  bool started() const { return format_ != nullptr; }
  // From then on, the first bytes of the text.
  absl::string_view head() const { return head_; }
  // Replaces the mark that it resumes from. It comes before the first record.
  void ResumeFrom(const stored::ReadMark& resume);
  // For a pipe that has ended: goes on with what its next writer writes, under the same header.
  // False if that must be read as a new source, as there has been no header or edge, or they form
  // one document.
  bool ContinueWith(std::unique_ptr<RawBytes>& raw);
  // Closes the file, and keeps only what is needed to go on after raw().Resume.
  void Suspend();

  // Where the last record that reached the intake ends. Never before the mark it resumed from.
  stored::ReadMark Mark();
  // False for a format that describes a whole graph.
  bool resumable() const {
    return format_ == nullptr || format_->read_document == nullptr || format_->holds_events;
  }
  RawBytes& raw() { return lines_.bytes().raw(); }
  bool compressed() { return *lines_.bytes().compression() != 0; }
  // Whether bytes have arrived that are no whole record yet.
  bool holds_back() { return !lines_.Peek(0).value_or("").empty() || lines_.bytes().mid_stream(); }
  // Whether it is waiting for a larger sample, and will read what it has in a moment.
  bool hesitates() const { return format_ == nullptr && sampler_.hesitates(); }

 private:
  Reader(std::unique_ptr<RawBytes> raw, SourceContext context)
      : lines_(Bytes(std::move(raw), context.options().sheet())), context_(std::move(context)) {}

  absl::StatusOr<State> ReadSome(size_t limit);
  absl::Status SkipZeros(size_t unit);
  absl::StatusOr<bool> Start();
  absl::StatusOr<bool> StartText(absl::string_view head);
  absl::Status StartFormat(TextSample sample);
  void KeepHeader(absl::string_view row);
  absl::StatusOr<State> ReadWhole();
  absl::StatusOr<bool> NextLine();
  absl::Status RetractBeginning(Line line);
  absl::StatusOr<bool> JoinQuotedLines(Line& line);
  absl::StatusOr<bool> NextRecord();
  absl::Status ParseLine(Line line, bool known);
  absl::Status ReviewRecord(size_t end_of_counted = SIZE_MAX);
  bool ReadBlock(size_t limit);
  absl::StatusOr<State> ReadRecords(size_t limit);
  size_t TextSize(absl::string_view bytes, int64_t end);
  void CountLine(bool known);
  absl::Status Named(const absl::Status& status) const { return Located(context_.name, status); }

  Lines lines_;
  SourceContext context_;
  stored::ReadMark resume_;
  const Format* format_ = nullptr;  // Null until it is known.
  std::string head_;
  // As in ReadMark.
  std::optional<uint64_t> first_edge_;
  int64_t first_edge_offset_ = 0;
  bool timed_ = false;
  int64_t counted_ = 0;
  std::string header_;
  std::vector<std::string> top_lines_;  // Until the first edge.
  int64_t lines_inherited_ = 0;
  // What the intake held before the record that is being read.
  Intake::Checkpoint before_record_;
  bool finished_ = false;
  std::unique_ptr<LineParser> parser_;
  std::unique_ptr<RecordParser> records_;
  Sampler sampler_;
  BlockReader blocks_;
  uint32_t sample_lines_ = 0;
  int64_t records_read_ = 0;
  int64_t zeros_skipped_ = 0;
  int64_t bytes_announced_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_READER_H_
