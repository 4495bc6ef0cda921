// Gives the kinds of a batch their numbers in the database, and makes room for them.
//
// A database uses at most kMostKinds kinds of edges, and as many of nodes. When a batch would pass
// that, a survey finds the kinds that nothing refers to, and their numbers are given out again. If
// there is still no room, the new kinds with the most additions come first, and the rest become
// kOtherKind or an error, as the batch asks.
//
// Labels and tables have no say in this, though they hold the numbers too: a distance depends only
// on which channels are the same, and not on their names.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_KIND_ADOPTION_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_KIND_ADOPTION_H_

#include <array>
#include <vector>

#include "engine/graph/batch.h"
#include "engine/session/session.h"
#include "roledb/v1/update.pb.h"

namespace roledb {

// It lives inside one write transaction, for one batch or for the pieces of one dump.
class KindAdoption {
 public:
  // With `replace`, the graph's present edges are about to go.
  KindAdoption(Session& session, bool replace, v1::ChangeSummary& summary)
      : session_(session), replace_(replace), summary_(summary) {}

  // Reads which kinds are in use, for a commit under `meta` that expires edges up to `horizon`.
  // Adopt does that when it needs to, unless it has been done.
  absl::Status Survey(const Meta& meta, Time horizon);
  // Renumbers the batch's kinds to those of `scheme`, which is the stored one, and adds the new
  // ones to it. It stores the numbers that change their names; SaveScheme stores those that are
  // added.
  absl::Status Adopt(Batch& batch, ChannelScheme& scheme, Meta& meta);

 private:
  // A kind that is leaving keeps its number, but takes no room.
  enum class Use : uint8_t { kNone, kLeaving, kLasting };

  void See(bool of_nodes, int64_t kind, Use use);
  absl::Status SurveyPresent(const Meta& meta, Time horizon, bool has_past);
  absl::Status SurveyPast();
  absl::Status MakeRoom(const Batch& batch, bool of_nodes, Time horizon, KindNames& names,
                        Meta& meta);
  absl::Status Rename(bool of_nodes, Kind kind, absl::string_view name, KindNames& names,
                      Meta& meta);
  absl::Status AdoptSide(Batch& batch, bool of_nodes, KindNames& names, Meta& meta);
  std::vector<Use>& uses(bool of_nodes) { return uses_[of_nodes ? 1 : 0]; }

  Session& session_;
  const bool replace_;
  v1::ChangeSummary& summary_;
  // For edges and for nodes, by number. Empty before a survey; numbers past the end are in use.
  std::array<std::vector<Use>, 2> uses_;
  absl::Duration survey_time_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_KIND_ADOPTION_H_
