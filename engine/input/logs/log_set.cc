#include "engine/input/logs/log_set.h"

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/input/logs/earlier_readings.h"
#include "engine/input/logs/recipe.h"
#include "engine/input/logs/rotation.h"
#include "engine/input/logs/source_name.h"

namespace roledb {
namespace {

constexpr size_t kMissingLogsKept = 100;
constexpr absl::Duration kMissedForGood = absl::Hours(24);

// Whether the copied lines are wanted again, and their original has yet to give them. A log gets
// its name when this ingest finds it.
bool AwaitsSecondReading(const EarlierReading& copy, bool from_start) {
  return copy.original->position.mark().offset() < copy.mark.offset() ||
         (from_start && copy.original->name.empty());
}

absl::Status WouldCountTwice(const std::string& name) {
  return absl::FailedPreconditionError(
      name +
      Spelled(
          " was read with other options for its columns, so its weights would count twice (give "
          "the same ones, or {replace=true}, or {count_again=true} if it holds other edges too)"));
}

}  // namespace

LogSet::LogSet(const Files& files, Intake& intake, std::span<const SavedPosition> positions,
               bool follow, bool from_start)
    : files_(files),
      intake_(intake),
      follow_(follow),
      from_start_(from_start),
      recipe_(RecipeOf(intake.options())),
      queue_(files, intake, follow, [this](Log& log) { return PassOverEarlierReading(log); }) {
  for (const SavedPosition& saved : positions) {
    Log log = {.key = saved.id, .moved_to = saved.bytes};
    if (!log.position.ParseFromString(saved.bytes)) continue;
    const bool own = log.position.recipe() == recipe_;
    has_read_before_ |= own && log.position.mark().offset() > 0;
    (own ? logs_ : read_otherwise_).push_back(std::move(log));
  }
}

// The positions whose own file is gone and might be this one, the farthest first.
std::vector<Log*> LogSet::PositionsWithoutFile(const FoundFile& file) {
  std::vector<Log*> logs;
  for (Log& log : logs_) {
    const stored::LogPosition& position = log.position;
    const bool in_place =
        position.path() == file.path && !position.replaced() && !position.truncated();
    const bool rotated = MatchRotation(file.path, position.base()) != RotationMatch::kNone ||
                         (file.base == position.base() &&
                          MatchRotation(file.path, file.home) != RotationMatch::kNone);
    if ((!in_place && !rotated) || log.StillThere(files_)) continue;
    log.Sync();
    if (position.mark().offset() > 0) logs.push_back(&log);
  }
  std::stable_sort(logs.begin(), logs.end(), [](const Log* a, const Log* b) {
    return a->position.mark().offset() > b->position.mark().offset();
  });
  return logs;
}

// With `shorter`, looks for a truncated file that we read on after this copy of it was made.
void LogSet::TakeUpPosition(FoundFile& file, bool shorter) {
  for (Log* log : PositionsWithoutFile(file)) {
    stored::LogPosition& position = log->position;
    if (shorter && !(position.truncated() && file.state.modified <= position.modified() &&
                     file.state.LastWrite() > position.since()))
      continue;
    // Finding it truncated, PositionsWithoutFile may have made it no candidate for its own path.
    if (position.path() == file.path && position.truncated() &&
        file.state.SameFile(log->Recorded()))
      continue;
    const absl::StatusOr<Comparison> comparison =
        CompareWithMarks(files_, file.path, {&position.mark()});
    const bool moved = !StateOf(file.path).value_or(FileState()).SameFile(file.state);
    // It is being written or renamed, and the next scan will tell.
    file.skipped = follow_ && (moved || !comparison.ok());
    if (file.skipped && !moved) ReportUnreadable(file, comparison.status());
    if (file.skipped) return;
    if (!comparison.ok() ||
        !(shorter ? comparison->shorter.has_value() : comparison->continues != nullptr))
      continue;
    log->Close();
    if (shorter) *position.mutable_mark() = comparison->shorter.value_or(stored::ReadMark());
    log->Record(file.state);
    position.set_path(file.path);
    position.set_truncated(false);
    position.set_replaced(false);
    position.set_finished(false);
    position.clear_missing_since();
    log->checked = true;
    log->at_rest = false;
    file.log = log;
    return;
  }
}

void LogSet::ReportUnreadable(const FoundFile& file, const absl::Status& cause) {
  if (cause.ok() || absl::IsNotFound(cause) ||
      MatchRotation(file.path, file.home) == RotationMatch::kNone ||
      (follow_ && !file.state.Settled()))
    return;
  intake_.Note(
      absl::StrCat(file.name, " may hold rotated lines, but cannot be read: ", cause.message()));
}

absl::Status LogSet::CheckNotReadOtherwise(const FoundFile& file) const {
  if (!intake_.counts_once() || !file.named) return absl::OkStatus();
  for (const Log& log : read_otherwise_) {
    const stored::ReadMark& mark = log.position.mark();
    if (mark.offset() == 0 ||
        (log.position.path() != file.path && !file.state.SameFile(log.Recorded())))
      continue;
    if (!StartsWithMark(files_, file.path, mark)) continue;
    return WouldCountTwice(file.name);
  }
  return absl::OkStatus();
}

void LogSet::StartAnew(FoundFile& file) {
  int64_t since = file.state.modified;
  bool rotated = false;
  std::string header;
  for (const Log& log : read_otherwise_) {
    if (log.position.base() == file.base) header = log.position.mark().header();
  }
  for (Log& log : logs_) {
    if (log.position.base() != file.base) continue;
    const stored::ReadMark mark = log.reader != nullptr ? log.reader->Mark() : log.position.mark();
    if (mark.offset() > 0 || !mark.header().empty()) header = mark.header();
    since = std::min(since, log.position.since());
    rotated |= log.position.path() != file.base || !log.StillThere(files_);
  }
  // A neighbour is a part of the log only if the log has been rotated since we first read it.
  if (!file.named && !(rotated && file.state.LastWrite() > since &&
                       MatchRotation(file.path, file.home) == RotationMatch::kRotated)) {
    if (rotated) ReportUnreadable(file, CheckReadable(files_, file.path));
    return;
  }
  for (Log& log : logs_) {
    if (log.position.path() != file.path || log.position.replaced()) continue;
    log.position.set_replaced(true);
    if (log.position.mark().offset() > 0 && log.reader == nullptr && log.parked == nullptr) {
      intake_.Note(
          file.name +
          " is not the file that was read under that name before, so it is read from its start");
    }
  }
  Log& log = logs_.emplace_back();
  log.key = --last_new_key_;
  log.Record(file.state);
  log.position.set_path(file.path);
  log.position.set_base(file.base);
  log.position.set_recipe(recipe_);
  log.position.set_since(since);
  if (!header.empty()) log.position.mutable_mark()->set_header(header);
  log.checked = true;
  file.log = &log;
}

// A file may be truncated after a second reading of it was interrupted. The mark of the first
// reading then becomes the position of a file that is gone, by which its copies are still known.
void LogSet::DetachOutdatedReading(Log& log) {
  if (log.position.mark_before().offset() == 0 ||
      StartsWithMark(files_, log.position.path(), log.position.mark_before()))
    return;
  Log& gone = logs_.emplace_back();
  gone.key = --last_new_key_;
  gone.position = log.position;
  *gone.position.mutable_mark() = log.position.mark_before();
  gone.position.set_truncated(true);
  gone.position.clear_mark_before();
  log.position.clear_mark_before();
  // The lines that had been counted are gone too.
  log.position.mutable_mark()->clear_counted();
}

void LogSet::Enqueue(FoundFile& file) {
  Log& log = *file.log;
  const bool first = log.name.empty();
  if (first) {
    log.source = SourceNameOf(log.position.base());
    intake_.Tally(log.source);
  }
  if (from_start_ && first && file.named) {
    *log.position.mutable_mark_before() = stored::ReadMark(log.FarthestMark());
    const stored::ReadMark earlier = log.Rewind();
    if (!intake_.counts_again() && intake_.destination().has_activity)
      NoteAsCounted(earlier, *log.position.mutable_mark());
    log.position.set_finished(false);
  }
  if (log.reader == nullptr && log.Unchanged(file.state) &&
      (log.at_rest || log.position.finished())) {
    resumed_ |= first;
    if (first && file.named && !follow_) {
      intake_.Note(absl::StrCat(
          file.name, " has no new lines since it was last read",
          intake_.counts_once() ? "" : Spelled(" ({from_start=true} reads it again)")));
    }
    return;
  }
  if (first && !file.named)
    intake_.Note(absl::StrCat("reading ", file.name, ", which was rotated away"));
  resumed_ |= first && log.position.mark().offset() > 0;
  queue_.Push(log);
}

absl::Status LogSet::PassOverEarlierReading(Log& log) {
  if (intake_.counts_again() || !log.reader->resumable()) return absl::OkStatus();
  const FileState compared = log.reader->raw().State();
  const auto wait_for_change = [&] {
    log.Record(compared);
    log.reader.reset();
    log.at_rest = true;
  };
  const auto copied = FindEarlierReading(files_, log, logs_);
  const auto otherwise = FindEarlierReading(files_, log, read_otherwise_);
  if (const absl::Status fault = copied.ok() ? otherwise.status() : copied.status(); !fault.ok()) {
    // The reader comes to the same fault, and then nothing is stored.
    if (!follow_) return absl::OkStatus();
    if (!compared.Settled()) return absl::AbortedError("it is still being written");
    intake_.Note(absl::StrCat(log.name, " may be a copy of lines that were read, but ",
                              fault.message(), "; it is passed over until it changes"));
    wait_for_change();
    return absl::OkStatus();
  }

  stored::ReadMark& mark = *log.position.mutable_mark();
  const std::optional<EarlierReading>& copy = *copied;
  // A parked reader would go on without a comparison, into lines that this file may give first.
  if (copy && !copy->partial_copy) copy->original->parked.reset();
  if (copy && copy->partial_copy && copy->mark.offset() <= copy->mark.first_edge_offset()) {
    // All files of a log have the same header. Only its rows will tell whether this one is a copy.
    wait_for_change();
  } else if (copy && mark.offset() == 0 && AwaitsSecondReading(*copy, from_start_)) {
    NoteAsCounted(copy->mark, mark);
  } else if (copy) {
    if (mark.offset() == 0) {
      intake_.Note(absl::StrCat(
          log.name, " starts with lines that were read from ",
          Printable(copy->original->position.path()), ", which are passed over",
          intake_.counts_once() || from_start_ ? ""
                                               : Spelled(" ({from_start=true} reads them again)")));
    }
    resumed_ = true;
    // The file's own first reading may have gone farther than the copy.
    const stored::ReadMark own = std::exchange(mark, copy->mark);
    NoteAsCounted(own, mark);
    // What it gains next may be copies too, so it is compared again then.
    if (copy->partial_copy) wait_for_change();
  }
  const std::optional<EarlierReading>& other = *otherwise;
  if (other && intake_.counts_once() && mark.offset() == 0) return WouldCountTwice(log.name);
  // Release 2 kept no first edge to compare with, so the options must show that the ends are alike.
  if (other && (other->mark.has_first_edge() ||
                TakesSameEnds(other->original->position.recipe(), intake_.options())))
    NoteAsCounted(other->mark, mark);
  if (log.reader != nullptr) log.reader->ResumeFrom(mark);
  return absl::OkStatus();
}

absl::Status LogSet::Scan(std::span<const std::string> patterns) {
  const ListingOptions options = {
      .follow = follow_, .notes_missing = !scanned_, .only_named = from_start_ && !scanned_};
  ASSIGN_OR_RETURN(std::vector<FoundFile> files, ListLogFiles(patterns, logs_, options, intake_));
  absl::flat_hash_map<uint64_t, std::vector<Log*>> by_inode;
  for (Log& log : logs_) {
    by_inode[log.position.inode()].push_back(&log);
    LogQueue::ForgetIfIdle(log);
  }
  for (FoundFile& file : files) {
    for (Log* log : by_inode[file.state.inode]) {
      if (log->position.truncated() || !file.state.SameFile(log->Recorded())) continue;
      file.log = log;
      log->position.set_path(file.path);
      log->position.set_replaced(false);
      log->position.clear_missing_since();
    }
    if (file.log != nullptr) continue;
    if (!file.spelled_out && files_.IsDatabase(file.path)) {
      if (file.named) intake_.Note(file.name + " belongs to a database, and is passed over");
      file.skipped = true;
      continue;
    }
    // While a file is being compressed or copied, the original is the one to read.
    if ((follow_ || !file.named) && MatchRotation(file.path, file.home) != RotationMatch::kNone) {
      const std::string plain(Uncompressed(file.path));
      file.skipped =
          (plain != file.path && StateOf(plain).ok()) || LooksCopied(files_, file.path, file.base);
    }
  }
  for (FoundFile& file : files) {
    if (file.log == nullptr || file.log->StillThere(files_)) continue;
    // Either it has moved again, or it was truncated, perhaps after a copy that we passed over.
    const bool truncated = file.log->position.truncated();
    if (truncated || follow_) return truncated ? Scan(patterns) : absl::OkStatus();
    file.log = nullptr;
  }
  // A deleted file that is still open is read to its end first, as a new file may be its archive.
  if (queue_.HasDeletedFile()) return absl::OkStatus();
  for (const FoundFile& file : files) {
    if (file.log != nullptr && file.log->name.empty()) DetachOutdatedReading(*file.log);
  }
  for (const bool shorter : {false, true}) {
    for (FoundFile& file : files) {
      if (file.log == nullptr && !file.skipped) TakeUpPosition(file, shorter);
    }
  }
  const size_t known = logs_.size();
  queue_.DropUnopened();
  for (FoundFile& file : files) {
    if (file.log == nullptr && !file.skipped) {
      RETURN_IF_ERROR(CheckNotReadOtherwise(file));
      StartAnew(file);
    }
    if (file.log == nullptr) continue;
    if (file.log->reader == nullptr) Enqueue(file);
    file.log->name = file.name;
    if (file.named) file.log->searched_for = false;
    if (file.link.empty()) continue;
    file.log->position.set_link(file.link);
    file.log->position.set_target(file.target);
  }
  if (logs_.size() > known) ForgetMissing();
  scanned_ = follow_;
  return absl::OkStatus();
}

void LogSet::ForgetMissing() {
  if (logs_.size() <= kMissingLogsKept || (!follow_ && logs_.size() % 16 != 0)) return;
  const int64_t now = absl::GetCurrentTimeNanos();
  size_t missing = 0;
  for (auto log = logs_.end(); log != logs_.begin();) {
    stored::LogPosition& position = (--log)->position;
    const bool gone = log->reader == nullptr && !queue_.Has(*log) &&
                      (position.truncated() ||
                       !StateOf(position.path()).value_or(FileState()).SameFile(log->Recorded()));
    if (!gone || position.missing_since() == 0) position.set_missing_since(gone ? now : 0);
    if (!gone || ++missing <= kMissingLogsKept ||
        absl::Nanoseconds(now - position.missing_since()) < kMissedForGood)
      continue;
    forgotten_.push_back({log->key, std::move(log->moved_to), ""});
    log = logs_.erase(log);
  }
}

absl::StatusOr<Reader::State> LogSet::Pump(size_t limit) {
  return queue_.Pump(limit, has_read_before_);
}

bool LogSet::Moved() {
  return std::any_of(logs_.begin(), logs_.end(), [](Log& log) {
    log.Sync();
    return log.position.SerializeAsString() != log.moved_to;
  });
}

PositionedBatch LogSet::Take() {
  PositionedBatch taken = {intake_.TakeBatch(), std::exchange(forgotten_, {}),
                           intake_.TakeTallies()};
  for (Log& log : logs_) {
    log.Sync();
    std::string position = log.position.SerializeAsString();
    if (position == log.moved_to) continue;
    taken.moves.push_back({log.key, std::exchange(log.moved_to, position), position});
  }
  return taken;
}

}  // namespace roledb
