// Tells the user of one call how large its work is, and how far it has come. Safe to share between
// the call's threads.
#ifndef ROLEDB_ENGINE_BASE_PROGRESS_REPORTER_H_
#define ROLEDB_ENGINE_BASE_PROGRESS_REPORTER_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "engine/base/pace.h"
#include "engine/options.h"
#include "proto/mentions.h"
#include "storage/mutex.h"

namespace roledb {

// Another way to do some work, or none.
struct QuickerWay {
  std::vector<Mention> fields;  // Such as a lower depth.
  bool approximate = false;
};

struct Job {
  // Of the progress that Advance reports. Empty for work that reports its own.
  std::string stage;
  std::string what;
  QuickerWay quicker;
  // Whether its size shows only step by step, so that more may follow.
  bool open_ended = false;
};

// What a step is expected to take.
struct Forecast {
  double units = 0;  // Of progress.
  double seconds = 0;
  double bytes = 0;  // 0 if unknown.
};

class ProgressReporter {
 public:
  // `options` must outlive the object.
  explicit ProgressReporter(const CallOptions& options) : options_(options) {}

  // Ends the job before. Not while other threads use the object.
  void Begin(Job job);
  // Adds a step to the job. A note gives the size of all steps so far, once that is large.
  void Expect(const Forecast& step);
  // So many of the expected units are done.
  void Advance(double units);
  void Report(absl::string_view stage, double done, double total);
  void Note(absl::string_view text);

 private:
  void Show(const Progress& progress) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const CallOptions& options_;
  Job job_;  // Only Begin changes it.
  // It also keeps the callbacks in `options_` from running at the same time.
  Mutex mutex_;
  Forecast expected_ ABSL_GUARDED_BY(mutex_);
  Progress advanced_ ABSL_GUARDED_BY(mutex_);
  bool told_ ABSL_GUARDED_BY(mutex_) = false;
  Pace pace_ ABSL_GUARDED_BY(mutex_);
  Pace::Clock::time_point begun_ ABSL_GUARDED_BY(mutex_);
  Pace::Clock::time_point next_note_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_PROGRESS_REPORTER_H_
