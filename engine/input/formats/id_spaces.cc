#include "engine/input/formats/id_spaces.h"

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "engine/input/text/fields.h"

namespace roledb {

std::array<std::string, 2> DeclaredIdSpaces(const Layout& layout, const Columns& columns) {
  std::array<std::string, 2> spaces;
  for (const size_t part : {kSourcePart, kTargetPart}) {
    if (columns[part] >= layout.names.size()) continue;
    const std::string& name = layout.names[columns[part]];
    const size_t open = absl::AsciiStrToUpper(name).find("_ID(");
    const size_t close = name.find(')', open);
    if (close != std::string::npos) spaces[part] = name.substr(open + 4, close - open - 4) + ":";
  }
  return spaces;
}

std::optional<std::string> NoteOnIdSpaces(const Layout& layout, const Columns& columns) {
  const size_t source = columns[kSourcePart];
  const size_t target = columns[kTargetPart];
  if (std::max(source, target) >= layout.names.size()) return std::nullopt;
  if (const auto spaces = DeclaredIdSpaces(layout, columns); spaces[0] != spaces[1]) {
    return Spelled(
        " has two id spaces, but equal ids in them are one node ({normalise=id-spaces} "
        "gives each id its space as a prefix)");
  }
  // As in userId and movieId. Names such as src_id and dst_id are for the ends of one graph.
  const Cells names = {layout.names[source], layout.names[target]};
  if (!absl::EndsWithIgnoreCase(names[0], "id") || !absl::EndsWithIgnoreCase(names[1], "id") ||
      UsualEnds(names) || absl::EqualsIgnoreCase(names[0].substr(0, 4), names[1].substr(0, 4)))
    return std::nullopt;
  absl::flat_hash_set<absl::string_view> sources;
  for (const Cells& row : layout.rows) {
    if (source < row.size()) sources.insert(row[source]);
  }
  for (const Cells& row : layout.rows) {
    if (target >= row.size() || !IsNumber(row[target]) || !sources.contains(row[target])) continue;
    return absl::StrCat(" has ", row[target], " both as ", Quoted(names[0]), " and as ",
                        Quoted(names[1]),
                        Spelled(", which is one node (if they are different things, give "
                                "{source_prefix} and {target_prefix})"));
  }
  return std::nullopt;
}

}  // namespace roledb
