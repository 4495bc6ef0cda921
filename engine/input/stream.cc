#include "engine/input/stream.h"

#include "engine/base/text.h"

namespace roledb {

bool IsPipe(const v1::Source& source) {
  return source.has_path() &&
         (source.path() == "-" ||
          !StateOf(source.path()).value_or(FileState{.regular = true}).regular);
}

absl::StatusOr<Stream> Stream::Open(const Files& files, const v1::Source& source, Intake& intake,
                                    bool follow) {
  Stream stream(files, source, intake);
  auto raw = std::make_unique<RawBytes>(source.content());
  std::string name = "content";
  if (source.has_path()) {
    ASSIGN_OR_RETURN(raw, RawBytes::Open(files, source.path(), false));
    name = source.path() == "-" ? "stdin" : source.path();
    stream.reopens_ = follow && source.path() != "-" && raw->IsFifo();
  }
  stream.name_ = Printable(name);
  intake.Tally(stream.name_);
  ASSIGN_OR_RETURN(stream.reader_, Reader::Open(std::move(raw), name, intake));
  return stream;
}

absl::StatusOr<Reader::State> Stream::Pump(size_t limit) {
  ASSIGN_OR_RETURN(const Reader::State state, reader_->Pump(name_, limit));
  if (!reopens_ || state == Reader::State::kBusy) return state;
  const std::string& path = source_->path();
  const absl::StatusOr<FileState> named = StateOf(path);
  // A service that restarts may remove its FIFO, and make another under the same name.
  if (!named.ok() || named->regular) return Reader::State::kWaiting;
  const bool replaced = !named->SameFile(reader_->raw().State());
  if (state == Reader::State::kWaiting && !(replaced && !reader_->holds_back())) return state;
  // The old descriptor is closed only afterwards. Without a reader, the pipe would drop what a new
  // writer has already put into it.
  auto raw = RawBytes::Open(*files_, path, false);
  if (absl::IsNotFound(raw.status())) return Reader::State::kWaiting;
  RETURN_IF_ERROR(raw.status());
  if (!reader_->ContinueWith(*raw)) {
    ASSIGN_OR_RETURN(reader_, Reader::Open(*std::move(raw), path, *intake_));
  }
  return Reader::State::kWaiting;
}

}  // namespace roledb
