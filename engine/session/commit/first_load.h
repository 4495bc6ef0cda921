// Stores the first edges of a database by sorting them all at once, so that SQLite only appends.
//
// StoreBatch visits much of the file for each piece of a large commit. This keeps only each node's
// id and 12 bytes for each edge, so it can hold many pieces, and its time is linear in them. It is
// for plain lists: no times, weights, removals, rules or attributes.
#ifndef ROLEDB_ENGINE_SESSION_COMMIT_FIRST_LOAD_H_
#define ROLEDB_ENGINE_SESSION_COMMIT_FIRST_LOAD_H_

#include <vector>

#include "engine/session/commit/commit.h"

namespace roledb {

// It lives inside Session::Write, and has the effect that StoreBatch would have with its pieces.
class FirstLoad {
 public:
  FirstLoad(Session& session, Work& work, v1::ChangeSummary& summary)
      : session_(session), work_(work), summary_(summary), kinds_(session, false, summary) {}

  // Whether the piece is plain, fits in memory with those before, and has nothing else before it.
  absl::StatusOr<bool> Takes(const Batch& piece, const v1::Settings& settings) const;
  absl::Status Add(Batch piece, const v1::Settings& settings);
  // Stores what it has taken, if anything. It takes nothing afterwards.
  absl::Status Finish();

 private:
  Session& session_;
  Work& work_;
  v1::ChangeSummary& summary_;
  KindAdoption kinds_;
  enum class State : uint8_t { kEmpty, kTaking, kFinished } state_ = State::kEmpty;
  Names names_;
  size_t text_bytes_ = 0;
  std::vector<std::vector<Edge>> edges_;  // By piece, with repeats.
  size_t additions_ = 0;                  // In those.
  int64_t self_loops_ = 0;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_SESSION_COMMIT_FIRST_LOAD_H_
