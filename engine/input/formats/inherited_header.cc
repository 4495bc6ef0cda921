#include "engine/input/formats/inherited_header.h"

#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/input/formats/layout.h"
#include "engine/input/formats/registry.h"

namespace roledb {

std::vector<std::string> HeaderToInherit(absl::string_view header, const TextHead& head) {
  if (header.empty() || head.options.skip() > 0 || RecogniseText(head).id != v1::FORMAT_EDGES)
    return {};
  const Format* named = FindFormat(head.options.format());
  if (named != nullptr && named->parse_lines == nullptr) return {};
  // A header that the user has announced was that of the first file.
  v1::InputOptions options = head.options;
  if (options.header()) options.clear_header();
  const absl::StatusOr<Layout> layout = DetectLayout(head.sample.lines, 1, options);
  if (!layout.ok() || layout->has_header || !layout->names.empty()) return {};
  std::vector<std::string> lines = absl::StrSplit(absl::StripSuffix(header, "\n"), '\n');
  const absl::string_view names = absl::StripPrefix(lines.back(), "#fields\t");
  if (CellsOf(names, layout->delimiter).size() != layout->width) return {};
  return lines;
}

}  // namespace roledb
