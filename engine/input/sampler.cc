#include "engine/input/sampler.h"

#include "absl/time/clock.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/registry.h"

namespace roledb {
namespace {

constexpr size_t kSampleRows = 200;
// In place of that, if those hold no row: a stack trace may be longer.
constexpr size_t kMostStrayLines = 2000;
constexpr absl::Duration kSamplePatience = absl::Milliseconds(200);

// Empty for a header that waits for its first row, which is no news.
std::string NoteOnWaiting(const std::string& name, Lack lack, size_t lines) {
  if (lack == Lack::kTimedRow)
    return name + Spelled(
                      " has no row with a time yet, so its lines wait for one, or for its rotation "
                      "({time=none} reads a log without times)");
  return lines > 1 ? name + " has no row yet, so its lines wait for one, or for its rotation" : "";
}

}  // namespace

absl::StatusOr<Sampler::Gathered> Sampler::Gather(Lines& lines, const SourceContext& context,
                                                  const stored::ReadMark& resume, Limits limits) {
  const v1::InputOptions& options = context.options();
  Gathered found;
  FormatSample& sample = found.sample;
  std::vector<std::string> texts;
  for (size_t bytes = kSampleBytes;; bytes *= 2) {
    const auto buffered = lines.Peek(bytes);
    RETURN_IF_ERROR(Located(context.name, buffered.status()));
    found.rows = 0;
    texts = lines.Sample(
        [&](const std::string& line, size_t count) {
          found.rows += count > options.skip() && !IsBlankRow(line) && !IsComment(line) ? 1 : 0;
          return count < limits.lines && found.rows < limits.rows;
        },
        sample.whole);
    // A graph may be written on one line.
    if (texts.empty() && buffered->size() >= kSampleBytes) {
      texts.emplace_back(lines.decoder().Decode(buffered->substr(0, 2000)).value_or(""));
      const TextHead start({texts, false, true}, context.name, options);
      sample.cut = RecogniseText(start).read_document != nullptr || bytes > kMaxLineBytes;
      if (sample.cut) break;
      texts.clear();
    }
    const bool starved = buffered->size() < bytes && !lines.bytes().ended();
    found.may_grow = starved && texts.size() < limits.lines && found.rows < limits.rows;
    if (starved || found.rows >= kEnoughRows || texts.size() == limits.lines ||
        lines.bytes().ended() || bytes > kMaxLineBytes)
      break;
  }
  sample.size = texts.size();
  texts.erase(texts.begin(),
              texts.begin() + std::min<ptrdiff_t>(options.skip(), std::ssize(texts)));
  const std::string& member = context.summary.sheet();
  const std::string& name = member.empty() ? context.name : member;
  // A file under an inherited header goes on with the rows of a table.
  if (resume.header().empty() && !sample.cut)
    sample.wrapper = DetectWrapper(TextHead({texts, sample.whole}, name, options));
  if (sample.wrapper != nullptr) UnwrapSample(*sample.wrapper, options, texts);
  // The wrapper has a time for a message that lacks one.
  const bool expects_times =
      context.intake.destination().expects_times && sample.wrapper == nullptr;
  sample.evidence = WeighSample(TextHead({texts, sample.whole, sample.cut}, name, options),
                                {resume.header(), expects_times});
  if (sample.wrapper != nullptr) sample.evidence.lone_header.clear();
  return found;
}

// A writer may be between its first rows, and a few say little about the rest.
bool Sampler::AwaitsMoreRows(RawBytes& raw) {
  const absl::Time now = absl::Now();
  patience_ends_ = std::min(patience_ends_, now + kSamplePatience);
  const bool is_old =
      raw.growing() && absl::FromUnixNanos(raw.State().modified) + kSamplePatience < now;
  return now < patience_ends_ && !is_old;
}

absl::StatusOr<std::optional<FormatSample>> Sampler::Take(Lines& lines, SourceContext& context,
                                                          const stored::ReadMark& resume) {
  RawBytes& raw = lines.bytes().raw();
  const auto buffered = lines.Peek(kSampleBytes);
  RETURN_IF_ERROR(Located(context.name, buffered.status()));
  const size_t bytes = buffered->size();
  if (waiting_note_ && bytes == bytes_weighed_ && bytes < kSampleBytes && !lines.bytes().ended()) {
    if (!waiting_note_->empty() && raw.State().Settled()) context.intake.Note(*waiting_note_);
    return std::nullopt;
  }
  waiting_note_.reset();
  // Once a source has given an edge, it is judged by the same lines as then, however it has grown.
  const bool has_given_none = resume.has_first_edge() && resume.first_edge() == 0;
  const bool is_fixed = resume.sample_lines() > 0 && !has_given_none;
  Limits limits = {is_fixed ? resume.sample_lines() : SIZE_MAX, is_fixed ? SIZE_MAX : kSampleRows};
  ASSIGN_OR_RETURN(Gathered found, Gather(lines, context, resume, limits));
  if (found.sample.evidence.lack != Lack::kNothing && found.rows == limits.rows) {
    limits.rows = kMostStrayLines;
    ASSIGN_OR_RETURN(found, Gather(lines, context, resume, limits));
  }
  lone_header_ = found.sample.evidence.lone_header;
  if (!found.may_grow) return found.sample;
  if (found.rows == 0) return std::nullopt;
  // What waits in a pipe is lost if the follower is stopped, so only a lone header waits there.
  const Lack lack = found.sample.evidence.lack;
  const bool may_wait = raw.growing() || (lack == Lack::kRow && found.rows == 1);
  if (lack != Lack::kNothing && may_wait && !is_fixed) {
    waiting_note_ = NoteOnWaiting(context.name, lack, found.rows);
    bytes_weighed_ = bytes;
    // Other files must not wait with this one.
    patience_ends_ = absl::InfiniteFuture();
    return std::nullopt;
  }
  if (found.rows < kEnoughRows && AwaitsMoreRows(raw)) return std::nullopt;
  return found.sample;
}

}  // namespace roledb
