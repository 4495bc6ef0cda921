#include "engine/analysis/alerts/policy/edge_rule.h"

#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr absl::string_view kArrow = "->";
constexpr absl::string_view kKindMark = "kind:";
constexpr absl::string_view kRoleMark = "role:";
// So many contacts get a rule each. More get up to so many wider rules.
constexpr size_t kMostExactRules = 6;
constexpr size_t kMostWideRules = 3;

// A word of a rule, with its quotes taken out.
struct RuleWord {
  std::string text;
  size_t bare_start = 0;  // How much of it comes before any quote.
  bool has_quotes = false;
  bool ends_bare = true;

  bool StartsBare(absl::string_view mark) const {
    return bare_start >= mark.size() && absl::StartsWith(text, mark);
  }
  bool EndsBare(char mark) const { return ends_bare && text.ends_with(mark); }
};

// It ends at a blank, at an arrow, or with the text. Nothing if there is none, or a quote is open.
std::optional<RuleWord> TakeRuleWord(absl::string_view& rest) {
  rest = absl::StripLeadingAsciiWhitespace(rest);
  RuleWord word;
  bool quoted = false;
  for (; !rest.empty(); rest.remove_prefix(1)) {
    if (!quoted && (absl::ascii_isspace(rest[0]) || absl::StartsWith(rest, kArrow))) break;
    word.ends_bare = !quoted && rest[0] != '"';
    if (rest[0] == '"') {
      quoted = !quoted;
      word.has_quotes = true;
      continue;
    }
    if (quoted && (absl::StartsWith(rest, "\\\"") || absl::StartsWith(rest, "\\\\")))
      rest.remove_prefix(1);
    word.text += rest[0];
    if (!word.has_quotes) ++word.bare_start;
  }
  rest = absl::StripLeadingAsciiWhitespace(rest);
  if (quoted || (word.text.empty() && !word.has_quotes)) return std::nullopt;
  return word;
}

absl::StatusOr<RuleEnd> EndOfWord(const RuleWord& word) {
  for (const auto& [mark, match] :
       {std::pair(kKindMark, RuleEnd::kKind), std::pair(kRoleMark, RuleEnd::kRole)}) {
    if (!word.StartsBare(mark)) continue;
    RuleEnd end = {match, word.text.substr(mark.size())};
    RETURN_IF_ERROR(Located(Quoted(word.text), CheckName(end.value)));
    return end;
  }
  if (!word.has_quotes && LooksLikeNetwork(word.text)) {
    ASSIGN_OR_RETURN(NodePattern network, NodePattern::Make(NodePattern::kNetwork, word.text));
    return RuleEnd{RuleEnd::kNetwork, std::move(network.text)};
  }
  RETURN_IF_ERROR(CheckNodeId(word.text));
  if (!word.EndsBare('*')) return RuleEnd{RuleEnd::kId, word.text};
  return RuleEnd{RuleEnd::kPrefix, word.text.substr(0, word.text.size() - 1)};
}

// In quotes, unless it would be read back as it is wherever it stands in a rule.
std::string RuleWordText(const std::string& text) {
  const bool is_plain = !text.empty() && text.find_first_of("\"*[]") == std::string::npos &&
                        std::none_of(text.begin(), text.end(), absl::ascii_isspace) &&
                        !absl::StrContains(text, kArrow) && !absl::StartsWith(text, kKindMark) &&
                        !absl::StartsWith(text, kRoleMark) && !LooksLikeNetwork(text);
  if (is_plain) return text;
  return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\"", "\\\""}}), "\"");
}

RuleEnd NarrowestEnd(const ContactHistory& history, std::span<const NodeId> nodes) {
  std::vector<absl::string_view> ids;
  absl::string_view prefix = history.names()[nodes[0]];
  Kind kind = history.KindOf(nodes[0]);
  for (const NodeId node : nodes) {
    const absl::string_view id = ids.emplace_back(history.names()[node]);
    prefix =
        prefix.substr(0, std::mismatch(prefix.begin(), prefix.end(), id.begin(), id.end()).first -
                             prefix.begin());
    if (history.KindOf(node) != kind) kind = 0;
  }
  if (std::all_of(nodes.begin(), nodes.end(), [&](NodeId node) { return node == nodes[0]; }))
    return {RuleEnd::kId, std::string(ids[0])};
  if (std::optional<std::string> network = SmallestNetworkOf(ids))
    return {RuleEnd::kNetwork, *std::move(network)};
  prefix = prefix.substr(0, ValidUtf8Prefix(prefix));
  if (prefix.empty() && kind != 0) return {RuleEnd::kKind, history.scheme()->node_kinds[kind]};
  return {RuleEnd::kPrefix, std::string(prefix)};
}

}  // namespace

