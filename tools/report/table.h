// Rows of results as aligned text, TSV, CSV or Markdown. Users' text stays text in each.
#ifndef ROLEDB_TOOLS_REPORT_TABLE_H_
#define ROLEDB_TOOLS_REPORT_TABLE_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "tools/report/output.h"

namespace roledb::report {

enum class Style { kAligned, kTsv, kCsv, kMarkdown };

// The shortest text that reads back as `value`.
std::string Exact(double value);
// The same without an exponent, for a weight.
std::string Decimal(double value);
// `text` with everything that Markdown or HTML would act on escaped.
std::string MarkdownText(absl::string_view text);

// The same for XML and HTML, inside an element or an attribute's double quotes.
std::string XmlText(absl::string_view text);

// ISO 8601 in UTC.
std::string IsoTime(int64_t micros);

class Table {
 public:
  // The first row is the header.
  Table(Output& output, Style style) : output_(output), style_(style) {}

  bool aligned() const { return style_ == Style::kAligned; }

  Table& Text(absl::string_view text);
  Table& Integer(int64_t value);
  // Exact for programs, and rounded for people.
  Table& Real(double value);
  absl::Status EndRow();
  absl::Status Header(const std::vector<absl::string_view>& names);
  // Writes what is held back. It does not finish the output.
  absl::Status Finish();

 private:
  void Cell(absl::string_view text, bool number);

  Output& output_;
  Style style_;
  std::string line_;
  size_t column_ = 0;
  size_t rows_ = 0;
  // For kAligned.
  std::vector<std::vector<std::string>> held_;
  std::vector<size_t> widths_;
  std::vector<bool> numeric_;
};

// The start of a NumPy .npy file (version 1.0) of 64-bit cells, which follow it row by row.
std::string NpyHeader(bool integers, size_t rows, size_t columns);

template <typename Numbers>
absl::string_view RawBytes(const Numbers& numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(numbers[0])};
}

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_TABLE_H_
