// Which columns, keys or groups hold the parts of an update, and the names that people give them.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_COLUMNS_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_COLUMNS_H_

#include <array>
#include <optional>
#include <span>
#include <string>

#include "engine/graph/batch.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

inline constexpr size_t kMostKindColumns = 4;
// A kind has a part for each of its columns, from kKindPart on.
enum Part : size_t {
  kSourcePart,
  kTargetPart,
  kTimePart,
  kOperationPart,
  kWeightPart,
  kCountPart,
  kKindPart,
  kParts = kKindPart + kMostKindColumns
};

// The texts of one record. A part that it lacks is nothing.
using Record = std::array<std::optional<absl::string_view>, kParts>;

inline constexpr size_t kNoColumn = SIZE_MAX;
using Columns = std::array<size_t, kParts>;

// What the user asked for, or "". The time and the operation may be "none".
const std::string& Requested(const v1::InputOptions& options, size_t part);
// The field that names the part's column, spelled for a message.
std::string FieldOf(size_t part);

// Finds a name in any letter case. kNoColumn if it is absent. Failing that, `a|b` is the first of
// those that is there, and `*.a` is `a` at any depth of a JSON record.
size_t FindColumn(std::span<const std::string> names, absl::string_view wanted);

// The column of the first word in `list` that is one of the names, whatever their case, blanks and
// punctuation. kNoColumn if there is none.
size_t FindBare(std::span<const std::string> names, absl::string_view list);

// The first two names that are a usual pair, such as src and dst, or nothing.
std::optional<std::pair<size_t, size_t>> UsualEnds(std::span<const std::string> names);
// Whether the word is common in headers: a part's usual name, or one like "user" or "weight".
bool IsHeaderWord(absl::string_view word);
// The first name that is usual for a weight, or kNoColumn.
size_t UsualTime(std::span<const std::string> names);
size_t UsualWeight(std::span<const std::string> names);

// The same for an operation.
size_t UsualOperation(std::span<const std::string> names);
// Where programs that keep IPv6 apart put the address that this name would have, or "".
std::string Ipv6Twin(absl::string_view name);
// Whether it is a usual name for something other than an end: a weight, a kind, a time.
bool NamesEdgeValue(absl::string_view name);
// Such as "index", "Unnamed: 0" and "".
bool NamesRowIndex(absl::string_view name);
// As in Gephi's "Id,Label".
bool NamesNodeTable(std::span<const std::string> names);
// The columns of a node and of its class or kind, if the names tell.
std::optional<std::pair<size_t, size_t>> UsualNodeAndClass(std::span<const std::string> names);

// Nothing for a word that means neither adding nor removing.
std::optional<Action> ActionOf(absl::string_view word);

// What the first rows have in the column with a usual name for an operation. Audit logs and
// firewalls have such a column too.
struct ActionWords {
  void See(absl::string_view word);

  std::string other;  // The first that means neither adding nor removing.
  bool removes = false;
};

struct ColumnHints {
  // Whether a column with a usual name for a time should be used.
  bool wants_time = false;
  // Whether columns have an order, so that the ends default to the first two.
  bool ordered = true;
  // Whether later records may have other names, as in JSON.
  bool names_vary = false;
  // A first row of values, to tell an operation column from one that only has such a name.
  std::span<const std::string> example;
  ActionWords actions;
  bool last_is_value = false;  // Whatever its name.
  // Columns in front that are no ends, and the one of them that is a time.
  size_t leading = 0;
  size_t time = kNoColumn;
  // Whether it is no error if these columns are absent.
  bool kind_is_optional = false;
  bool weight_is_optional = false;
  bool count_is_optional = false;
};

// `names` is empty if there is no header.
absl::StatusOr<Columns> ChooseColumns(std::span<const std::string> names,
                                      const v1::InputOptions& options, const ColumnHints& hints);

// Writes the choice into `summary`.
void DescribeColumns(const Columns& columns, std::span<const std::string> names,
                     v1::SourceSummary& summary);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_COLUMNS_H_
