#include "engine/input/intake.h"

#include <bit>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "engine/input/suspect_ids.h"

namespace roledb {
namespace {

constexpr int kPreviewUpdates = 10;
constexpr int kSummariesKept = 100;
constexpr size_t kNotesKept = 1000;
constexpr int64_t kBadLinesNamed = 10;

}  // namespace

absl::Status Intake::Prepare(v1::InputOptions options, const Destination& destination) {
  options_ = std::move(options);
  destination_ = destination;
  kinds_ = KindFilter(options_.keep_kinds());
  reads_weights_ = destination.weighted && options_.weight() != "count";
  StartBatch();
  filter_.reset();
  if (!options_.where().empty()) {
    ASSIGN_OR_RETURN(filter_, RecordFilter::Parse(options_.where()));
  }
  ASSIGN_OR_RETURN(forms_, NormalForms::Of(options_));
  return absl::OkStatus();
}

bool Intake::PassesFilter(const NamedCells& record) {
  if (filter_ == nullptr) return true;
  const bool had_odd_number = !filter_->first_odd_number().empty();
  const bool keeps = filter_->Keeps(record);
  if (!had_odd_number && !filter_->first_odd_number().empty()) {
    Note(absl::StrCat(
        Spelled("{where}: a cell such as "), Quoted(filter_->first_odd_number()),
        " is no plain number, so it is neither equal to a number, nor above or below one"));
  }
  if (keeps) return true;
  if (!retracting_) reply_.set_filtered_records(reply_.filtered_records() + 1);
  return false;
}

absl::string_view Intake::StoredId(absl::string_view id, const std::string& prefix, Time time,
                                   std::string& buffer) {
  // An empty id stays empty, and is refused.
  if (id.empty()) return id;
  if (!identities_.empty()) id = identities_.NameOf(id, time, is_before_lease_);
  if (forms_.changes_ids()) return buffer = prefix + forms_.Id(id);
  if (!prefix.empty()) return buffer = absl::StrCat(prefix, id);
  return id;
}

std::string Intake::NodeOfGraphFile(absl::string_view id) {
  std::string buffer;
  return std::string(StoredId(id, options_.source_prefix(), kNoTime, buffer));
}

void Intake::StartBatch() {
  batch_ = Batch();
  pending_kinds_ = 0;
  if (destination_.folds_kinds) batch_.FoldKinds(false);
}

absl::Status Intake::SeeUntimedEdge(const EdgeText& text) {
  if (destination_.needs_time && text.has_place_for_time) {
    return absl::InvalidArgumentError(
        Spelled("the event has no time, which {window_seconds} and {snapshot_every_seconds} need"));
  }
  if (++seen.untimed_edges == 1 && destination_.cuts_by_time && !destination_.needs_time &&
      options_.time() != "none") {
    Note(text.has_place_for_time ? Spelled("some edges have no time, so they never expire (with "
                                           "{window_seconds}, their lines are bad ones)")
                                 : Spelled("these edges have no time, so they never expire and cut "
                                           "no snapshot ({time} names the column)"));
  }
  return absl::OkStatus();
}

void Intake::DiscountHalfLine(absl::string_view source, absl::string_view target,
                              EdgeValues& values) {
  if (half_line_ && half_line_->source == source && half_line_->target == target &&
      half_line_->kind == values.kind.value_or(""))
    values.count -= half_line_->count;
  half_line_.reset();
}

absl::StatusOr<Weight> Intake::ReadWeight(absl::string_view text) {
  const bool missing = text.empty() || text == "-" || text == "NA" || text == "null" ||
                       absl::EqualsIgnoreCase(text, "nan");
  if (missing && !options_.has_missing_weight()) {
    return absl::InvalidArgumentError(
        NamesWeightColumn(options_)
            ? absl::StrCat("the weight ", Quoted(options_.weight()),
                           Spelled(" is missing ({missing_weight} gives one to such edges)"))
            : Spelled("the database has weights, and this edge has none (give {weight=COL}, or "
                      "{weight=count})"));
  }
  ASSIGN_OR_RETURN(const ParsedWeight parsed,
                   missing ? WeightOf(options_.missing_weight()) : ParseWeight(text));
  if (!missing) return seen.weights.Take(parsed);
  Note("some weights are missing, and were taken as " + WeightText(parsed.weight));
  return parsed.weight;
}

absl::StatusOr<int64_t> Intake::ReadCount(std::optional<absl::string_view> text) {
  if (!text && destination_.count_is_kept) {
    Note(absl::StrCat("some rows have no ", Quoted(options_.count()),
                      ", and stand for one event each"));
    return 1;
  }
  // Frames write 12.0, and spreadsheets 1E+06.
  const absl::StatusOr<ParsedWeight> number = ParseWeight(text.value_or(""));
  if (!number.ok() || number->rounded || number->weight % kUnitWeight != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat(Spelled("{count}: expected a whole number of events in "),
                     Quoted(options_.count()), ", found ", Quoted(text.value_or(""))));
  }
  RETURN_IF_ERROR(CheckCount(number->weight / kUnitWeight));
  return number->weight / kUnitWeight;
}

