#include "engine/input/logs/position_writer.h"

#include <algorithm>

#include "engine/base/text.h"
#include "engine/input/logs/log.h"

namespace roledb {
namespace {

absl::Status ReadElsewhere(const stored::LogPosition& position) {
  return absl::AbortedError(absl::StrCat("another ingest is reading ", Printable(position.path()),
                                         " into this database (stop one of them)"));
}

}  // namespace

absl::Status PositionWriter::Write(std::span<const PositionMove> moves, PositionStore& store) {
  ASSIGN_OR_RETURN(const std::vector<SavedPosition> newer, store.Read(last_id_ + 1, INT64_MAX));
  std::vector<Log> of_others(newer.size());
  for (size_t i = 0; i < newer.size(); ++i) {
    last_id_ = newer[i].id;
    if (!of_others[i].position.ParseFromString(newer[i].bytes)) of_others[i].position.Clear();
  }
  for (const PositionMove& move : moves) {
    int64_t& id = ids_.try_emplace(move.key, std::max<int64_t>(move.key, 0)).first->second;
    if (move.to.empty()) {
      RETURN_IF_ERROR(store.Delete(id, id));
      ids_.erase(move.key);
      continue;
    }
    Log log;
    if (!log.position.ParseFromString(move.to) || (id == 0 && !move.from.empty()))
      return absl::InternalError("a position would move past lines that were not stored");
    const auto same_reading = [&](const Log& other) {
      return other.position.recipe() == log.position.recipe() &&
             other.Recorded().SameFile(log.Recorded());
    };
    if (id == 0 && std::any_of(of_others.begin(), of_others.end(), same_reading))
      return ReadElsewhere(log.position);
    // There is none if a replacement of the graph has deleted it.
    ASSIGN_OR_RETURN(const std::vector<SavedPosition> held, store.Read(id, id));
    if (!held.empty() && held[0].bytes != move.from) return ReadElsewhere(log.position);
    SavedPosition saved = {id, move.to};
    RETURN_IF_ERROR(store.Put(Printable(log.position.path()), saved));
    id = saved.id;
    last_id_ = std::max(last_id_, id);
  }
  return absl::OkStatus();
}

}  // namespace roledb
