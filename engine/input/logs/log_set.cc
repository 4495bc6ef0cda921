#include "engine/input/logs/log_set.h"

#include <filesystem>
#include <map>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "engine/input/logs/rotation.h"

namespace roledb {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMissingLogsKept = 100;
constexpr absl::Duration kMissedForGood = absl::Hours(24);
constexpr absl::Duration kIdle = absl::Hours(1);

// Other columns or another pattern make other edges of the same lines, so they read them again.
uint64_t RecipeOf(const v1::InputOptions& options) {
  std::string recipe =
      absl::StrJoin({options.source(), options.target(), options.time(), options.operation(),
                     options.pattern(), options.source_prefix(), options.target_prefix()},
                    "\n");
  // Without kinds it is as in format version 1.
  if (!options.edge_kind().empty())
    absl::StrAppend(&recipe, "\n", absl::StrJoin(options.edge_kind(), ","), "\n",
                    absl::StrJoin(options.keep_kinds(), ","));
  if (!options.sheet().empty() || !options.unset().empty())
    absl::StrAppend(&recipe, "\n\n", options.sheet(), "\n", absl::StrJoin(options.unset(), "\n"));
  return StableHash(recipe);
}

// The last part stays as it is: a link that is pointed elsewhere is a rotation.
std::string AbsolutePath(const std::string& name) {
  std::error_code error;
  const fs::path path = fs::absolute(name, error);
  const fs::path folder = fs::weakly_canonical(path.parent_path(), error);
  return error ? path : folder / path.filename();
}

std::vector<std::string> ListFolder(const fs::path& folder) {
  std::vector<std::string> paths;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error))
    paths.push_back(entry->path());
  std::sort(paths.begin(), paths.end());
  return paths;
}

}  // namespace

LogSet::LogSet(const Files& files, Intake& intake, std::vector<SavedPosition> positions,
               bool follow, bool from_start)
    : files_(files),
      intake_(intake),
      follow_(follow),
      from_start_(from_start),
      recipe_(RecipeOf(intake.options())) {
  for (SavedPosition& saved : positions) {
    last_id_ = saved.id;
    Log log;
    if (!log.position.ParseFromString(saved.bytes)) continue;
    log.saved = std::move(saved);
    (log.position.recipe() == recipe_ ? logs_ : read_otherwise_).push_back(std::move(log));
  }
}

void LogSet::AddRotated(const std::string& name, const std::string& base,
                        std::span<const std::string> folder, std::vector<Found>& files) {
  int64_t since = INT64_MAX;
  std::vector<FileState> known;
  for (const Log& log : logs_) {
    if (log.position.base() != base) continue;
    since = std::min(since, log.position.since());
    known.push_back(log.Recorded());
  }
  // Our own file may have been given any name; only then is the whole folder examined.
  const absl::StatusOr<FileState> live = StateOf(base);
  const bool moved =
      !scanned_ &&
      !(live.ok() && std::any_of(known.begin(), known.end(),
                                 [&](const FileState& file) { return file.SameFile(*live); }));
  std::vector<std::string> paths;
  for (const std::string& path : folder) {
    if (path != base && (moved || MatchRotation(path, base) != RotationMatch::kNone))
      paths.push_back(path);
  }
  SortOldestFirst(paths);
  for (const std::string& path : paths) {
    const absl::StatusOr<FileState> state = StateOf(path);
    if (!state.ok() || !state->regular || state->LastWrite() < since) continue;
    files.push_back(
        {fs::path(name).replace_filename(fs::path(path).filename()), path, base, *state});
  }
}

