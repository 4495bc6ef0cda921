#include "tools/python/arrow.h"

#include <array>
#include <cstring>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "engine/base/status.h"

namespace roledb::python {
namespace {

// A buffer need not be aligned.
template <typename T>
T CellAt(const void* buffer, int64_t place) {
  T cell;
  std::memcpy(&cell, static_cast<const char*>(buffer) + place * sizeof(T), sizeof(T));
  return cell;
}

bool BitAt(const void* buffer, int64_t place) {
  return (CellAt<uint8_t>(buffer, place / 8) >> place % 8 & 1) != 0;
}

// In this file, a row of an array includes its offset.
bool IsNull(const ArrowArray& array, int64_t row) {
  return array.null_count != 0 && array.n_buffers > 0 && array.buffers[0] != nullptr &&
         !BitAt(array.buffers[0], row);
}

template <typename T>
void AppendCell(T cell, std::string& cells) {
  cells.append(reinterpret_cast<const char*>(&cell), sizeof(T));
}

// How the values of a format are laid out, and what they become.
struct Layout {
  enum Sort : uint8_t { kFixed, kBits, kDays, kDecimal, kText, kLargeText, kTextViews, kNulls };

  // By Arrow's format, or by its start where a time zone follows.
  std::string_view format;
  Sort sort = kFixed;
  std::string_view type;
  size_t width = 0;        // Of a cell in the result, and for kFixed in the array too.
  size_t digit_bytes = 0;  // Of a decimal.

  bool is_text() const { return sort >= kDecimal; }
};

constexpr std::array kLayouts = {
    Layout{"c", Layout::kFixed, "i1", 1},        Layout{"C", Layout::kFixed, "u1", 1},
    Layout{"s", Layout::kFixed, "i2", 2},        Layout{"S", Layout::kFixed, "u2", 2},
    Layout{"i", Layout::kFixed, "i4", 4},        Layout{"I", Layout::kFixed, "u4", 4},
    Layout{"l", Layout::kFixed, "i8", 8},        Layout{"L", Layout::kFixed, "u8", 8},
    Layout{"e", Layout::kFixed, "f2", 2},        Layout{"f", Layout::kFixed, "f4", 4},
    Layout{"g", Layout::kFixed, "f8", 8},        Layout{"b", Layout::kBits, "?", 1},
    Layout{"tss:", Layout::kFixed, "M8[s]", 8},  Layout{"tsm:", Layout::kFixed, "M8[ms]", 8},
    Layout{"tsu:", Layout::kFixed, "M8[us]", 8}, Layout{"tsn:", Layout::kFixed, "M8[ns]", 8},
    Layout{"tdm", Layout::kFixed, "M8[ms]", 8},  Layout{"tdD", Layout::kDays, "M8[D]", 8},
    Layout{"u", Layout::kText, "i8", 8},         Layout{"U", Layout::kLargeText, "i8", 8},
    Layout{"vu", Layout::kTextViews, "i8", 8},   Layout{"n", Layout::kNulls, "i8", 8}};

absl::StatusOr<Layout> LayoutOf(std::string_view format) {
  for (const Layout& layout : kLayouts) {
    if (layout.format.ends_with(':') ? format.starts_with(layout.format) : format == layout.format)
      return layout;
  }
  // A decimal is "d:PRECISION,SCALE", and perhaps ",BITS". DuckDB gives sums of integers as such.
  const std::vector<std::string> parts = absl::StrSplit(std::string(format), ',');
  size_t bits = 128;
  if (format.starts_with("d:") &&
      (parts.size() == 2 || (parts.size() == 3 && absl::SimpleAtoi(parts[2], &bits))))
    return Layout{format, Layout::kDecimal, format, sizeof(int64_t), bits / 8};
  return absl::UnimplementedError(absl::StrCat("has Arrow's format \"", std::string(format), "\""));
}

std::string_view TextAt(const ArrowArray& array, const Layout& layout, int64_t row) {
  const Layout::Sort sort = layout.sort;
  if (sort == Layout::kDecimal)
    return {static_cast<const char*>(array.buffers[1]) + row * layout.digit_bytes,
            layout.digit_bytes};
  if (sort == Layout::kTextViews) {
    // A view has a length, and then up to 12 bytes; or else 4 of them, a buffer and an offset.
    constexpr int32_t kLongestInView = 12;
    const auto view = CellAt<std::array<int32_t, 4>>(array.buffers[1], row);
    const char* start = view[0] <= kLongestInView
                            ? static_cast<const char*>(array.buffers[1]) + row * 16 + 4
                            : static_cast<const char*>(array.buffers[2 + view[2]]) + view[3];
    return {start, static_cast<size_t>(view[0])};
  }
  const auto offset = [&](int64_t place) -> int64_t {
    return sort == Layout::kText ? CellAt<int32_t>(array.buffers[1], place)
                                 : CellAt<int64_t>(array.buffers[1], place);
  };
  return {static_cast<const char*>(array.buffers[2]) + offset(row),
          static_cast<size_t>(offset(row + 1) - offset(row))};
}

// Of a dictionary's index, whose type is an integer's.
int64_t IndexAt(const ArrowArray& array, const Layout& layout, int64_t row) {
  const void* buffer = array.buffers[1];
  return layout.width == 1   ? CellAt<uint8_t>(buffer, row)
         : layout.width == 2 ? CellAt<uint16_t>(buffer, row)
         : layout.width == 4 ? CellAt<uint32_t>(buffer, row)
                             : CellAt<int64_t>(buffer, row);
}

class ColumnWriter {
 public:
  ColumnWriter(const Layout& layout, size_t rows) : layout_(layout) {
    column_.type = layout.type;
    column_.is_text = layout.is_text();
    column_.cells.reserve(rows * layout.width);
    column_.missing.reserve(rows);
  }

