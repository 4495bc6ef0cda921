// A connection with what it has read so far. One call uses it at a time.
#ifndef ROLEDB_ENGINE_SESSION_SESSION_H_
#define ROLEDB_ENGINE_SESSION_SESSION_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/time/time.h"
#include "engine/base/work.h"
#include "engine/distance/stored_cells.h"
#include "engine/labels/labeled_graph.h"
#include "storage/file.h"
#include "storage/rows/meta.h"

namespace roledb {

using Meta = storage::Meta;

// What a session caches. Every folder beneath session/ includes this header, so it includes none of
// them.
class CellReader;
class StoredGraph;
class StoredLabels;

class Session {
 public:
  using Body = storage::File::Body;

  // Opens the file, and migrates it as far as `access` allows.
  static absl::StatusOr<std::unique_ptr<Session>> Open(const storage::Location& location,
                                                       storage::Access access);
  explicit Session(std::unique_ptr<storage::File> file);
  ~Session();

  // Each runs `body` in a transaction, having noticed what others have committed.
  absl::Status Read(Body body);
  // Waits for other writers for as long as it takes, unless `work` is cancelled.
  absl::Status Write(Work& work, Body body);

  storage::File& file() { return *file_; }
  storage::Connection& sql() { return file_->sql(); }
  const std::string& name() { return sql().name(); }

  // The rest is for use inside `body`.

  const Meta& meta() const {
    ROLEDB_ASSERT(file_->InTransaction());
    return meta_;
  }
  CellReader& cells() {
    ROLEDB_ASSERT(file_->InTransaction());
    return *cells_;
  }
  // The same, as the mathematics sees it.
  StoredCells& stored_cells();
  // The present graph, and its labels, read as they are needed. Labels that lag are caught up in
  // memory.
  absl::StatusOr<StoredGraph*> graph();
  absl::StatusOr<StoredLabels*> Labels(Work& work);
  // Writes a copy of this revision that appears at `path` whole or not at all. Returns its size.
  absl::StatusOr<int64_t> WriteCopy(const std::string& path, bool overwrite, Work& work);
  // All of the present graph and its labels. They stay in memory for as long as they are current.
  absl::StatusOr<LabeledGraph*> Whole(Work& work);
  // The same, for a caller that will change it.
  absl::StatusOr<std::unique_ptr<LabeledGraph>> TakeWhole(Work& work);
  // Stores `meta`. What the methods above have returned ends with it.
  absl::Status Publish(const Meta& meta);

  // A graph that a query made from this revision, kept for the next query with the same `recipe`.
  struct Derived {
    std::string recipe;
    std::unique_ptr<LabeledGraph> graph;
    int64_t paper_depth = 0;
  };
  Derived& derived() { return derived_; }
  // Until then, a search for unused kinds is not worth its time; see KindAdoption.
  absl::Time& next_kind_survey() { return next_kind_survey_; }

 private:
  absl::Status Start(Body body);
  absl::Status CatchUp();
  void Notice(Meta meta);
  void ForgetPages();

  std::unique_ptr<storage::File> file_;
  storage::Meta meta_;
  bool has_sound_keys_ = false;  // Once the first write has checked.
  // The file's DataVersion for `meta_`, unless this session has written since.
  std::optional<int64_t> version_read_;
  std::unique_ptr<CellReader> cells_;
  std::unique_ptr<StoredGraph> graph_;
  std::unique_ptr<StoredLabels> labels_;
  std::unique_ptr<LabeledGraph> whole_;
  Derived derived_;
  absl::Time next_kind_survey_ = absl::InfinitePast();
};

// For File's waits: gives up when `work` is cancelled, and tells the user about a long one.
storage::KeepWaiting UntilCancelled(Work& work);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_SESSION_H_
