// Matrix Market coordinate files. Every stored entry is an edge.

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

absl::Status ReadMatrixMarket(absl::string_view text, SourceContext& context) {
  TextLines lines(text);
  absl::string_view line;
  while (lines.Next(line) && line.empty()) continue;
  const std::string banner = absl::AsciiStrToLower(line);
  if (!absl::StrContains(banner, "matrixmarket") || !absl::StrContains(banner, "coordinate")) {
    return AtLine(lines.number(),
                  "expected \"%%MatrixMarket matrix coordinate\"; dense arrays are not read (write "
                  "it as a sparse matrix, or as CSV)");
  }
  const bool general = absl::StrContains(banner, "general");
  context.summary.set_weights_ignored(!absl::StrContains(banner, "pattern") &&
                                      !NamesWeightColumn(context.options()));

  while (lines.Next(line) && (line.empty() || IsComment(line))) continue;
  Fields fields;
  std::array<uint32_t, 2> sides = {};
  std::array<uint64_t, 3> size = {};
  bool sized = fields.Split(line, kBlanks) == Fields::Result::kOk && fields.size() == 3;
  for (size_t i = 0; sized && i < 3; ++i) sized = absl::SimpleAtoi(fields[i], &size[i]);
  if (!sized)
    return AtLine(lines.number(),
                  "expected the numbers of rows, columns and entries, found " + Quoted(line));
  const int64_t size_line = lines.number();

  // The rows and the columns of a matrix that is not square are different things.
  const bool square = size[0] == size[1];
  const auto key = [&](size_t side, uint64_t index) {
    return absl::StrCat(square ? "" : side == 0 ? "r" : "c", index);
  };
  Document document(context);
  for (size_t side = 0; side < 2; ++side) {
    RETURN_IF_ERROR(document.AdmitNodes(size[side], size_line));
    sides[side] = size[side];
  }
  for (size_t side = 0; side < (square ? 1 : 2); ++side) {
    for (uint32_t index = 1; index <= sides[side]; ++index)
      RETURN_IF_ERROR(document.AddNode({key(side, index), size_line}));
  }
  if (!square)
    context.intake.Note(
        context.name +
        " is not square, so its rows are the nodes r1, r2, ... and its columns c1, c2, ...");

  uint64_t entries = 0;
  while (lines.Next(line)) {
    if (line.empty() || IsComment(line)) continue;
    ++entries;
    std::array<uint32_t, 2> ends = {};
    bool sound = fields.Split(line, kBlanks) == Fields::Result::kOk && fields.size() >= 2;
    for (size_t i = 0; sound && i < 2; ++i)
      sound = absl::SimpleAtoi(fields[i], &ends[i]) && ends[i] >= 1 && ends[i] <= sides[i];
    if (sound) {
      Document::Values values;
      if (fields.size() == 3) document.Offer("weight", fields[2], values);
      document.AddEdge(key(0, ends[0]), key(1, ends[1]), general, lines.number(),
                       std::move(values));
    } else {
      RETURN_IF_ERROR(document.BadLine(
          lines.number(), absl::StrCat("expected a row up to ", sides[0], " and a column up to ",
                                       sides[1], ", found ", Quoted(line))));
    }
  }
  if (entries != size[2]) {
    RETURN_IF_ERROR(document.BadLine(
        size_line, absl::StrCat("the file declares ", size[2], " entries and has ", entries)));
  }
  return document.Finish();
}

bool LooksLikeMatrixMarket(const TextHead& head) {
  return std::any_of(head.comments.begin(), head.comments.end(), [](absl::string_view line) {
    return absl::StartsWithIgnoreCase(line, "%%MatrixMarket") ||
           absl::StartsWithIgnoreCase(line, "%MatrixMarket");
  });
}

}  // namespace

Format MatrixMarketFormat() {
  return {.id = v1::FORMAT_MTX,
          .recognises_text = LooksLikeMatrixMarket,
          .read_document = ReadMatrixMarket};
}

}  // namespace roledb
