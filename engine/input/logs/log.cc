#include "engine/input/logs/log.h"

#include <algorithm>

#include "engine/input/formats/registry.h"
#include "engine/input/formats/unreadable.h"

namespace roledb {
namespace {

// A smaller file is compared even if its size and time are as recorded, as two writes can fall
// within one tick of the clock.
constexpr int64_t kBytesTrustedUnread = 1 << 20;

}  // namespace

FileState Log::Recorded() const {
  return {position.device(), position.inode(), position.born(), position.size(),
          position.modified()};
}

void Log::Record(const FileState& state) {
  position.set_device(state.device);
  position.set_inode(state.inode);
  position.set_born(state.born);
  position.set_size(state.size);
  position.set_modified(state.modified);
}

stored::ReadMark Log::Rewind() {
  stored::ReadMark earlier = std::exchange(*position.mutable_mark(), {});
  position.mutable_mark()->set_header(earlier.header());
  return earlier;
}

void Log::Sync() {
  if (reader == nullptr) return;
  *position.mutable_mark() = reader->Mark();
  if (position.mark().offset() >= position.mark_before().offset()) position.clear_mark_before();
  const FileState state = reader->raw().State();
  position.set_finished(false);
  // A state from after a truncation would vouch for the wrong bytes.
  if (!reader->raw().Intact()) return;
  Record(state);
  position.set_finished(reader->raw().offset() == state.size && !reader->holds_back());
}

void Log::Close() {
  Sync();
  reader.reset();
  parked.reset();
}

void Log::Park() {
  Sync();
  // The state that was just recorded may have bytes that came after the last read. And half a line
  // may yet count as whole, though the file does not change.
  at_rest = position.finished();
  checked = true;
  parked = std::move(reader);
  parked->Suspend();
}

bool Log::Unpark(const Files& files) {
  std::unique_ptr<Reader> candidate = std::move(parked);
  if (candidate == nullptr || !candidate->raw().Resume(files, position.path(), Recorded()))
    return false;
  reader = std::move(candidate);
  return true;
}

bool Log::StillThere(const Files& files) {
  if (position.truncated()) return false;
  bool intact = false;
  if (reader != nullptr) {
    if (reader->raw().State().deleted) return false;
    intact = reader->raw().Intact();
  } else {
    const absl::StatusOr<FileState> state = StateOf(position.path());
    if (!state.ok() || !state->SameFile(Recorded())) return false;
    if (Unchanged(*state) && (checked || state->size > kBytesTrustedUnread)) return true;
    if (Unpark(files)) {
      parked = std::move(reader);
      parked->Suspend();
      return true;
    }
    const absl::StatusOr<Comparison> comparison =
        CompareWithMarks(files, position.path(), {&position.mark()});
    // If it cannot be read, or was renamed meanwhile, nothing is known against it.
    if (!comparison.ok() || !StateOf(position.path()).value_or(FileState()).SameFile(*state))
      return true;
    checked = intact = comparison->continues != nullptr;
  }
  if (intact) return true;
  Close();
  position.set_truncated(true);
  return false;
}

absl::StatusOr<Comparison> CompareWithMarks(const Files& files, const std::string& path,
                                            std::vector<const stored::ReadMark*> marks) {
  std::stable_sort(marks.begin(), marks.end(),
                   [](const auto* a, const auto* b) { return a->offset() < b->offset(); });
  ASSIGN_OR_RETURN(std::unique_ptr<RawBytes> raw, RawBytes::Open(files, path, false));
  Lines bytes(Bytes(std::move(raw), marks[0]->sheet()));
  Comparison comparison;
  for (const stored::ReadMark* mark : marks) {
    while (bytes.offset() < mark->offset()) {
      ASSIGN_OR_RETURN(const absl::string_view some, bytes.Peek(1));
      if (some.empty()) {
        stored::ReadMark& end = comparison.shorter.emplace(*mark);
        end.set_offset(bytes.offset());
        end.set_hash(bytes.Hash());
        return comparison;
      }
      bytes.Take(std::min<size_t>(some.size(), mark->offset() - bytes.offset()));
    }
    if (mark->offset() == 0 || bytes.Hash() == mark->hash()) comparison.continues = mark;
  }
  return comparison;
}

bool StartsWithMark(const Files& files, const std::string& path, const stored::ReadMark& mark) {
  return CompareWithMarks(files, path, {&mark}).value_or(Comparison()).continues != nullptr;
}

absl::Status CheckReadable(const Files& files, const std::string& path) {
  constexpr size_t kHeadBytes = 4096;
  ASSIGN_OR_RETURN(std::unique_ptr<RawBytes> raw, RawBytes::Open(files, path, false));
  Lines bytes((Bytes(std::move(raw))));
  ASSIGN_OR_RETURN(const absl::string_view buffered, bytes.Peek(kHeadBytes));
  const absl::string_view head = buffered.substr(0, kHeadBytes);
  if (const std::string kind = UnreadableKind(head); !kind.empty())
    return absl::InvalidArgumentError(absl::StrCat("it is ", kind));
  // Logs have tabs, line breaks and escapes, and wide ones zeros. Packed data has all the others.
  const auto controls = std::count_if(head.begin(), head.end(), [](unsigned char c) {
    return (c > 0 && c < '\b') || (c > '\r' && c < ' ' && c != '\x1b');
  });
  if (50 * controls <= std::ssize(head) || RecogniseBinary(head) != nullptr)
    return absl::OkStatus();
  return absl::InvalidArgumentError("it is packed in an unknown way (unpack it)");
}

bool LooksCopied(const Files& files, const std::string& copy, const std::string& original) {
  const absl::StatusOr<FileState> state = StateOf(copy);
  const absl::StatusOr<FileState> source = StateOf(original);
  if (!state.ok() || !source.ok() || !source->regular || state->born < source->born) return false;
  const int64_t size = std::min<int64_t>(state->size, 64 << 10);
  const auto alike_at = [&](int64_t offset) {
    const absl::StatusOr<std::string> bytes = files.ReadPart(copy, offset, size);
    return bytes.ok() && bytes == files.ReadPart(original, offset, size);
  };
  return alike_at(0) && alike_at(state->size - size);
}

}  // namespace roledb
