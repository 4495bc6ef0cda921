#include "engine/base/progress_reporter.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr double kLongSeconds = 5;
constexpr double kManyBytes = 2e9;
// The gaps between notes of progress double, from the first of these to the second.
constexpr std::chrono::seconds kFirstGap(15);
constexpr std::chrono::minutes kLongestGap(15);

absl::string_view About(const Job& job) { return job.open_ended ? "at least" : "about"; }

// CallOptions::quicker is released with the tool's spelling, whatever the front end.
std::string AsToolOptions(std::span<const Mention> fields) {
  std::string text;
  for (const Mention& field : fields)
    absl::StrAppend(&text, text.empty() ? "--" : " --", field.name, " ", field.value);
  return text;
}

}  // namespace

void ProgressReporter::Begin(Job job) {
  const MutexLock lock(mutex_);
  job_ = std::move(job);
  expected_ = {};
  advanced_ = {job_.stage};
  told_ = false;
  pace_ = {};
  begun_ = Pace::Clock::now();
  next_note_ = begun_ + kFirstGap;
}

void ProgressReporter::Expect(const Forecast& step) {
  const MutexLock lock(mutex_);
  advanced_.total += step.units;
  expected_.seconds += step.seconds;
  expected_.bytes = std::max(expected_.bytes, step.bytes);
  if (told_ || (expected_.seconds < kLongSeconds && expected_.bytes < kManyBytes)) return;
  told_ = true;
  std::string note =
      absl::StrCat(job_.what, " takes ", About(job_), " ", HumanSeconds(expected_.seconds));
  if (expected_.bytes > 0) absl::StrAppend(&note, " and ", HumanBytes(expected_.bytes));
  const auto& [quicker, approximate] = job_.quicker;
  if (!quicker.empty())
    absl::StrAppend(&note, " (", Spelled(quicker), " is quicker",
                    approximate ? ", and approximate)" : ")");
  if (options_.note) options_.note(note);
  if (options_.quicker && !quicker.empty()) options_.quicker(AsToolOptions(quicker));
}

void ProgressReporter::Advance(double units) {
  if (job_.stage.empty() || (!options_.progress && !options_.note)) return;
  const MutexLock lock(mutex_);
  advanced_.done = std::min(advanced_.total, advanced_.done + units);
  Show(advanced_);
}

void ProgressReporter::Report(absl::string_view stage, double done, double total) {
  if (!options_.progress && (!options_.note || job_.what.empty())) return;
  const MutexLock lock(mutex_);
  Show({std::string(stage), done, total});
}

void ProgressReporter::Note(absl::string_view text) {
  if (!options_.note) return;
  const MutexLock lock(mutex_);
  options_.note(std::string(text));
}

void ProgressReporter::Show(const Progress& progress) {
  if (options_.progress) return options_.progress(progress);
  const Pace::Clock::time_point now = Pace::Clock::now();
  const std::optional<double> left = pace_.SecondsLeft(progress, now);
  if (!left || now < next_note_) return;
  next_note_ = now + std::min<Pace::Clock::duration>(now - begun_, kLongestGap);
  options_.note(absl::StrFormat("%s: %.0f%% done, %s %s left", progress.stage,
                                100 * progress.done / progress.total, About(job_),
                                HumanSeconds(*left)));
}

}  // namespace roledb
