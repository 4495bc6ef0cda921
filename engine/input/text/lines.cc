#include "engine/input/text/lines.h"

#include <cstring>

#include "absl/strings/strip.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// The first LF or CR from `from` on, or `size`. It looks a short way at a time, since a file may
// have only one of the two.
size_t FindPlainBreak(const char* data, size_t from, size_t size) {
  constexpr size_t kBytesAtOnce = 1024;
  for (; from < size; from += kBytesAtOnce) {
    const size_t length = std::min(kBytesAtOnce, size - from);
    const auto* feed = static_cast<const char*>(std::memchr(data + from, '\n', length));
    const auto* ret = static_cast<const char*>(
        std::memchr(data + from, '\r', feed != nullptr ? feed - (data + from) : length));
    if (ret != nullptr || feed != nullptr) return (ret != nullptr ? ret : feed) - data;
  }
  return size;
}

}  // namespace

void Lines::DropTaken() {
  hash_.Add(absl::string_view(buffer_).substr(hashed_, start_ - hashed_));
  buffer_.erase(0, start_);
  dropped_ += static_cast<int64_t>(start_);
  hashed_ = start_ = 0;
}

void Lines::Shrink() {
  DropTaken();
  buffer_.shrink_to_fit();
}

absl::StatusOr<bool> Lines::Fill() {
  RETURN_IF_ERROR(std::exchange(error_ahead_, {}));
  if (start_ > buffer_.size() / 2) DropTaken();
  const size_t before = buffer_.size();
  const bool had_ended = bytes_.ended();
  RETURN_IF_ERROR(bytes_.Read(buffer_));
  return buffer_.size() > before || bytes_.ended() != had_ended;
}

absl::StatusOr<absl::string_view> Lines::Peek(size_t wanted) {
  for (bool more = true; more && buffer_.size() - start_ < wanted;) {
    ASSIGN_OR_RETURN(more, Fill());
  }
  return absl::string_view(buffer_).substr(start_);
}

absl::string_view Lines::Block(size_t size) {
  if (in_long_line_ || after_return_ || !decoder_->has_plain_breaks()) return "";
  // Moving the rest to the front is put off for a few blocks.
  const size_t room = size + kMostBytesInRead;
  if (start_ + room > buffer_.capacity()) DropTaken();
  if (room > buffer_.capacity()) buffer_.reserve(3 * room);
  return absl::string_view(buffer_).substr(start_);
}

void Lines::ReadAhead(size_t size) {
  Hash();
  while (error_ahead_.ok() && buffer_.size() - start_ < size) {
    const size_t before = buffer_.size();
    error_ahead_ = bytes_.Read(buffer_);
    if (buffer_.size() == before) break;
  }
}

void Lines::TakeLines(size_t size, int64_t count) {
  start_ += size;
  lines_taken_ += count;
}

void Lines::Take(size_t size) { start_ += size; }

uint64_t Lines::Hash() {
  hash_.Add(absl::string_view(buffer_).substr(hashed_, start_ - hashed_));
  hashed_ = start_;
  return hash_.value();
}

absl::Status Lines::StartText(const std::string& encoding) {
  ASSIGN_OR_RETURN(Decoder decoder,
                   Decoder::For(absl::string_view(buffer_).substr(start_), encoding));
  decoder_ = std::make_unique<Decoder>(std::move(decoder));
  Take(decoder_->mark_bytes());
  return absl::OkStatus();
}

std::optional<Lines::Cut> Lines::Find(size_t from) const {
  const size_t unit = decoder_->unit();
  const char* data = buffer_.data();
  const size_t size = buffer_.size();
  const size_t first = decoder_->has_plain_breaks() ? FindPlainBreak(data, from, size) : from;
  for (size_t at = first; at + unit <= size; at += unit) {
    const char c = decoder_->BreakAt(data + at);
    if (c == 0) continue;
    const bool both =
        c == '\r' && at + 2 * unit <= size && decoder_->BreakAt(data + at + unit) == '\n';
    return Cut{at, at + (both ? 2 : 1) * unit};
  }
  if (bytes_.ended() && from < size) return Cut{size, size};
  return std::nullopt;
}

std::vector<std::string> Lines::Sample(absl::FunctionRef<bool(const std::string&, size_t)> go_on,
                                       bool& whole) {
  std::vector<std::string> sample;
  size_t from = start_;
  while (sample.empty() || go_on(sample.back(), sample.size())) {
    const std::optional<Cut> cut = Find(from);
    if (!cut) break;
    sample.emplace_back(
        decoder_->Decode({buffer_.data() + from, cut->text_end - from}).value_or(""));
    from = cut->end;
  }
  whole = bytes_.ended() && from == buffer_.size();
  return sample;
}

// False while the rest of an overlong line is still to come.
bool Lines::SkipLeftovers() {
  const size_t unit = decoder_->unit();
  if (in_long_line_) {
    const std::optional<Cut> cut = Find(start_);
    start_ = cut ? cut->end : start_ + (buffer_.size() - start_) / unit * unit;
    in_long_line_ = !cut;
  }
  if (after_return_ && start_ + unit <= buffer_.size()) {
    if (decoder_->BreakAt(&buffer_[start_]) == '\n') start_ += unit;
    after_return_ = false;
  }
  return !in_long_line_;
}

absl::StatusOr<bool> Lines::Next(Line& line) {
  lines_held_ = 0;
  line.number = lines_taken_ + 1;
  return Reach(0, line);
}

absl::StatusOr<bool> Lines::Extend(Line& line) { return Reach(cut_.end - start_, line); }

// Finds the first line end that is at least `length` bytes on.
absl::StatusOr<bool> Lines::Reach(size_t length, Line& line) {
  std::optional<Cut> cut;
  while (!SkipLeftovers() || !(cut = Find(start_ + length))) {
    if (buffer_.size() - start_ > kMaxLineBytes) break;
    ASSIGN_OR_RETURN(const bool more, Fill());
    if (!more) return false;
  }
  ++lines_held_;
  const size_t whole_units =
      start_ + (buffer_.size() - start_) / decoder_->unit() * decoder_->unit();
  cut_ = cut.value_or(Cut{whole_units, whole_units});
  line.text = "";
  if (!cut || cut_.text_end - start_ > kMaxLineBytes) {
    line.fault = absl::InvalidArgumentError(
        absl::StrCat("the line is longer than the limit of ", HumanBytes(kMaxLineBytes)));
    return true;
  }
  const auto text = decoder_->Decode({buffer_.data() + start_, cut_.text_end - start_});
  line.fault = text.status();
  // Files that were joined keep their byte-order marks.
  if (text.ok()) line.text = absl::StripPrefix(*text, "\xef\xbb\xbf");
  return true;
}

void Lines::Accept() {
  in_long_line_ = cut_.end == cut_.text_end && !bytes_.ended();
  after_return_ = cut_.end - cut_.text_end == decoder_->unit() &&
                  decoder_->BreakAt(&buffer_[cut_.text_end]) == '\r';
  start_ = cut_.end;
  lines_taken_ += lines_held_;
}

}  // namespace roledb