absl::StatusOr<std::vector<LogSet::Found>> LogSet::List(std::span<const std::string> patterns) {
  absl::flat_hash_set<std::string> bases;
  for (const Log& log : logs_) bases.insert(log.position.base());
  std::map<fs::path, std::vector<std::string>> folders;
  std::vector<Found> files;
  for (const std::string& pattern : patterns) {
    const std::vector<std::string> names = ExpandGlob(pattern);
    if (names.empty() && !follow_) return absl::NotFoundError("no file matches " + pattern);
    if (names.empty() && !scanned_) intake_.Note("waiting for a file that matches " + pattern);
    for (const std::string& name : names) {
      const std::string path = AbsolutePath(name);
      // Looked at before its neighbours: if it is rotated in between, they hold the old file.
      const absl::StatusOr<FileState> state = StateOf(name);
      if (!state.ok() && !(follow_ && absl::IsNotFound(state.status()))) return state.status();
      if (!state.ok() && !scanned_) intake_.Note("waiting for " + name);
      if (bases.contains(path) && !(from_start_ && !scanned_)) {
        const auto [folder, fresh] = folders.try_emplace(fs::path(path).parent_path());
        if (fresh) folder->second = ListFolder(folder->first);
        AddRotated(name, path, folder->second, files);
      }
      // A name that the user spells out is the live one, whatever it looks like.
      const bool live = follow_ && name == pattern;
      if (state.ok() && state->regular)
        files.push_back({name, path, live ? path : BaseOf(path), *state, true, name == pattern});
    }
  }
  // One entry for each file, at its first place.
  absl::flat_hash_map<std::pair<uint64_t, uint64_t>, Found*> seen;
  for (Found& file : files) {
    const auto [first, fresh] = seen.try_emplace({file.state.device, file.state.inode}, &file);
    first->second->named |= file.named;
    first->second->spelled_out |= file.spelled_out;
    file.skipped = !fresh;
  }
  std::erase_if(files, [](const Found& file) { return file.skipped; });
  return files;
}

// The positions whose own file is gone and might be this one, the farthest first.
std::vector<Log*> LogSet::PositionsWithoutFile(const Found& file) {
  std::vector<Log*> logs;
  for (Log& log : logs_) {
    const stored::LogPosition& position = log.position;
    const bool in_place =
        position.path() == file.path && !position.replaced() && !position.truncated();
    if ((!in_place && MatchRotation(file.path, position.base()) == RotationMatch::kNone) ||
        log.StillThere(files_))
      continue;
    log.Sync();
    if (position.mark().offset() > 0) logs.push_back(&log);
  }
  std::stable_sort(logs.begin(), logs.end(), [](const Log* a, const Log* b) {
    return a->position.mark().offset() > b->position.mark().offset();
  });
  return logs;
}

