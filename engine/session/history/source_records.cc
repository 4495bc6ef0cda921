#include "engine/session/history/source_records.h"

#include <cmath>

#include "absl/time/clock.h"
#include "engine/base/errors.h"
#include "engine/base/text.h"
#include "engine/input/logs/log.h"
#include "engine/input/logs/rotation.h"
#include "engine/input/logs/source_name.h"
#include "engine/session/models.h"

namespace roledb {
namespace {

constexpr absl::string_view kSourceModel = "source";
constexpr double kRecentLines = 1000;
// A follower that keeps up still leaves the lines of the last moment unread.
constexpr int64_t kBytesOfCaughtUp = 4 << 20;
// Files with ever new names each make a source, so only this many of the latest are kept.
constexpr size_t kMostSources = 5000;

void AddLines(const SourceTally& tally, Time now, stored::SourceRecord& record) {
  const auto lines = static_cast<double>(tally.lines);
  const double remaining = std::exp(-lines / kRecentLines);
  const double counted = std::min(1.0, kRecentLines / lines);
  record.set_recent_lines(remaining * record.recent_lines() + counted * lines);
  record.set_recent_bad_lines(remaining * record.recent_bad_lines() +
                              counted * static_cast<double>(tally.bad_lines));
  const bool has_grown = record.lines() > 0 && tally.written > record.last_line();
  record.set_last_line(record.lines() == 0 ? tally.written
                                           : std::max(record.last_line(), tally.written));
  if (has_grown) record.set_grew(record.last_line());
  record.set_lines(record.lines() + tally.lines);
  record.set_bad_lines(record.bad_lines() + tally.bad_lines);
  record.clear_retired();
  record.clear_fault();
  if (tally.bytes_unread <= kBytesOfCaughtUp) record.clear_behind_since();
  if (tally.bytes_unread > kBytesOfCaughtUp && record.behind_since() == 0)
    record.set_behind_since(now);
  if (tally.last_event == kNoTime) return;
  record.set_last_read(tally.last_read);
  record.set_first_event(
      std::min(tally.first_event, record.has_first_event() ? record.first_event() : kLatestTime));
  record.set_last_event(
      std::max(tally.last_event, record.has_last_event() ? record.last_event() : kNoTime));
}

absl::Status ForgetOldestSources(Session& session) {
  ASSIGN_OR_RETURN(const int64_t count, storage::CountModels(session.sql(), kSourceModel));
  // With some slack, so that not every new one has all of them read.
  if (std::cmp_less_equal(count, kMostSources + kMostSources / 10)) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::vector<NamedSource> sources, ReadSourceRecords(session));
  std::sort(sources.begin(), sources.end(), [](const NamedSource& a, const NamedSource& b) {
    return a.second.last_line() > b.second.last_line();
  });
  for (const NamedSource& source : std::span(sources).subspan(kMostSources))
    RETURN_IF_ERROR(storage::DeleteModel(session.sql(), kSourceModel, source.first));
  return absl::OkStatus();
}

// For a file that is at the position's path now.
int64_t BytesPast(const Log& log, const FileState& state) {
  const stored::LogPosition& position = log.position;
  if (position.truncated() || !state.SameFile(log.Recorded()) || state.size < position.size())
    return state.size;
  if (position.finished()) return state.size - position.size();
  if (Uncompressed(position.path()) != position.path()) return state.size;
  return std::max<int64_t>(0, state.size - position.mark().offset());
}

}  // namespace

absl::Status RecordSources(Session& session, const SourceTallies& tallies,
                           const IngestFacts& ingest) {
  const Time now = absl::ToUnixMicros(absl::Now());
  bool has_new = false;
  for (const auto& [name, tally] : tallies) {
    ASSIGN_OR_RETURN(const auto kept,
                     ReadRecord<stored::SourceRecord>(session, kSourceModel, name));
    stored::SourceRecord record = kept.value_or(stored::SourceRecord());
    has_new |= !kept;
    if (!kept) record.set_last_line(now);
    if (ingest.follows || (kept && kept->ingest_began() != ingest.began)) record.set_recurs(true);
    if (!kept || tally.lines > 0) record.set_ingest_began(ingest.began);
    if (tally.lines > 0) AddLines(tally, now, record);
    if (!tally.fault.empty()) record.set_fault(tally.fault);
    const std::string bytes = record.SerializeAsString();
    if (!kept || bytes != kept->SerializeAsString())
      RETURN_IF_ERROR(storage::PutModel(session.sql(), kSourceModel, name, bytes));
  }
  return has_new ? ForgetOldestSources(session) : absl::OkStatus();
}

absl::Status RetireSource(Session& session, const std::string& name) {
  ASSIGN_OR_RETURN(auto record, ReadRecord<stored::SourceRecord>(session, kSourceModel, name));
  if (!record) {
    return UnknownName(absl::StrCat("no source ", Quoted(name), " in ", session.name(),
                                    Spelled(" ({Health} lists them)")));
  }
  record->set_retired(true);
  return storage::PutModel(session.sql(), kSourceModel, name, record->SerializeAsString());
}

absl::StatusOr<std::vector<NamedSource>> ReadSourceRecords(Session& session) {
  return ReadRecords<stored::SourceRecord>(session, kSourceModel);
}

absl::StatusOr<std::map<std::string, int64_t>> CountBytesBehind(Session& session) {
  ASSIGN_OR_RETURN(const std::vector<storage::SourceRow> rows, storage::ReadSources(session.sql()));
  // Several positions may name one path, through rotation or other options. The farthest counts.
  std::map<std::pair<std::string, std::string>, int64_t> by_base_and_path;
  for (const storage::SourceRow& row : rows) {
    Log log;
    if (!log.position.ParseFromString(row.position)) continue;
    for (const std::string& path : {log.position.path(), log.position.base()}) {
      const absl::StatusOr<FileState> state = StateOf(path);
      // Under a rotated name there may by now be a file that was read under another.
      if (!state.ok() || !state->regular ||
          (path != log.position.base() && !state->SameFile(log.Recorded())))
        continue;
      int64_t& bytes =
          by_base_and_path.try_emplace({log.position.base(), path}, state->size).first->second;
      bytes = std::min(bytes, BytesPast(log, *state));
    }
  }
  std::map<std::string, int64_t> by_source;
  for (const auto& [names, bytes] : by_base_and_path) {
    if (bytes > 0) by_source[SourceNameOf(names.first)] += bytes;
  }
  return by_source;
}

}  // namespace roledb
