// Where readers put what they find: the next batch, the counts, and notes for the user.

#ifndef ROLEDB_ENGINE_INPUT_INTAKE_H_
#define ROLEDB_ENGINE_INPUT_INTAKE_H_

#include "absl/container/flat_hash_set.h"
#include "engine/base/work.h"
#include "engine/graph/batch.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

class Intake {
 public:
  Intake(const v1::IngestRequest& request, Work& work, v1::IngestReply& reply)
      : request_(request), work_(work), reply_(reply) {}

  const v1::InputOptions& options() const { return request_.input(); }
  v1::IngestReply& reply() { return reply_; }
  Work& work() { return work_; }

  // Each puts the user's prefixes in front of the ids.
  absl::Status Add(Action action, absl::string_view source, absl::string_view target,
                   Time time = kNoTime);
  absl::Status Declare(absl::string_view node);
  absl::Status SetAttribute(absl::string_view node, absl::string_view name,
                            absl::string_view value);

  size_t pending() const { return batch_.size(); }
  Batch TakeBatch() { return std::exchange(batch_, Batch()); }
  // RESOURCE_EXHAUSTED if committing that much more would pass the memory budget.
  absl::Status Admit(double nodes, double updates) const;

  bool skips_bad_lines() const {
    return options().has_skip_bad_lines() ? options().skip_bad_lines() : request_.follow();
  }
  // Returns the error, or counts it if bad lines are skipped.
  absl::Status BadLine(absl::string_view place, const absl::Status& error);
  // Says each text once.
  void Note(const std::string& text);
  // Lasts as long as the reply.
  v1::SourceSummary& NewSummary();

  // Of the database.
  bool directed = false;
  bool wants_time = false;

 private:
  const v1::IngestRequest& request_;
  Work& work_;
  v1::IngestReply& reply_;
  Batch batch_;
  absl::flat_hash_set<std::string> said_;
  v1::SourceSummary unlisted_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_INTAKE_H_
