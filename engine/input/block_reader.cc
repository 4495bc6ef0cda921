#include "engine/input/block_reader.h"

#include <algorithm>

#include "absl/strings/strip.h"

namespace roledb {
namespace {

// There are a few for each thread, so that the one that reads ahead gets fewer.
constexpr size_t kBytesInShare = 128 << 10;
constexpr size_t kSharesPerThread = 6;
// So no line of a block is too long.
constexpr size_t kMostShares = kMaxLineBytes / kBytesInShare;
// A batch may pass its size by one block.
constexpr double kLeastMemoryForBlocks = 256e6;
// A share keeps the ids that it has met, in up to this much memory, as a log repeats them.
constexpr size_t kBytesOfIdsInShare = 3 << 20;
constexpr size_t kBytesBesideId = 80;

// Whether each record can be taken by itself. Leases are counted, and a filter remembers the keys
// that it has not met.
bool MayReadInShares(Intake& intake) {
  return intake.work().threads() > 1 && intake.work().memory() >= kLeastMemoryForBlocks &&
         intake.identities().empty() && !intake.on_new_bytes && !intake.previews() &&
         (intake.filter() == nullptr || intake.filter()->CheckColumnsSeen(true).ok());
}

// Up to `count` texts of whole lines from the front of the bytes.
std::vector<absl::string_view> CutIntoShares(absl::string_view bytes, size_t count) {
  std::vector<absl::string_view> texts;
  while (texts.size() < count && bytes.size() >= kBytesInShare) {
    const size_t size = bytes.substr(0, kBytesInShare).rfind('\n') + 1;
    if (size == 0) break;
    texts.push_back(bytes.substr(0, size));
    bytes.remove_prefix(size);
  }
  return texts;
}

}  // namespace

class BlockReader::Share {
 public:
  Share(const LineParser& parser, const SourceContext& of)
      : summary_(of.summary),
        intake_(v1::IngestRequest::default_instance(), of.intake.work(), reply_),
        context_{of.name, intake_, summary_, of.times, of.first_time, of.had_empty_kind} {
    // Only the reader's own batch can tell which kinds are too many.
    Destination destination = of.intake.destination();
    destination.folds_kinds = false;
    if (!intake_.Prepare(of.options(), destination).ok()) return;
    context_.had_odd_port = of.had_odd_port;
    context_.correction = MakeCorrection(of.options(), summary_);
    parser_ = parser.Fork(context_);
    // The reader has made the notes on its own start.
    reply_.Clear();
  }

  bool has_parser() const { return parser_ != nullptr; }
  size_t updates() const { return intake_.pending(); }

  // The lines' numbers are not known yet. Parsers need only know that they come after `above`.
  void Parse(absl::string_view text, const Decoder& decoder, int64_t above) {
    lines_ = 0;
    context_.times.previous = kNoTime;
    context_.times.has_used_previous = false;
    is_sound_ = decoder.Passes(text);
    const bool has_returns = text.find('\r') != absl::string_view::npos;
    for (Line line; is_sound_ && !text.empty();) {
      const size_t end = text.find('\n');
      line.text = absl::StripPrefix(text.substr(0, end), "\xef\xbb\xbf");
      text.remove_prefix(end + 1);
      if (has_returns) {
        absl::ConsumeSuffix(&line.text, "\r");
        is_sound_ = line.text.find('\r') == absl::string_view::npos;
      }
      line.number = above + ++lines_;
      is_sound_ = is_sound_ && !parser_->Continues(line.text) && parser_->Parse(line).ok();
    }
    is_sound_ &= !context_.depends_on_order && !context_.times.has_used_previous;
    // The very first time is looked at more closely.
    is_sound_ &= context_.first_time == was_first_time_;
  }

