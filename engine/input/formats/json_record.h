// A JSON object or array as a row of named values, and the updates that such rows hold.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_JSON_RECORD_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_JSON_RECORD_H_

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/input/formats/format.h"

namespace roledb {

// A value's key is its path with dots, so {"a": {"b": 1}} and {"a.b": 1} are alike, and the
// elements of an array have the keys 1, 2, ... A number keeps its spelling, so an id of twenty
// digits is not rounded, and null is empty.
class JsonRecord {
 public:
  JsonRecord();
  ~JsonRecord();

  // INVALID_ARGUMENT unless `text` is one object or array.
  absl::Status Read(absl::string_view text);

  std::span<const std::string> keys() const { return std::span(keys_).first(count_); }
  std::span<const std::string> values() const { return std::span(values_).first(count_); }
  // It lasts until the record changes.
  NamedCells cells();
  // It stays the same from one record to the next only if their keys do.
  std::pair<int64_t, size_t> shape() const { return {key_changes_, count_}; }
  // For records in another notation.
  void Clear() { count_ = 0; }
  void Add(absl::string_view key, absl::string_view value);
  // Null if it is absent.
  const std::string* Find(absl::string_view key) const;

 private:
  class Parser;

  std::unique_ptr<Parser> parser_;
  // The first count_ of each describe the current record; the rest keep their memory.
  std::vector<std::string> keys_;
  std::vector<std::string> values_;
  size_t count_ = 0;
  int64_t key_changes_ = 0;
  std::vector<absl::string_view> cells_;
};

// Chooses its keys at the first record that has both ends. Those before it hold no edge.
class JsonUpdates {
 public:
  explicit JsonUpdates(SourceContext& context) : context_(&context) {}
  // A copy for another context, and for another JsonRecord.
  JsonUpdates(const JsonUpdates& other, SourceContext& context) : JsonUpdates(other) {
    context_ = &context;
    shape_ = {};
  }

  // For the first few records, before any is emitted.
  void Foresee(const JsonRecord& record);
  bool chosen() const { return chosen_; }
  // For a record that an earlier ingest has emitted.
  void Skim(const JsonRecord& record);
  absl::Status Emit(JsonRecord& record);

 private:
  absl::Status Choose(const JsonRecord& record);
  void FindParts(const JsonRecord& record);

  SourceContext* context_;
  ActionWords actions_;
  std::string time_key_;  // Of the first record that was foreseen to have one.
  std::array<std::string, kParts> wanted_;
  std::array<std::string, 2> other_ends_;  // For IPv6.
  bool chosen_ = false;
  // Where the parts were in the last record. All records come in the same JsonRecord.
  std::optional<std::pair<int64_t, size_t>> shape_;
  Columns places_ = {};
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_JSON_RECORD_H_