// With `shorter`, looks for a truncated file that we read on after this copy of it was made.
void LogSet::TakeUpPosition(Found& file, bool shorter) {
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
        CompareWithMark(files_, file.path, position.mark());
    const bool moved = !StateOf(file.path).value_or(FileState()).SameFile(file.state);
    // It is being written or renamed, and the next scan will tell.
    file.skipped = follow_ && (moved || !comparison.ok());
    if (file.skipped && !moved) ReportUnreadable(file, comparison.status());
    if (file.skipped) return;
    if (!comparison.ok() || !(shorter ? comparison->shorter.has_value() : comparison->continues))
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

void LogSet::ReportUnreadable(const Found& file, const absl::Status& cause) {
  if (cause.ok() || absl::IsNotFound(cause) ||
      MatchRotation(file.path, file.base) == RotationMatch::kNone ||
      (follow_ && !file.state.Settled()))
    return;
  intake_.Note(
      absl::StrCat(file.name, " may hold rotated lines, but cannot be read: ", cause.message()));
}

absl::Status LogSet::CheckNotReadOtherwise(const Found& file) const {
  if (!intake_.counts_once() || !file.named) return absl::OkStatus();
  for (const Log& log : read_otherwise_) {
    const stored::ReadMark& mark = log.position.mark();
    if (mark.offset() == 0 ||
        (log.position.path() != file.path && !file.state.SameFile(log.Recorded())))
      continue;
    if (!CompareWithMark(files_, file.path, mark).value_or(Comparison()).continues) continue;
    return absl::FailedPreconditionError(
        file.name +
        " was read with other options for its columns, so its weights would count twice (give the "
        "same ones, or --replace, or --count-again if it holds other edges too)");
  }
  return absl::OkStatus();
}

void LogSet::StartAnew(Found& file) {
  int64_t since = file.state.modified;
  bool rotated = false;
  for (Log& log : logs_) {
    if (log.position.base() != file.base) continue;
    since = std::min(since, log.position.since());
    rotated |= log.position.path() != file.base || !log.StillThere(files_);
  }
  // A neighbour is a part of the log only if the log has been rotated since we first read it.
  if (!file.named && !(rotated && file.state.LastWrite() > since &&
                       MatchRotation(file.path, file.base) == RotationMatch::kRotated)) {
    if (rotated) ReportUnreadable(file, CheckReadable(files_, file.path));
    return;
  }
  for (Log& log : logs_) {
    if (log.position.path() != file.path || log.position.replaced()) continue;
    log.position.set_replaced(true);
    if (log.position.mark().offset() > 0 && log.reader == nullptr) {
      intake_.Note(
          file.name +
          " is not the file that was read under that name before, so it is read from its start");
    }
  }
  Log& log = logs_.emplace_back();
  log.Record(file.state);
  log.position.set_path(file.path);
  log.position.set_base(file.base);
  log.position.set_recipe(recipe_);
  log.position.set_since(since);
  log.checked = true;
  file.log = &log;
}

void LogSet::Enqueue(Found& file) {
  Log& log = *file.log;
  const bool first = log.name.empty();
  if (from_start_ && first && file.named) {
    log.position.clear_mark();
    log.position.set_finished(false);
  }
  if (log.reader == nullptr && log.Unchanged(file.state) &&
      (log.at_rest || log.position.finished())) {
    resumed_ |= first;
    if (first && file.named && !follow_) {
      intake_.Note(absl::StrCat(file.name, " has no new lines since it was last read",
                                intake_.counts_once() ? "" : " (--from-start reads it again)"));
    }
    return;
  }
  if (first && !file.named)
    intake_.Note(absl::StrCat("reading ", file.name, ", which was rotated away"));
  queue_.push_back(&log);
}

absl::Status LogSet::Scan(std::span<const std::string> patterns) {
  ASSIGN_OR_RETURN(std::vector<Found> files, List(patterns));
  absl::flat_hash_map<uint64_t, std::vector<Log*>> by_inode;
  for (Log& log : logs_) by_inode[log.position.inode()].push_back(&log);
  for (Found& file : files) {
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
    if ((follow_ || !file.named) && MatchRotation(file.path, file.base) != RotationMatch::kNone) {
      const std::string plain(Uncompressed(file.path));
      file.skipped =
          (plain != file.path && StateOf(plain).ok()) || LooksCopied(files_, file.path, file.base);
    }
  }
  for (Found& file : files) {
    if (file.log == nullptr || file.log->StillThere(files_)) continue;
    // Either it has moved again, or it was truncated, perhaps after a copy that we passed over.
    const bool truncated = file.log->position.truncated();
    if (truncated || follow_) return truncated ? Scan(patterns) : absl::OkStatus();
    file.log = nullptr;
  }
  // A deleted file that is still open is read to its end first, as a new file may be its archive.
  if (std::any_of(queue_.begin(), queue_.end(), [](const Log* log) {
        return log->reader != nullptr && log->reader->raw().State().deleted;
      })) {
    return absl::OkStatus();
  }
  for (const bool shorter : {false, true}) {
    for (Found& file : files) {
      if (file.log == nullptr && !file.skipped) TakeUpPosition(file, shorter);
    }
  }
  const size_t known = logs_.size();
  // Open files keep their places: they are older than those that are not.
  std::erase_if(queue_, [](const Log* log) { return log->reader == nullptr; });
  for (Found& file : files) {
    if (file.log == nullptr && !file.skipped) {
      RETURN_IF_ERROR(CheckNotReadOtherwise(file));
      StartAnew(file);
    }
    if (file.log != nullptr && file.log->reader == nullptr) Enqueue(file);
    if (file.log != nullptr) file.log->name = file.name;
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
    const bool gone = log->reader == nullptr &&
                      std::find(queue_.begin(), queue_.end(), &*log) == queue_.end() &&
                      (position.truncated() ||
                       !StateOf(position.path()).value_or(FileState()).SameFile(log->Recorded()));
    if (!gone || position.missing_since() == 0) position.set_missing_since(gone ? now : 0);
    if (!gone || ++missing <= kMissingLogsKept ||
        absl::Nanoseconds(now - position.missing_since()) < kMissedForGood)
      continue;
    dropped_ids_.push_back(log->saved.id);
    log = logs_.erase(log);
  }
}

// For a file that has nothing more for now.
void LogSet::Retire(Log& log) {
  const FileState state = log.reader->raw().State();
  const absl::Duration quiet = absl::Now() - absl::FromUnixNanos(state.modified);
  if (state.size > log.reader->raw().offset()) return;
  if (!log.reader->holds_back()) {
    if (state.deleted || quiet > kIdle) log.Close();
    log.at_rest = true;
    return;
  }
  const bool rotated =
      state.deleted || !StateOf(log.position.path()).value_or(FileState()).SameFile(state) ||
      (log.position.path() != log.position.base() && StateOf(log.position.base()).ok());
  // Its last line then counts as whole.
  if (rotated && state.Settled()) log.reader->raw().StopGrowing();
}

absl::StatusOr<Reader::State> LogSet::PumpOne(Log& log, size_t limit) {
  if (log.reader == nullptr) {
    ASSIGN_OR_RETURN(std::unique_ptr<RawBytes> raw, RawBytes::Open(files_, log.name, follow_));
    if (!raw->State().SameFile(log.Recorded()))
      return absl::AbortedError(log.name + " was replaced while it was opened (try again)");
    resumed_ |= log.position.mark().offset() > 0;
    ASSIGN_OR_RETURN(log.reader,
                     Reader::Open(std::move(raw), log.name, intake_, log.position.mark()));
  }
  ASSIGN_OR_RETURN(const Reader::State state, log.reader->Pump(limit));
  if (state == Reader::State::kWaiting) Retire(log);
  if (state != Reader::State::kEnded) return state;
  const bool resumable = log.reader->resumable();
  log.Close();
  log.at_rest = true;
  // Reading a whole graph again is harmless, unless its weights would add up.
  if (!resumable && !intake_.destination().weighted) {
    log.position.clear_mark();
    log.position.set_finished(false);
  }
  return state;
}

absl::StatusOr<Reader::State> LogSet::Pump(size_t limit) {
  for (size_t i = 0; i < queue_.size();) {
    Log& log = *queue_[i];
    const bool opening = log.reader == nullptr;
    const absl::StatusOr<Reader::State> state = PumpOne(log, limit);
    if (state.value_or(Reader::State::kEnded) == Reader::State::kBusy) return state;
    // Later files wait for it, to keep their order.
    if (state.ok() && log.reader != nullptr && log.reader->hesitates()) return state;
    if (!state.ok()) {
      if (!follow_) return state;
      const bool moved = absl::IsAborted(state.status()) || absl::IsNotFound(state.status());
      // Once the options have proved right, one unreadable file does not end a long run.
      const bool proven = (resumed_ || intake_.reply().updates() > 0) && intake_.skips_bad_lines();
      if (!moved && !proven) return state;
      if (moved && !opening) log.StillThere(files_);
      log.Close();
      if (moved) {
        // The files after it wait, so that the next scan can keep their order.
        std::erase_if(queue_, [](const Log* other) { return other->reader == nullptr; });
        return Reader::State::kWaiting;
      }
      intake_.Note(absl::StrCat(state.status().message(), "; it is passed over until it changes"));
      log.position.set_finished(false);
      log.at_rest = true;
    }
    if (log.reader == nullptr) {
      queue_.erase(queue_.begin() + static_cast<ptrdiff_t>(i));
    } else {
      ++i;
    }
  }
  return follow_ ? Reader::State::kWaiting : Reader::State::kEnded;
}

bool LogSet::Moved() {
  return std::any_of(logs_.begin(), logs_.end(), [](Log& log) {
    log.Sync();
    return log.position.SerializeAsString() != log.saved.bytes;
  });
}

absl::Status LogSet::Save(PositionStore& store) {
  const auto conflict = [](const Log& log) {
    return absl::AbortedError(absl::StrCat("another ingest is reading ",
                                           Printable(log.position.path()),
                                           " into this database (stop one of them)"));
  };
  ASSIGN_OR_RETURN(const auto newer, store.Read(last_id_ + 1, INT64_MAX));
  for (const SavedPosition& saved : newer) {
    last_id_ = saved.id;
    Log other;
    if (!other.position.ParseFromString(saved.bytes) || other.position.recipe() != recipe_)
      continue;
    for (const Log& log : logs_) {
      if (log.saved.id == 0 && log.Recorded().SameFile(other.Recorded())) return conflict(log);
    }
  }
  for (const int64_t id : std::exchange(dropped_ids_, {})) RETURN_IF_ERROR(store.Delete(id, id));
  for (Log& log : logs_) {
    log.Sync();
    std::string position = log.position.SerializeAsString();
    if (position == log.saved.bytes) continue;
    ASSIGN_OR_RETURN(const auto held, store.Read(log.saved.id, log.saved.id));
    if (!held.empty() && held[0].bytes != log.saved.bytes) return conflict(log);
    log.saved.bytes = std::move(position);
    RETURN_IF_ERROR(store.Put(Printable(log.position.path()), log.saved));
    last_id_ = std::max(last_id_, log.saved.id);
  }
  return absl::OkStatus();
}

}  // namespace roledb