  // Returns the number of its lines, or 0 if they must be read one by one.
  int64_t MoveInto(LineParser& parser, SourceContext& context) {
    Intake& intake = context.intake;
    if (std::exchange(batch_of_numbers_, intake.batches_taken()) != intake.batches_taken())
      numbers_.clear();
    if (!is_sound_ || !intake.Absorb(intake_, numbers_)) return 0;
    parser.Absorb(*parser_);
    if (context_.times.previous != kNoTime) context.times.previous = context_.times.previous;
    intake.reply().set_lines(intake.reply().lines() + lines_);
    const Batch& own = intake_.batch();
    if (kBytesBesideId * own.names().size() + own.text_bytes() > kBytesOfIdsInShare) {
      intake_.batch() = Batch();
      numbers_.clear();
    }
    return lines_;
  }

 private:
  v1::IngestReply reply_;
  v1::SourceSummary summary_;
  Intake intake_;
  SourceContext context_;
  const bool was_first_time_ = context_.first_time;
  std::unique_ptr<LineParser> parser_;
  // For each of its nodes, the number in that batch of the reader's.
  std::vector<NodeId> numbers_;
  int64_t batch_of_numbers_ = 0;
  int64_t lines_ = 0;
  bool is_sound_ = false;
};

BlockReader::BlockReader() = default;
BlockReader::~BlockReader() = default;

bool BlockReader::Rest() {
  shares_.clear();
  return std::exchange(turn_, nullptr) != nullptr;
}

bool BlockReader::TakeTurn(Lines& lines, Intake& intake) {
  // A log that grows by a few lines at a time never has this much waiting.
  constexpr size_t kBytesOfBacklog = 8 << 10;
  if (turn_ == nullptr && intake.turn_for_blocks.expired() &&
      lines.Peek(0).value_or("").size() >= kBytesOfBacklog)
    intake.turn_for_blocks = turn_ = std::make_shared<char>();
  return turn_ != nullptr;
}

void BlockReader::BackOff(const Lines& lines) {
  constexpr int64_t kLongestPause = 64 << 20;
  shares_.clear();
  paused_until_ = lines.offset() + pause_;
  pause_ = std::min(2 * pause_, kLongestPause);
}

bool BlockReader::MakeShares(size_t count, const LineParser& parser, const SourceContext& context) {
  while (shares_.size() < count) {
    if (!shares_.emplace_back(std::make_unique<Share>(parser, context))->has_parser()) return false;
  }
  return true;
}

bool BlockReader::Read(Lines& lines, LineParser& parser, SourceContext& context, size_t limit) {
  Intake& intake = context.intake;
  // What passes the limit is parsed in vain, so small commits are left to the caller.
  constexpr size_t kLeastRoom = 30'000;
  if (lines.offset() < paused_until_ || limit < intake.pending() + kLeastRoom ||
      !MayReadInShares(intake) || !TakeTurn(lines, intake))
    return false;
  const size_t most = std::min(kMostShares, kSharesPerThread * intake.work().threads());
  const size_t block = most * kBytesInShare;
  if (lines.Block(2 * block).size() < block) lines.ReadAhead(block);
  const std::vector<absl::string_view> texts = CutIntoShares(lines.Block(2 * block), most);
  if (texts.empty()) return false;
  if (offset_of_shares_ != lines.offset()) shares_.clear();
  if (!MakeShares(texts.size(), parser, context)) {
    BackOff(lines);
    return false;
  }
  const Decoder& decoder = lines.decoder();
  const int64_t above = lines.lines_taken();
  const absl::Status parsed = intake.work().ParallelFor(texts.size() + 1, [&](size_t task) {
    task == 0 ? lines.ReadAhead(2 * block)
              : shares_[task - 1]->Parse(texts[task - 1], decoder, above);
  });
  size_t taken = 0;
  for (; parsed.ok() && taken < texts.size(); ++taken) {
    if (limit < intake.pending() + shares_[taken]->updates()) {
      shares_.clear();
      return taken > 0;
    }
    const int64_t count = shares_[taken]->MoveInto(parser, context);
    if (count == 0) break;
    lines.TakeLines(texts[taken].size(), count);
  }
  offset_of_shares_ = lines.offset();
  if (taken < texts.size()) {
    BackOff(lines);
  } else {
    pause_ = kShortestPause;
  }
  return taken > 0;
}

}  // namespace roledb
