#include "engine/input/intake.h"

#include <bit>

#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr int kPreviewUpdates = 10;
constexpr int kSummariesKept = 100;
constexpr size_t kNotesKept = 1000;
constexpr int64_t kBadLinesNamed = 10;

}  // namespace

absl::Status Intake::Add(Action action, absl::string_view source, absl::string_view target,
                         Time time) {
  std::string from;
  std::string to;
  // An empty id stays empty, and is refused.
  if (!options().source_prefix().empty() && !source.empty())
    source = from = absl::StrCat(options().source_prefix(), source);
  if (!options().target_prefix().empty() && !target.empty())
    target = to = absl::StrCat(options().target_prefix(), target);
  if (const absl::Status status = batch_.Add(action, source, target, time); !status.ok()) {
    if (IsUtf8(source) && IsUtf8(target)) return status;
    return absl::InvalidArgumentError(
        absl::StrCat(status.message(), " (name the encoding with --encoding)"));
  }
  reply_.set_updates(reply_.updates() + 1);
  if (request_.dry_run() && reply_.preview_size() < kPreviewUpdates) {
    v1::Update& update = *reply_.add_preview();
    update.set_source(std::string(source));
    update.set_target(std::string(target));
    if (action == Action::kRemove) update.set_action(v1::Update::ACTION_REMOVE);
    if (time != kNoTime) update.set_time_micros(time);
  }
  return absl::OkStatus();
}

absl::Status Intake::Declare(absl::string_view node) {
  return batch_.Declare(absl::StrCat(node.empty() ? "" : options().source_prefix(), node));
}

absl::Status Intake::SetAttribute(absl::string_view node, absl::string_view name,
                                  absl::string_view value) {
  return batch_.SetAttribute(absl::StrCat(options().source_prefix(), node), name, value);
}

absl::Status Intake::Admit(double nodes, double updates) const {
  // Measured on ingests at depth 2.
  constexpr double kBytesPerNode = 500;
  constexpr double kBytesPerUpdate = 60;
  const double bytes = kBytesPerNode * (nodes + static_cast<double>(batch_.names().size())) +
                       kBytesPerUpdate * (updates + static_cast<double>(batch_.size())) +
                       static_cast<double>(batch_.text_bytes()) * 2;
  const absl::Status fits = work_.AdmitMemory({0, bytes});
  if (fits.ok()) return fits;
  return absl::ResourceExhaustedError(
      absl::StrCat("one commit of this input ", fits.message(),
                   nodes + updates > 0 ? "" : " (use --batch, or raise the limit)"));
}

absl::Status Intake::BadLine(absl::string_view place, const absl::Status& error) {
  if (!absl::IsInvalidArgument(error)) return Located(place, error);
  if (!skips_bad_lines()) {
    const bool advises = error.message().back() == ')';
    return absl::InvalidArgumentError(absl::StrCat(
        place, ": ", error.message(), advises ? "" : " (use --skip-bad-lines to go on)"));
  }
  const int64_t count = reply_.bad_lines() + 1;
  reply_.set_bad_lines(count);
  if (count <= kBadLinesNamed) {
    Note(absl::StrCat("skipped ", place, ": ", error.message()));
  } else if (std::has_single_bit(static_cast<uint64_t>(count)) || count % 65'536 == 0) {
    Note(absl::StrCat(count, " bad lines skipped so far, the last at ", place, ": ",
                      error.message()));
  }
  return absl::OkStatus();
}

void Intake::Note(const std::string& text) {
  if (said_.size() == kNotesKept) said_.clear();
  if (!said_.insert(text).second) return;
  const std::string safe = IsUtf8(text) ? text : Printable(text);
  if (request_.follow() && work_.takes_notes()) {
    work_.Note(safe);
  } else if (reply_.notes().size() < static_cast<int>(kNotesKept)) {
    reply_.add_notes(safe);
  }
}

v1::SourceSummary& Intake::NewSummary() {
  return reply_.sources_size() < kSummariesKept ? *reply_.add_sources() : unlisted_;
}

}  // namespace roledb
