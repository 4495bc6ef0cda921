#include "engine/session/tables/level_stats.h"

#include <algorithm>

#include "engine/session/settings.h"
#include "engine/session/tables/cell_reader.h"
#include "engine/session/views/stored_labels.h"

namespace roledb {
namespace {

// How many of the labels that have a row in the table are still held.
absl::StatusOr<int64_t> CountLiveRows(const storage::Directory& table, LabelPages& pages,
                                      int64_t nodes) {
  std::vector<bool> live(table.labels.size());
  for (NodeId node = 0; !live.empty() && node < nodes; ++node) {
    const auto slot = table.slots.find(pages.Of(node).key);
    if (slot != table.slots.end()) live[slot->second] = true;
  }
  RETURN_IF_ERROR(pages.status());
  return std::count(live.begin(), live.end(), true);
}

absl::Status AddLevels(Session& session, const LabelLevels& all, v1::StatsReply& reply) {
  const int64_t depth = all.summary.depth;
  reply.set_depth(depth);
  reply.set_paper_depth(HasDefaultDepth(session.meta()) ? all.summary.paper_depth : 0);
  reply.set_depth_fits(depth < std::ssize(all.levels));
  for (int level = 0; level < std::ssize(all.levels); ++level) {
    ASSIGN_OR_RETURN(const storage::Directory* table, session.cells().DirectoryOf(level));
    ASSIGN_OR_RETURN(const int64_t stored,
                     CountLiveRows(*table, all.levels[level]->pages, session.meta().node_limit));
    const int64_t labels = all.summary.counts[level];
    v1::StatsReply::Level& entry = *reply.add_levels();
    entry.set_level(level);
    entry.set_labels(labels);
    entry.set_labels_stored(stored);
    for (const storage::BlockEntry& block : table->blocks)
      entry.set_table_bytes(entry.table_bytes() + block.bytes);
    if (level == 0 || level > depth) continue;
    reply.set_pairs_missing(reply.pairs_missing() +
                            (labels * (labels - 1) - stored * (stored - 1)) / 2);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status DescribeLevels(Session& session, Work& work, v1::StatsReply& reply) {
  const Meta& meta = session.meta();
  // Catching up can take a second, so it is done only if the depth is not known without it.
  if (SettingOf(meta) == meta.depth)
    return AddLevels(session, OpenLevels(session.sql(), meta), reply);
  ASSIGN_OR_RETURN(const StoredLabels* labels, session.Labels(work));
  return AddLevels(session, labels->current(), reply);
}

}  // namespace roledb
