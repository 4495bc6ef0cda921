#include "engine/operations/ingest/source_loop.h"

#include <thread>

#include "engine/session/guarded_files.h"

namespace roledb {
namespace {

constexpr std::chrono::milliseconds kPollInterval(50);

bool ReadsFromStart(const v1::IngestRequest& request, const Intake& intake) {
  return request.count_again() || (request.from_start() && !intake.counts_once());
}

}  // namespace

SourceLoop::SourceLoop(const v1::IngestRequest& request, Intake& intake,
                       std::span<const SavedPosition> positions, bool follow)
    : request_(request),
      intake_(intake),
      follow_(follow),
      logs_(GuardedFiles(), intake, positions, follow, ReadsFromStart(request, intake)) {
  for (const v1::Source& source : request.sources()) unopened_.push_back(&source);
  if (request.from_start() && !request.count_again() && ReadsFromStart(request, intake) &&
      intake.destination().has_activity && !positions.empty()) {
    intake.Note(Spelled(
        "lines that were read before add no events for alerts ({count_again=true} counts them)"));
  }
  if (request.from_start() && !ReadsFromStart(request, intake) && !positions.empty()) {
    intake.Note(
        Spelled("lines that were read before are passed over, as their weights would count twice "
                "({count_again=true} reads them, and {replace=true} starts anew)"));
  }
}

absl::StatusOr<Reader::State> SourceLoop::Read(size_t room) {
  return follow_ ? ReadInTurn(room) : ReadInOrder(room);
}

void SourceLoop::Wait() {
  const auto start = std::chrono::steady_clock::now();
  streams_.empty() ? std::this_thread::sleep_for(kPollInterval) : streams_[0].Wait();
  waited_ += std::chrono::steady_clock::now() - start;
}

absl::Status SourceLoop::StartSource(const v1::Source& source) {
  if (!IsStream(source)) return logs_.Scan({&source.path(), 1});
  ASSIGN_OR_RETURN(Stream stream, Stream::Open(GuardedFiles(), source, intake_, follow_));
  streams_.push_back(std::move(stream));
  return absl::OkStatus();
}

absl::StatusOr<Reader::State> SourceLoop::ReadInOrder(size_t room) {
  if (current_ == nullptr) {
    if (unopened_.empty()) return Reader::State::kEnded;
    current_ = unopened_.front();
    unopened_.erase(unopened_.begin());
    updates_before_current_ = intake_.reply().updates();
    RETURN_IF_ERROR(StartSource(*current_));
    on_pipe_ = !streams_.empty() && streams_[0].is_pipe();
  }
  ASSIGN_OR_RETURN(const Reader::State state,
                   streams_.empty() ? logs_.Pump(room) : streams_[0].Pump(room));
  if (state != Reader::State::kEnded) return state;
  if (request_.replace() && !request_.dry_run() && request_.sources_size() > 1 &&
      current_->has_path() && intake_.reply().updates() == updates_before_current_)
    intake_.Note(current_->path() + " has no edge; the other inputs alone make the new graph");
  current_ = nullptr;
  streams_.clear();
  return Reader::State::kBusy;
}

absl::Status SourceLoop::Scan() {
  std::vector<std::string> patterns;
  // A name that we wait for may turn out to be a FIFO.
  for (const v1::Source*& source : unopened_) {
    if (IsStream(*source)) {
      RETURN_IF_ERROR(StartSource(*std::exchange(source, nullptr)));
    } else {
      patterns.push_back(source->path());
    }
  }
  std::erase(unopened_, nullptr);
  return logs_.Scan(patterns);
}

absl::StatusOr<Reader::State> SourceLoop::ReadInTurn(size_t room) {
  using std::chrono::steady_clock;
  if (const steady_clock::time_point start = steady_clock::now(); start >= next_scan_) {
    RETURN_IF_ERROR(Scan());
    // A glob over thousands of files must not take the whole core.
    const steady_clock::time_point end = steady_clock::now();
    next_scan_ = end + std::max<steady_clock::duration>(kPollInterval, 10 * (end - start));
  }
  ASSIGN_OR_RETURN(const Reader::State files, logs_.Pump(room));
  bool busy = files == Reader::State::kBusy;
  for (auto stream = streams_.begin(); stream != streams_.end();) {
    ASSIGN_OR_RETURN(const Reader::State state, stream->Pump(room));
    busy |= state == Reader::State::kBusy;
    stream = state == Reader::State::kEnded ? streams_.erase(stream) : stream + 1;
  }
  if (unopened_.empty() && streams_.empty()) return Reader::State::kEnded;
  return busy ? Reader::State::kBusy : Reader::State::kWaiting;
}

}  // namespace roledb
