// What a preset knows of its log beyond the columns: which records hold an edge, and how it runs.

#ifndef ROLEDB_ENGINE_INPUT_PRESETS_CORRECTIONS_H_
#define ROLEDB_ENGINE_INPUT_PRESETS_CORRECTIONS_H_

#include <memory>

#include "engine/input/formats/columns.h"
#include "engine/input/named_cells.h"

namespace roledb {

class Correction {
 public:
  enum class Outcome {
    kEdge,
    kEdgeOfKnownKind,  // Its kind is kept, although the preset's list does not have it.
    kNoLogon,
    kPresumedLogon,  // An edge, although the record does not say which event it is.
  };

  virtual ~Correction() = default;

  // Values that a filter can name in every record, wherever an export keeps them.
  virtual std::span<const std::string> ExtraNames() const { return {}; }
  // The record with those. It lasts until the next call.
  NamedCells WithExtras(const NamedCells& record);
  // May point `parts` at other cells of the record, or at texts that last until the next call.
  virtual Outcome Apply(const NamedCells& record, Record& parts) = 0;

 private:
  // One for each of ExtraNames.
  virtual std::vector<absl::string_view> ExtraValues(const NamedCells& /*record*/) { return {}; }

  // Those of the last record with its extras.
  int64_t layout_of_names_ = 0;
  int64_t layout_ = 0;
  std::vector<std::string> names_;
  std::vector<absl::string_view> cells_;
};

// For one source, whose columns are in `summary`. Null if its preset has none, or if the user has
// chosen columns that it does not concern.
std::unique_ptr<Correction> MakeCorrection(const v1::InputOptions& options,
                                           v1::SourceSummary& summary);

// Those that have a file of their own.
std::unique_ptr<Correction> MakeReplyCorrection(const v1::InputOptions& options,
                                                const v1::SourceSummary& summary);
std::unique_ptr<Correction> MakeLogonCorrection(const v1::InputOptions& options,
                                                v1::SourceSummary& summary);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_PRESETS_CORRECTIONS_H_
