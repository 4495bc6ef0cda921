// Tells the user of one call how large its work is, and how far it has come. Safe to share between
// the call's threads.
#ifndef ROLEDB_ENGINE_BASE_PROGRESS_REPORTER_H_
#define ROLEDB_ENGINE_BASE_PROGRESS_REPORTER_H_

#include <mutex>
#include <string>

#include "absl/strings/string_view.h"
#include "engine/base/pace.h"
#include "engine/options.h"

namespace roledb {

// Another way to do some work, or none.
struct QuickerWay {
  std::string options;  // Such as "--depth 2".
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
  void Show(const Progress& progress);

  const CallOptions& options_;
  std::mutex mutex_;
  Job job_;
  Forecast expected_;
  Progress advanced_;
  bool told_ = false;
  Pace pace_;
  Pace::Clock::time_point begun_;
  Pace::Clock::time_point next_note_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_BASE_PROGRESS_REPORTER_H_