  void AddMissing() {
    column_.cells.append(layout_.width, '\0');
    column_.missing.push_back(1);
  }

  void Add(const ArrowArray& array, int64_t row) {
    if (layout_.sort == Layout::kNulls || IsNull(array, row)) return AddMissing();
    column_.missing.push_back(0);
    const void* buffer = array.buffers[1];
    if (layout_.is_text()) {
      const std::string_view text = TextAt(array, layout_, row);
      const auto [entry, is_new] = places_.try_emplace(text, places_.size());
      if (is_new) column_.texts.emplace_back(text);
      AppendCell(entry->second, column_.cells);
    } else if (layout_.sort == Layout::kBits) {
      AppendCell(BitAt(buffer, row), column_.cells);
    } else if (layout_.sort == Layout::kDays) {
      AppendCell<int64_t>(CellAt<int32_t>(buffer, row), column_.cells);
    } else {
      column_.cells.append(static_cast<const char*>(buffer) + row * layout_.width, layout_.width);
    }
  }

  ArrowColumn Finish() && { return std::move(column_); }

 private:
  Layout layout_;
  ArrowColumn column_;
  absl::flat_hash_map<std::string_view, int64_t> places_;  // The keys are views of the batches.
};

}  // namespace

absl::StatusOr<std::unique_ptr<ArrowTable>> ArrowTable::Read(ArrowArrayStream& stream) {
  if (stream.release == nullptr) return absl::InvalidArgumentError("the stream is closed");
  const auto failure = [&] {
    const char* message = stream.get_last_error(&stream);
    return absl::InvalidArgumentError(
        absl::StrCat("the table cannot be read: ", message != nullptr ? message : "no reason"));
  };
  std::unique_ptr<ArrowTable> table(new ArrowTable());
  if (stream.get_schema(&stream, &table->schema_) != 0) return failure();
  if (std::string_view(table->schema_.format) != "+s")
    return absl::InvalidArgumentError("expected a table of edges, found a single column");
  while (true) {
    ArrowArray batch = {};
    if (stream.get_next(&stream, &batch) != 0) return failure();
    if (batch.release == nullptr) return table;
    table->batches_.push_back(batch);
  }
}

ArrowTable::~ArrowTable() {
  for (ArrowArray& batch : batches_) batch.release(&batch);
  if (schema_.release != nullptr) schema_.release(&schema_);
}

std::vector<std::string> ArrowTable::Names() const {
  std::vector<std::string> names;
  for (int64_t place = 0; place < schema_.n_children; ++place) {
    const char* name = schema_.children[place]->name;
    names.emplace_back(name != nullptr ? name : "");
  }
  return names;
}

size_t ArrowTable::rows() const {
  size_t rows = 0;
  for (const ArrowArray& batch : batches_) rows += batch.length;
  return rows;
}

absl::StatusOr<ArrowColumn> ArrowTable::Column(size_t place) const {
  if (std::cmp_greater_equal(place, schema_.n_children))
    return absl::InvalidArgumentError("is not in the table");
  const ArrowSchema& schema = *schema_.children[place];
  ASSIGN_OR_RETURN(const Layout own, LayoutOf(schema.format));
  ASSIGN_OR_RETURN(const Layout layout,
                   schema.dictionary != nullptr ? LayoutOf(schema.dictionary->format) : own);
  ColumnWriter writer(layout, rows());
  for (const ArrowArray& batch : batches_) {
    const ArrowArray& array = *batch.children[place];
    for (int64_t in_batch = batch.offset; in_batch < batch.offset + batch.length; ++in_batch) {
      const int64_t row = in_batch + array.offset;
      if (IsNull(batch, in_batch) || IsNull(array, row)) {
        writer.AddMissing();
      } else if (const ArrowArray* values = array.dictionary) {
        writer.Add(*values, values->offset + IndexAt(array, own, row));
      } else {
        writer.Add(array, row);
      }
    }
  }
  return std::move(writer).Finish();
}

}  // namespace roledb::python
