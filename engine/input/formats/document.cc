#include "engine/input/formats/document.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"

namespace roledb {

bool TextLines::Next(absl::string_view& line) {
  if (!NextWhole(line)) return false;
  line = absl::StripAsciiWhitespace(line);
  return true;
}

bool TextLines::NextWhole(absl::string_view& line) {
  if (rest_.empty()) return false;
  const size_t end =
      std::find_if(rest_.begin(), rest_.end(), [](char c) { return c == '\n' || c == '\r'; }) -
      rest_.begin();
  line = rest_.substr(0, end);
  rest_.remove_prefix(end);
  if (!absl::ConsumePrefix(&rest_, "\r\n") && !rest_.empty()) rest_.remove_prefix(1);
  ++number_;
  return true;
}

int64_t LineNumbers::At(ptrdiff_t offset) {
  const auto ends_line = [&](ptrdiff_t at) {
    return text_[at] == '\n' || (text_[at] == '\r' && !absl::StartsWith(text_.substr(at), "\r\n"));
  };
  offset = std::clamp<ptrdiff_t>(offset, 0, std::ssize(text_));
  for (; counted_ < offset; ++counted_) line_ += ends_line(counted_) ? 1 : 0;
  while (counted_ > offset) line_ -= ends_line(--counted_) ? 1 : 0;
  return line_;
}

absl::Status Document::AdmitNodes(uint64_t count, int64_t line) const {
  // Nodes that are only counted cost the file nothing and us a great deal.
  constexpr uint64_t kMaxDeclaredNodes = 100'000'000;
  const std::string claim = absl::StrCat(line, ": the file declares ", count, " nodes");
  if (count > kMaxDeclaredNodes)
    return absl::ResourceExhaustedError(
        absl::StrCat(claim, ", and the limit is ", kMaxDeclaredNodes));
  return Located(claim, context_.intake.Admit(1.5 * static_cast<double>(count), 0));
}

absl::Status Document::AddNode(Node node) {
  if (!by_key_.emplace(node.key, nodes_.size()).second)
    return BadLine(node.line, "a second node has the id " + Quoted(node.key));
  nodes_.push_back(std::move(node));
  return absl::OkStatus();
}

absl::Status Document::AdmitSoFar(int64_t line) const {
  return Located(absl::StrCat(line), context_.intake.Admit(static_cast<double>(nodes_.size()),
                                                           static_cast<double>(links_.size())));
}

absl::Status Document::AddNumberedNodes(uint64_t count, int64_t line) {
  RETURN_IF_ERROR(AdmitNodes(count, line));
  for (uint64_t i = 1; i <= count; ++i) Mention(absl::StrCat(i), line);
  return absl::OkStatus();
}

void Document::Mention(absl::string_view key, int64_t line) {
  if (by_key_.try_emplace(key, nodes_.size()).second) nodes_.push_back({std::string(key), line});
}

void Document::AddEdge(absl::string_view source, absl::string_view target, bool directed,
                       int64_t line, Values values) {
  links_.push_back({std::string(source), std::string(target), directed, line, std::move(values)});
}

void Document::Offer(absl::string_view name, absl::string_view value, Values& values) {
  const size_t before = values.size();
  for (size_t part = kWeightPart; part < kParts && !name.empty(); ++part) {
    if (absl::EqualsIgnoreCase(name, Requested(context_.options(), part)))
      values.emplace_back(part, absl::StripAsciiWhitespace(value));
  }
  const bool weight = absl::EqualsIgnoreCase(name, "weight") || name == "value";
  has_weights_ |= values.size() > before && values[before].first == kWeightPart;
  if (values.size() > before || !weight || !other_weight_.empty()) return;
  other_weight_ = std::string(name);
  context_.summary.set_weights_ignored(true);
  context_.PassOverWeights(name);
}

Document::Values Document::WeightValues(absl::string_view weight) {
  Values values;
  if (NamesWeightColumn(context_.options()) || (weight != "1" && weight != "1.0"))
    Offer("weight", weight, values);
  return values;
}

bool Document::MergeMirroredEdges() {
  std::array<std::vector<const Link*>, 2> ways;  // Up and down, by their keys.
  for (const Link& link : links_) {
    if (link.source != link.target) ways[link.source < link.target ? 0 : 1].push_back(&link);
  }
  const auto pair_of = [](const Link* link) {
    return std::tie(std::min(link->source, link->target), std::max(link->source, link->target),
                    link->values);
  };
  if (ways[0].size() != ways[1].size()) return false;
  for (std::vector<const Link*>& way : ways)
    std::sort(way.begin(), way.end(),
              [&](const Link* a, const Link* b) { return pair_of(a) < pair_of(b); });
  if (!std::equal(ways[0].begin(), ways[0].end(), ways[1].begin(),
                  [&](const Link* a, const Link* b) { return pair_of(a) == pair_of(b); })) {
    return false;
  }
  std::erase_if(links_, [](const Link& link) { return link.target < link.source; });
  for (Link& link : links_) link.directed = false;
  return true;
}

std::vector<absl::string_view> Document::ChooseIds(Ids rule, absl::string_view& attribute) {
  std::vector<absl::string_view> ids;
  std::string clash;
  for (const absl::string_view wanted : {"name", "label"}) {
    if (rule == Ids::kKeys) break;
    ids.clear();
    absl::flat_hash_set<absl::string_view> seen;
    for (const Node& node : nodes_) {
      const auto found = std::find_if(
          node.attributes.begin(), node.attributes.end(),
          [&](const auto& entry) { return absl::EqualsIgnoreCase(entry.first, wanted); });
      const bool named = found != node.attributes.end() && !found->second.empty();
      // An unnamed node goes by its key, which must not be another's name.
      const absl::string_view id = named ? found->second : node.key;
      if (named) attribute = wanted;
      if (!seen.insert(id).second) {
        clash = absl::StrCat("two nodes have the ", wanted, " ", Quoted(id));
        break;
      }
      ids.push_back(id);
    }
    if (ids.size() == nodes_.size() && attribute == wanted) return ids;
  }
  if (!clash.empty())
    context_.intake.Note(
        absl::StrCat(context_.name, ": ", clash, ", so the file's own ids are the node ids"));
  attribute = "";
  ids.clear();
  for (const Node& node : nodes_) ids.emplace_back(node.key);
  return ids;
}

absl::Status Document::EmitNode(const Node& node, absl::string_view id, absl::string_view naming) {
  Intake& intake = context_.intake;
  RETURN_IF_ERROR(intake.Declare(id));
  const std::string& kind_name = context_.options().node_kind();
  absl::string_view kind;
  for (const auto& [name, value] : node.attributes) {
    if (name.empty()) continue;
    if (absl::EqualsIgnoreCase(name, kind_name)) {
      kind = value;
      intake.seen.node_kind = true;
    }
    if (absl::EqualsIgnoreCase(name, naming)) continue;
    if (const absl::Status status = intake.SetAttribute(id, name, value); !status.ok())
      intake.Note(absl::StrCat(context_.name, ": an attribute was left out: ", status.message()));
  }
  return kind_name.empty() ? absl::OkStatus() : intake.SetKind(id, kind);
}

absl::Status Document::EmitEdge(const Link& link, absl::string_view source,
                                absl::string_view target) {
  Record record = {source, target};
  for (const auto& [part, value] : link.values) record[part] = value;
  RETURN_IF_ERROR(context_.Emit(record));
  if (!context_.intake.destination().directed || link.directed || source == target)
    return absl::OkStatus();
  std::swap(record[kSourcePart], record[kTargetPart]);
  return context_.Emit(record);
}

absl::Status Document::Finish(Ids rule) {
  Intake& intake = context_.intake;
  if (context_.options().source_prefix() != context_.options().target_prefix()) {
    return AtLine(1, Spelled("this format has one space of ids, so {source_prefix} and "
                             "{target_prefix} must be equal"));
  }
  RETURN_IF_ERROR(AdmitSoFar(1));
  if (NamesWeightColumn(context_.options()) && !has_weights_ && !links_.empty() &&
      !intake.destination().weight_is_kept) {
    return AtLine(
        links_[0].line,
        absl::StrCat(Spelled("{weight}: no edge has "), Quoted(context_.options().weight()),
                     other_weight_.empty()
                         ? ""
                         : " (try " + Spelled(WithValue("weight", other_weight_)) + ")"));
  }
  absl::string_view naming;
  const std::vector<absl::string_view> ids = ChooseIds(rule, naming);
  for (size_t i = 0; i < nodes_.size(); ++i)
    RETURN_IF_ERROR(Located(absl::StrCat(nodes_[i].line), EmitNode(nodes_[i], ids[i], naming)));
  if (context_.options().weight() != "none")
    context_.summary.set_weight_column(context_.options().weight());
  *context_.summary.mutable_kind_columns() = context_.options().edge_kind();
  for (const Link& link : links_) {
    const auto source = by_key_.find(link.source);
    const auto target = by_key_.find(link.target);
    if (source == by_key_.end() || target == by_key_.end()) {
      RETURN_IF_ERROR(BadLine(
          link.line, absl::StrCat("an edge ends at ",
                                  Quoted(source == by_key_.end() ? link.source : link.target),
                                  ", which is not a declared node")));
      continue;
    }
    const absl::Status status = EmitEdge(link, ids[source->second], ids[target->second]);
    if (absl::IsInvalidArgument(status)) {
      RETURN_IF_ERROR(BadLine(link.line, status.message()));
    } else if (!status.ok()) {
      return Located(absl::StrCat(link.line), status);
    }
    if (link.directed && !intake.destination().directed)
      context_.summary.set_directions_ignored(true);
  }
  return absl::OkStatus();
}

}  // namespace roledb
