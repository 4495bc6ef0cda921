#include "engine/input/logs/earlier_readings.h"

#include <algorithm>

namespace roledb {
namespace {

// The logs that may hold the same events, by their first bytes or as the same file.
std::vector<const Log*> LikelyOriginals(const Log& log, std::list<Log>& logs) {
  const absl::string_view head = log.reader->head();
  const uint64_t head_hash = StableHash(head);
  std::vector<const Log*> found;
  for (Log& other : logs) {
    if (&other == &log) continue;
    if (other.reader != nullptr) *other.position.mutable_mark() = other.reader->Mark();
    const stored::ReadMark& mark = other.position.mark();
    if (mark.offset() <= log.position.mark().offset()) continue;
    const bool same_file = other.position.recipe() != log.position.recipe() &&
                           other.Recorded().SameFile(log.Recorded());
    const bool same_head = mark.timed() && mark.head_size() <= head.size() &&
                           mark.head_hash() == (mark.head_size() == head.size()
                                                    ? head_hash
                                                    : StableHash(head.substr(0, mark.head_size())));
    if (same_file || same_head) found.push_back(&other);
  }
  return found;
}

}  // namespace

absl::StatusOr<std::optional<EarlierReading>> FindEarlierReading(const Files& files, const Log& log,
                                                                 std::list<Log>& logs) {
  const std::vector<const Log*> originals = LikelyOriginals(log, logs);
  if (originals.empty()) return std::nullopt;
  std::vector<const stored::ReadMark*> marks;
  marks.reserve(originals.size());
  for (const Log* other : originals) marks.push_back(&other->position.mark());
  ASSIGN_OR_RETURN(const Comparison comparison, CompareWithMarks(files, log.name, marks));

  // A mark says nothing of the bytes before a place short of it, so the original itself is asked.
  // That is worth it only for the latest, as a copy that is cut short is most often under way.
  const auto farther = std::find_if(originals.rbegin(), originals.rend(), [&](const Log* other) {
    return comparison.shorter && other->position.mark().offset() > comparison.shorter->offset();
  });
  if (farther != originals.rend() &&
      StartsWithMark(files, (*farther)->position.path(), *comparison.shorter))
    return EarlierReading{*comparison.shorter, (*farther)->position.path(), true};
  if (comparison.continues == nullptr) return std::nullopt;
  const auto place = std::find(marks.begin(), marks.end(), comparison.continues) - marks.begin();
  return EarlierReading{*comparison.continues, originals[place]->position.path()};
}

stored::ReadMark ForSecondReading(const stored::ReadMark& mark) {
  stored::ReadMark start;
  start.set_counted(std::max(mark.offset(), mark.counted()));
  if (mark.has_first_edge()) start.set_first_edge(mark.first_edge());
  return start;
}

}  // namespace roledb
