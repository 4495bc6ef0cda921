// Cytoscape's simple interaction format: a node, a type of interaction, and its targets. A node may
// stand alone. If the file has a tab, only tabs separate them.

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"
#include "engine/input/formats/document.h"

namespace roledb {
namespace {

// Those of Cytoscape's manual, and of Pathway Commons.
constexpr absl::string_view kInteractions =
    "|pp|pd|pr|rc|cr|gl|pm|mp|interacts|interacts with|interacts-with|in-complex-with|neighbor-of|"
    "controls-state-change-of|controls-expression-of|controls-phosphorylation-of|catalysis-"
    "precedes|"
    "controls-transport-of|controls-production-of|consumption-controlled-by|chemical-affects|";

std::vector<absl::string_view> SifWords(absl::string_view line, bool tabs) {
  std::vector<absl::string_view> words =
      absl::StrSplit(line, tabs ? '\t' : ' ', absl::SkipWhitespace());
  for (absl::string_view& word : words) word = absl::StripAsciiWhitespace(word);
  return words;
}

absl::Status ReadSif(absl::string_view text, SourceContext& context) {
  const bool tabs = absl::StrContains(text, '\t');
  Document document(context);
  TextLines lines(text);
  for (absl::string_view line; lines.Next(line);) {
    const std::vector<absl::string_view> words = SifWords(line, tabs);
    if (words.empty() || absl::StartsWith(line, "# ")) continue;
    if (words.size() == 2) {
      RETURN_IF_ERROR(document.BadLine(
          lines.number(),
          absl::StrCat("expected a node, an interaction and its targets, found ", Quoted(line),
                       Spelled(" (for a list of edges, give {format=edges})"))));
      continue;
    }
    document.Mention(words[0], lines.number());
    for (size_t i = 2; i < words.size(); ++i) {
      document.Mention(words[i], lines.number());
      Document::Values values;
      document.Offer("interaction", words[1], values);
      document.AddEdge(words[0], words[i], true, lines.number(), std::move(values));
    }
  }
  RETURN_IF_ERROR(document.Finish());
  // The format leaves open whether they have one.
  context.summary.set_directions_ignored(false);
  return absl::OkStatus();
}

bool LooksLikeSif(const TextHead& head) {
  if (head.guided) return false;
  if (head.NameEndsWith(".sif")) return true;
  const bool tabs = absl::StrContains(head.text, '\t');
  size_t interactions = 0;
  for (const std::string& line : head.sample.lines) {
    const std::vector<absl::string_view> words = SifWords(line, tabs);
    if (words.size() < 2 || absl::StartsWith(line, "# ")) continue;
    if (words.size() == 2 || !absl::StrContains(kInteractions, absl::StrCat("|", words[1], "|")))
      return false;
    ++interactions;
  }
  return interactions > 0;
}

}  // namespace

Format SifFormat() {
  return {.id = v1::FORMAT_SIF, .recognises_text = LooksLikeSif, .read_document = ReadSif};
}

}  // namespace roledb
