#include "tools/shell/commands/summaries.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "engine/base/text.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

constexpr int kSourcesDescribed = 5;

// A list that leaves out what did not happen.
struct CountList {
  void Add(int64_t count, absl::string_view noun, absl::string_view rest = "") {
    if (count != 0) parts.push_back(absl::StrCat(Counted(count, noun), rest));
  }
  std::string Joined() const { return absl::StrJoin(parts, ", "); }

  std::vector<std::string> parts;
};

std::string DescribeSource(const v1::SourceSummary& source) {
  CountList facts;
  const auto mention = [&](bool wanted, const std::string& text) {
    if (wanted) facts.parts.push_back(text);
  };
  mention(true, source.format() == v1::FORMAT_UNSPECIFIED
                    ? "empty"
                    : absl::AsciiStrToLower(v1::Format_Name(source.format()).substr(7)));
  mention(!source.wrapper().empty(), "unwrapped from " + source.wrapper());
  mention(!source.compression().empty(), source.compression());
  mention(!source.sheet().empty(),
          absl::StrCat(source.compression() == "zip" ? "file " : "sheet ", source.sheet()));
  mention(!source.encoding().empty() && source.encoding() != "UTF-8", source.encoding());
  mention(source.format() == v1::FORMAT_CSV && source.delimiter() != ",",
          "delimiter " + Quoted(source.delimiter()));
  mention(source.header_line() != 0, absl::StrCat("header on line ", source.header_line()));
  mention(!source.source_column().empty(),
          absl::StrCat("source ", source.source_column(), ", target ", source.target_column()));
  mention(!source.time_column().empty(), "time " + source.time_column());
  mention(!source.operation_column().empty(), "operation " + source.operation_column());
  mention(!source.kind_columns().empty(), "kind " + absl::StrJoin(source.kind_columns(), "/"));
  mention(!source.count_column().empty(), "count " + source.count_column());
  mention(!source.weight_column().empty(), "weight " + source.weight_column());
  mention(source.weights_ignored(), source.weight_column().empty()
                                        ? "weights and other values ignored"
                                        : "other values ignored");
  mention(source.directions_ignored(), "directions ignored");
  mention(source.lines_known() != 0,
          absl::StrCat("only new lines read, after line ", source.lines_known(),
                       " (--from-start reads all)"));
  return absl::StrCat(source.name(), ": ", facts.Joined());
}

void SayChange(const v1::ChangeSummary& change) {
  CountList facts = {{Counted(change.edges_added(), "edge") + " added",
                      absl::StrCat(change.edges_removed(), " removed")}};
  if (change.edges_expired() != 0)
    facts.parts.push_back(absl::StrCat(change.edges_expired(), " expired"));
  facts.Add(change.repeats(), "repeat");
  facts.Add(change.absent_removals(), "removal", " of an absent edge");
  facts.Add(change.late_events(), "event", " overruled by later ones");
  facts.Add(change.self_loops(), "self-loop");
  facts.Add(change.nodes_removed(), "node", " removed");
  facts.Add(change.kinds_changed(), "node", " changed kind");
  facts.Add(change.tiers_changed(), "edge", " changed tier");
  facts.Add(change.snapshots_taken(), "snapshot", " taken");
  Say(absl::StrCat(
      facts.Joined(), "; now ", Counted(change.nodes(), "node"), ", ",
      Counted(change.edges(), "edge"),
      change.labels_lag() ? "; labels left for later" : absl::StrCat(", depth ", change.depth())));
}

template <typename Reply>
void SayEnding(const Reply& reply) {
  reply.has_change() ? SayChange(reply.change()) : Say("dry run: nothing was stored");
  if (reply.has_refresh())
    Say(absl::StrCat("tables refreshed: ", Counted(reply.refresh().pairs_computed(), "label pair"),
                     " computed"));
  for (const std::string& note : reply.notes()) Say("note: " + note);
}

}  // namespace

void SayOutcome(const v1::ApplyReply& reply) { SayEnding(reply); }

void SayOutcome(const v1::IngestReply& reply) {
  for (int i = 0; i < std::min(reply.sources_size(), kSourcesDescribed); ++i)
    Say(DescribeSource(reply.sources(i)));
  if (reply.sources_size() > kSourcesDescribed) Say("and more files (--json lists them)");
  CountList facts = {
      {Counted(reply.lines(), "line") + " read", Counted(reply.updates(), "update")}};
  facts.Add(reply.bad_lines(), "bad line", " skipped");
  facts.Add(reply.unmatched_lines(), "line", " without a match");
  facts.Add(reply.unset_lines(), "line", " without an edge");
  facts.Add(reply.filtered_records(), "record", " dropped by --where");
  if (const int64_t count = reply.addresses_without_lease(); count > 0)
    facts.parts.push_back(
        absl::StrCat(count, count == 1 ? " address" : " addresses", " without a lease"));
  facts.Add(reply.events_before_lease(), "event", " before the first lease");
  Say(facts.Joined());
  SayEnding(reply);
}

}  // namespace roledb::shell