absl::Status Intake::Add(Action action, absl::string_view source, absl::string_view target,
                         const EdgeText& text) {
  std::string from;
  std::string to;
  is_before_lease_ = false;
  source = StoredId(source, options_.source_prefix(), text.time, from);
  target = StoredId(target, options_.target_prefix(), text.time, to);
  const bool adds = action == Action::kAdd && source != target;
  if (retracting_ && !adds) return absl::OkStatus();
  EdgeValues values = {text.time, text.kind};
  const bool other = text.kind && !text.kind_is_known && !kinds_.Keeps(*text.kind);
  if (other) values.kind = kOtherKind;
  if (adds && (text.count || !options_.count().empty())) {
    ASSIGN_OR_RETURN(values.count, ReadCount(text.count));
    values.weight = values.count * kUnitWeight;
  }
  if (adds && reads_weights_) {
    seen.weight_column |= text.weight.has_value();
    ASSIGN_OR_RETURN(values.weight, ReadWeight(text.weight.value_or("")));
  }
  if (adds && text.time == kNoTime) RETURN_IF_ERROR(SeeUntimedEdge(text));
  if (retracting_ && !destination_.weighted) {
    half_line_ = {std::string(source), std::string(target), std::string(values.kind.value_or("")),
                  values.count};
    return absl::OkStatus();
  }
  DiscountHalfLine(source, target, values);
  if (retracting_) {
    values.weight = -values.weight;
    values.count = -values.count;
  }
  if (const absl::Status status = batch_.Add(action, source, target, values); !status.ok()) {
    if (IsUtf8(source) && IsUtf8(target) && IsUtf8(text.kind.value_or(""))) return status;
    return absl::InvalidArgumentError(
        absl::StrCat(status.message(), Spelled(" (name the encoding with {encoding})")));
  }
  if (retracting_) return absl::OkStatus();
  if (!identities_.empty()) {
    reply_.set_addresses_without_lease(identities_.addresses_without_lease());
    reply_.set_events_before_lease(reply_.events_before_lease() + (is_before_lease_ ? 1 : 0));
    if (identities_.TakeHasPresumedHolder()) {
      Note(Spelled(
          "some events have no time, and go to the latest holder of their address (give {time})"));
    }
  }
  seen.additions += adds ? 1 : 0;
  seen.other_kinds += adds && other ? 1 : 0;
  reply_.set_updates(reply_.updates() + 1);
  if (previews()) Preview(action, source, target, values);
  return absl::OkStatus();
}

bool Intake::previews() const {
  return request_.dry_run() && reply_.preview_size() < kPreviewUpdates;
}

void Intake::Preview(Action action, absl::string_view source, absl::string_view target,
                     const EdgeValues& values) {
  v1::Update& update = *reply_.add_preview();
  update.set_source(std::string(source));
  update.set_target(std::string(target));
  if (action == Action::kRemove) update.set_action(v1::Update::ACTION_REMOVE);
  if (values.time != kNoTime) update.set_time_micros(values.time);
  if (source == target) return;
  if (values.count != 1) update.set_count(values.count);
  if (values.kind) update.set_kind(std::string(*values.kind));
  if (destination_.weighted && action == Action::kAdd)
    update.set_weight(WeightNumber(values.weight));
}

void Intake::Retract(absl::FunctionRef<void()> read) {
  const int64_t unmatched = reply_.unmatched_lines();
  const int64_t unset = reply_.unset_lines();
  retracting_ = true;
  read();
  retracting_ = false;
  reply_.set_unmatched_lines(unmatched);
  reply_.set_unset_lines(unset);
}

