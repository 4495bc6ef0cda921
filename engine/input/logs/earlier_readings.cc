#include "engine/input/logs/earlier_readings.h"

#include <algorithm>

#include "engine/input/logs/rotation.h"

namespace roledb {
namespace {

// The logs that may hold the same events, by their first bytes or as the same file.
std::vector<Log*> LikelyOriginals(const Log& log, std::list<Log>& logs) {
  const absl::string_view head = log.reader->head();
  const uint64_t head_hash = StableHash(head);
  std::vector<Log*> found;
  for (Log& other : logs) {
    if (&other == &log) continue;
    if (other.reader != nullptr) *other.position.mutable_mark() = other.reader->Mark();
    const stored::ReadMark& mark = other.FarthestMark();
    if (mark.offset() <= log.position.mark().offset()) continue;
    const bool same_file = other.position.recipe() != log.position.recipe() &&
                           other.Recorded().SameFile(log.Recorded());
    const bool same_head = mark.timed() && mark.head_size() <= head.size() &&
                           mark.head_hash() == (mark.head_size() == head.size()
                                                    ? head_hash
                                                    : StableHash(head.substr(0, mark.head_size())));
    // The marks of release 2 say nothing of their first bytes, so the name has to.
    const bool rotated =
        mark.head_size() == 0 &&
        MatchRotation(log.position.path(), other.position.base()) != RotationMatch::kNone;
    // An archive that is being written may show too little to tell by, while its original is open.
    const bool unclear = log.reader->compressed() && mark.timed() &&
                         mark.head_size() > head.size() &&
                         (other.reader != nullptr || other.parked != nullptr);
    if (same_file || same_head || rotated || unclear) found.push_back(&other);
  }
  return found;
}

}  // namespace

absl::StatusOr<std::optional<EarlierReading>> FindEarlierReading(const Files& files, const Log& log,
                                                                 std::list<Log>& logs) {
  const std::vector<Log*> originals = LikelyOriginals(log, logs);
  if (originals.empty()) return std::nullopt;
  std::vector<const stored::ReadMark*> marks;
  marks.reserve(originals.size());
  for (const Log* other : originals) marks.push_back(&other->FarthestMark());
  ASSIGN_OR_RETURN(const Comparison comparison, CompareWithMarks(files, log.name, marks));

  // A mark says nothing of the bytes before a place short of it, so the original itself is asked.
  // That is worth it only for the latest, as a copy that is cut short is most often under way.
  const auto farther = std::find_if(originals.rbegin(), originals.rend(), [&](const Log* other) {
    return comparison.shorter && other->FarthestMark().offset() > comparison.shorter->offset();
  });
  if (farther != originals.rend() &&
      StartsWithMark(files, (*farther)->position.path(), *comparison.shorter))
    return EarlierReading{*comparison.shorter, *farther, true};
  if (comparison.continues == nullptr) return std::nullopt;
  const auto place = std::find(marks.begin(), marks.end(), comparison.continues) - marks.begin();
  return EarlierReading{*comparison.continues, originals[place]};
}

void NoteAsCounted(const stored::ReadMark& earlier, stored::ReadMark& mark) {
  const int64_t counted = std::max(earlier.offset(), earlier.counted());
  if (counted <= std::max(mark.offset(), mark.counted())) return;
  if (earlier.has_first_edge()) {
    // At the start of a file there is no first edge yet, so the reader compares them.
    if (mark.offset() == 0) mark.set_first_edge(earlier.first_edge());
    if (mark.first_edge() != earlier.first_edge()) return;
  } else if (mark.offset() > 0) {
    // Two jobs with different options may have been taking turns on this file.
    return;
  }
  mark.set_counted(counted);
}

}  // namespace roledb
