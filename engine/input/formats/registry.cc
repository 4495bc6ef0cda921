#include "engine/input/formats/registry.h"

#include <algorithm>
#include <array>

namespace roledb {

// Each is defined in its own file. The first that recognises a source reads it, so Edges, which
// takes any text, is last.
// clang-format off
#define ROLEDB_FORMATS(DO) \
  DO(ProtobufFormat) \
  DO(MatrixMarketFormat) \
  DO(ZeekFormat) \
  DO(GexfFormat) \
  DO(GraphmlFormat) \
  DO(PajekFormat) \
  DO(JsonFormat) \
  DO(JsonLinesFormat) \
  DO(KeyValueFormat) \
  DO(GmlFormat) \
  DO(DimacsFormat) \
  DO(SifFormat) \
  DO(MetisFormat) \
  DO(AdjacencyMatrixFormat) \
  DO(AdjacencyListFormat) \
  DO(PatternFormat) \
  DO(CsvFormat) \
  DO(TsvFormat) \
  DO(EdgesFormat)
// clang-format on

#define ROLEDB_DECLARE_FORMAT(Make) Format Make();
#define ROLEDB_LIST_FORMAT(Make) Make(),
ROLEDB_FORMATS(ROLEDB_DECLARE_FORMAT)

namespace {

const Format* FirstFormat(absl::FunctionRef<bool(const Format&)> fits) {
  static const std::array kFormats = {ROLEDB_FORMATS(ROLEDB_LIST_FORMAT)};
  const auto* found = std::find_if(kFormats.begin(), kFormats.end(), fits);
  return found == kFormats.end() ? nullptr : found;
}

}  // namespace

const Format* FindFormat(v1::Format id) {
  return FirstFormat([&](const Format& format) { return format.id == id; });
}

const Format* RecogniseBinary(absl::string_view head) {
  return FirstFormat([&](const Format& format) {
    return format.recognises_bytes != nullptr && format.recognises_bytes(head);
  });
}

const Format& RecogniseText(const TextHead& head) {
  return *FirstFormat([&](const Format& format) {
    return format.recognises_text != nullptr && format.recognises_text(head);
  });
}

}  // namespace roledb