std::string RuleEnd::Text() const {
  switch (match) {
    case kPrefix:
      return (value.empty() ? "" : RuleWordText(value)) + "*";
    case kNetwork:
      return value;
    case kKind:
      return absl::StrCat(kKindMark, RuleWordText(value));
    case kRole:
      return absl::StrCat(kRoleMark, RuleWordText(value));
    case kId:
      break;
  }
  return RuleWordText(value);
}

absl::StatusOr<EdgeRule> EdgeRule::Parse(absl::string_view text) {
  absl::string_view rest = text;
  const std::optional<RuleWord> source = TakeRuleWord(rest);
  const bool has_arrow = absl::ConsumePrefix(&rest, kArrow);
  const std::optional<RuleWord> target = TakeRuleWord(rest);
  const bool has_kind = !rest.empty();
  std::optional<RuleWord> kind = TakeRuleWord(rest);
  if (!source || !has_arrow || !target || has_kind != kind.has_value() || !rest.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("expected SOURCE -> TARGET, and perhaps a kind, found ", Quoted(text),
                     has_arrow ? " (a word with blanks needs double quotes)" : ""));
  }
  EdgeRule rule;
  ASSIGN_OR_RETURN(rule.source, EndOfWord(*source));
  ASSIGN_OR_RETURN(rule.target, EndOfWord(*target));
  if (!kind) return rule;
  if (kind->StartsBare("[") && kind->EndsBare(']'))
    kind->text = kind->text.substr(1, kind->text.size() - 2);
  if (!kind->has_quotes && kind->text == "*") return rule;
  if (!kind->text.empty()) RETURN_IF_ERROR(Located("the kind", CheckName(kind->text)));
  rule.kind = kind->text;
  return rule;
}

std::string EdgeRule::Text() const {
  return absl::StrCat(source.Text(), " -> ", target.Text(), kind ? " " + RuleWordText(*kind) : "");
}

std::vector<std::string> NarrowestRules(const ContactHistory& history, NodeId node,
                                        std::span<const Contact> contacts, Strays strays) {
  // What a rule's contacts have in common: the direction, and perhaps the kind and the other end.
  using Key = std::tuple<Direction, std::optional<Kind>, NodeId>;
  std::map<Key, std::vector<NodeId>> groups;
  std::map<std::pair<Direction, Kind>, size_t> counts;
  for (const Contact contact : contacts) ++counts[{contact.end, contact.kind}];
  // The ways to group them, from the narrowest on.
  struct Grouping {
    bool by_kind;
    size_t most_by_peer;  // The contacts of a kind that has no more are kept apart.
    size_t most_rules;
  };
  const size_t most_rules_with_strays = strays == Strays::kApart ? kMostExactRules : 0;
  // The fifth keeps a few stray contacts from widening the rule for a sweep to every kind.
  for (const Grouping way : {Grouping{true, SIZE_MAX, kMostExactRules},
                             {true, kMostExactRules - 1, most_rules_with_strays},
                             {true, 2, most_rules_with_strays},
                             {true, 0, kMostWideRules},
                             {true, 2, kMostExactRules},
                             {false, SIZE_MAX, kMostWideRules},
                             {false, 0, SIZE_MAX}}) {
    groups.clear();
    for (const Contact contact : contacts) {
      const bool by_peer = counts[{contact.end, contact.kind}] <= way.most_by_peer;
      groups[{contact.end, way.by_kind ? std::optional(contact.kind) : std::nullopt,
              by_peer ? contact.peer : kNoNode}]
          .push_back(contact.peer);
    }
    if (groups.size() <= way.most_rules) break;
  }
  const KindNames& kinds = history.scheme()->edge_kinds;
  std::vector<std::string> texts;
  for (const auto& [key, peers] : groups) {
    const auto& [end, kind, peer] = key;
    EdgeRule rule = {{RuleEnd::kId, history.names()[node]}, NarrowestEnd(history, peers)};
    if (end == kIn) std::swap(rule.source, rule.target);
    if (kind && kinds.named() > 0) rule.kind = kinds[*kind];
    texts.push_back(rule.Text());
  }
  std::sort(texts.begin(), texts.end());
  return texts;
}

}  // namespace roledb
