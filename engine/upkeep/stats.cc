#include "engine/store/load.h"
#include "engine/store/models.h"
#include "engine/store/snapshots.h"
#include "engine/upkeep/inspect.h"
#include "storage/label_rows.h"

namespace roledb {

absl::Status Answer(Session& session, const v1::StatsRequest& /*request*/, Work& /*work*/,
                    v1::StatsReply& reply) {
  const storage::Meta& meta = session.meta();
  reply.set_nodes(meta.nodes);
  reply.set_edges(meta.edges);
  reply.set_depth(meta.depth);
  reply.set_automatic_depth(!SettingOf(meta));
  reply.set_depth_fits(meta.depth < std::ssize(meta.labels_by_level));
  reply.set_directed(meta.directed != 0);
  reply.set_revision(meta.revision);
  reply.set_events(meta.events);
  ASSIGN_OR_RETURN(const auto roles, ReadRoles(session));
  ASSIGN_OR_RETURN(const Past past, Past::Read(session));
  reply.set_snapshots(past.now());
  if (meta.snapshot_every != storage::kUnset)
    reply.set_snapshot_every_seconds(meta.snapshot_every / kSecond);
  if (roles) reply.set_roles(roles->names_size());
  if (meta.window != storage::kUnset) reply.set_window_seconds(meta.window / kSecond);
  if (const Time now = TimeOf(meta); now != kNoTime) reply.set_time_micros(now);
  for (int level = 0; level < std::ssize(meta.labels_by_level); ++level) {
    ASSIGN_OR_RETURN(const storage::Directory* directory, session.cells().DirectoryOf(level));
    const int64_t labels = meta.labels_by_level[level];
    ASSIGN_OR_RETURN(const int64_t stored, storage::CountLabels(session.sql(), directory->labels));
    v1::StatsReply::Level& entry = *reply.add_levels();
    entry.set_level(level);
    entry.set_labels(labels);
    entry.set_labels_stored(stored);
    for (const storage::BlockEntry& block : directory->blocks) {
      entry.set_table_bytes(entry.table_bytes() + block.bytes);
    }
    if (level == 0 || level > meta.depth) continue;
    reply.set_pairs_missing(reply.pairs_missing() +
                            (labels * (labels - 1) - stored * (stored - 1)) / 2);
  }
  ASSIGN_OR_RETURN(const storage::FileSizes sizes, session.file().Sizes());
  reply.set_file_bytes(sizes.file);
  reply.set_free_bytes(sizes.free);
  reply.set_log_bytes(sizes.log);
  reply.set_format_version(session.file().format_version());
  return absl::OkStatus();
}

}  // namespace roledb