absl::Status Intake::SetKind(absl::string_view node, absl::string_view kind) {
  ++pending_kinds_;
  // In any other ingest, so many kinds of nodes show that the user has named the wrong attribute.
  if (follows()) batch_.FoldKinds(true);
  return batch_.SetKind(NodePattern::kId, NodeOfGraphFile(node), kind);
}

absl::Status Intake::Declare(absl::string_view node) {
  return batch_.Declare(NodeOfGraphFile(node));
}

absl::Status Intake::SetAttribute(absl::string_view node, absl::string_view name,
                                  absl::string_view value) {
  return batch_.SetAttribute(NodeOfGraphFile(node), name, value);
}

bool Intake::Absorb(Intake& other, std::vector<NodeId>& numbers) {
  const auto is_said = [&](const std::string& note) { return said_.contains(note); };
  if (!absl::c_all_of(other.reply_.notes(), is_said) ||
      (seen.first_without_edge.empty() && !other.seen.first_without_edge.empty()) ||
      (destination_.needs_time && other.seen.untimed_edges > 0) ||
      !batch_.Append(other.batch_, numbers))
    return false;
  other.batch_.CutBack({});
  const v1::IngestReply counts = std::exchange(other.reply_, {});
  reply_.set_updates(reply_.updates() + counts.updates());
  reply_.set_unset_lines(reply_.unset_lines() + counts.unset_lines());
  reply_.set_unmatched_lines(reply_.unmatched_lines() + counts.unmatched_lines());
  reply_.set_filtered_records(reply_.filtered_records() + counts.filtered_records());
  const Seen more = std::exchange(other.seen, {});
  seen.additions += more.additions;
  seen.other_kinds += more.other_kinds;
  seen.untimed_edges += more.untimed_edges;
  seen.weight_column |= more.weight_column;
  seen.kind_columns |= more.kind_columns;
  seen.weights.zero += more.weights.zero;
  seen.weights.rounded += more.weights.rounded;
  seen.time |= more.time;
  seen.missing_time |= more.missing_time;
  return true;
}

Batch Intake::TakeBatch() {
  ++batches_taken_;
  for (const std::string& note : NotesOnIds(batch_.names(), options_)) Note(note);
  Batch taken = std::move(batch_);
  StartBatch();
  return taken;
}

void Intake::RollBack(const Checkpoint& checkpoint) {
  batch_.CutBack(checkpoint.extent);
  pending_kinds_ = checkpoint.pending_kinds;
  reply_.set_updates(checkpoint.updates);
  half_line_.reset();
}

double Intake::BytesToCommit(double nodes, double updates) const {
  return roledb::BytesToCommit(nodes + static_cast<double>(batch_.names().size()),
                               updates + static_cast<double>(batch_.size()), batch_.has_times(),
                               destination_.weighted) +
         static_cast<double>(batch_.text_bytes()) * 2;
}

absl::Status Intake::Admit(double nodes, double updates) const {
  const absl::Status fits = work_.AdmitMemory({0, BytesToCommit(nodes, updates)});
  if (fits.ok()) return fits;
  return absl::ResourceExhaustedError(
      absl::StrCat("one commit of this input ", fits.message(),
                   nodes + updates > 0 ? "" : " (raise the limit)"));
}

absl::Status Intake::BadLine(absl::string_view place, const absl::Status& error) {
  if (!absl::IsInvalidArgument(error)) return Located(place, error);
  if (!skips_bad_lines()) {
    // Until a line has been read, this one may be misunderstood rather than bad.
    const bool bare = error.message().back() == ')' || reply_.updates() == 0;
    return absl::InvalidArgumentError(
        absl::StrCat(place, ": ", error.message(),
                     bare ? "" : Spelled(" (use {skip_bad_lines=true} to go on)")));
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

SourceTally& Intake::Tally(const std::string& source, const Progress& before) {
  SourceTally& tally = Tally(source);
  tally.lines += reply_.lines() - before.lines;
  tally.bad_lines += reply_.bad_lines() - before.bad_lines;
  for (const Event& event : std::span(batch_.events()).subspan(before.events)) {
    if (event.time == kNoTime) continue;
    tally.first_event =
        tally.first_event == kNoTime ? event.time : std::min(tally.first_event, event.time);
    tally.last_event = std::max(tally.last_event, event.time);
    tally.last_read = event.time;
  }
  return tally;
}

v1::SourceSummary& Intake::NewSummary() {
  return reply_.sources_size() < kSummariesKept ? *reply_.add_sources() : unlisted_;
}

}  // namespace roledb
