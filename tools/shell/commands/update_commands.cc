// ingest, add, remove, kind and export.

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "engine/base/text.h"
#include "tools/report/graph_writer.h"
#include "tools/shell/command.h"
#include "tools/shell/commands/kind_options.h"
#include "tools/shell/commands/summaries.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

// FORMAT_CSV as csv, and so on, without the first value, which is for none.
template <typename Enum>
Arguments::Choices<Enum> ChoicesOf() {
  const google::protobuf::EnumDescriptor& values = *google::protobuf::GetEnumDescriptor<Enum>();
  Arguments::Choices<Enum> choices;
  for (int i = 1; i < values.value_count(); ++i) {
    const absl::string_view name = values.value(i)->name();
    choices.emplace_back(absl::AsciiStrToLower(name.substr(name.find('_') + 1)),
                         static_cast<Enum>(values.value(i)->number()));
  }
  return choices;
}

void DeclareRefresh(Arguments& arguments, const std::string& help,
                    const std::function<void(v1::RefreshPolicy)>& set) {
  arguments.Choice<v1::RefreshPolicy>("--refresh",
                                      {{"auto", v1::REFRESH_POLICY_AUTO},
                                       {"always", v1::REFRESH_POLICY_ALWAYS},
                                       {"never", v1::REFRESH_POLICY_NEVER}},
                                      help, set);
}

void DeclareRelabel(Arguments& arguments, const std::string& help,
                    const std::function<void(v1::RelabelPolicy)>& set) {
  arguments.Choice<v1::RelabelPolicy>(
      "--relabel", {{"now", v1::RELABEL_POLICY_NOW}, {"later", v1::RELABEL_POLICY_LATER}}, help,
      set);
}

void DeclareColumns(Arguments& arguments, v1::InputOptions* input) {
  arguments.Section("Columns (by name, or by number from 1)");
  arguments.Choice("--preset", ChoicesOf<v1::Preset>(),
                   "Columns, time and kinds for a well-known log",
                   [=](v1::Preset preset) { input->set_preset(preset); });
  arguments.Text("--source", "COL", input->mutable_source(), "One end of an edge");
  arguments.Text("--target", "COL", input->mutable_target(), "The other end");
  arguments.Text("--time", "COL", input->mutable_time(), "The event's time, or none");
  arguments.Text("--operation", "COL", input->mutable_operation(),
                 "Says add or remove, + or -; or none");
  arguments.Text("--count", "COL", input->mutable_count(),
                 "How many events a row stands for; or none");
  arguments.Option("--unset", "IDS", "Ids that stand for no value, such as NA,null; or none",
                   [=](const std::string& ids) {
                     for (const absl::string_view id : absl::StrSplit(ids, ','))
                       input->add_unset(std::string(id));
                     return absl::OkStatus();
                   });
  arguments.Text("--pattern", "REGEX", input->mutable_pattern(),
                 "For text logs: has the groups source, target, [time], [op], [kind]");
  arguments.Text("--source-prefix", "TEXT", input->mutable_source_prefix(),
                 "Put in front of each source, as in user:");
  arguments.Text("--target-prefix", "TEXT", input->mutable_target_prefix(),
                 "Put in front of each target");
  arguments.Text("--time-format", "FORMAT", input->mutable_time_format(),
                 "s, ms, us, ns, or as for strptime");
  arguments.Text("--time-zone", "ZONE", input->mutable_time_zone(),
                 "Of times without an offset (default: UTC)");
  arguments.Count("--year", 1, "Of the first time, if times have none",
                  [=](int year) { input->set_year(year); });
}

void DeclareSpelling(Arguments& arguments, v1::InputOptions* input) {
  arguments.Section("The file (detected unless given)");
  arguments.Choice("--format", ChoicesOf<v1::Format>(), "The format",
                   [=](v1::Format format) { input->set_format(format); });
  arguments.Text("--sheet,--member", "NAME", input->mutable_sheet(),
                 "The sheet of a workbook, or the file in a zip archive");
  arguments.Flag("--header", "The first row names the columns", [=] { input->set_header(true); });
  arguments.Flag("--no-header", "The first row is an edge", [=] { input->set_header(false); });
  arguments.Count("--skip", 0, "Pass over this many lines at the top",
                  [=](int lines) { input->set_skip(lines); });
  arguments.Option(
      "--delimiter", "CHAR", "A character, tab or space", [=](const std::string& text) {
        input->set_delimiter(text == "tab" || text == "\\t" ? "\t" : text == "space" ? " " : text);
        return input->delimiter().size() == 1
                   ? absl::OkStatus()
                   : UsageError("expected one character, found " + Quoted(text));
      });
  arguments.Text("--encoding", "NAME", input->mutable_encoding(), "Such as utf-16 or iso-8859-2");
  arguments.Flag("--skip-bad-lines", "Count bad lines and go on (the default with --follow)",
                 [=] { input->set_skip_bad_lines(true); });
  arguments.Flag("--stop-on-bad-line", "The opposite", [=] { input->set_skip_bad_lines(false); });
}

class Ingest : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    v1::Settings* settings = request_.mutable_settings();
    arguments.OneOrMore("FILE", &files_, "Files, logs or quoted globs; - is standard input");
    DeclareRefresh(arguments, "End by refreshing the tables (auto: if that is quick)",
                   [this](v1::RefreshPolicy policy) { request_.set_refresh(policy); });
    DeclareRelabel(arguments, "When to store the labels (default: now; with --follow, later)",
                   [this](v1::RelabelPolicy policy) { request_.set_relabel(policy); });
    arguments.Flag("--replace", "Make the graph equal to the input",
                   [this] { request_.set_replace(true); });
    arguments.Flag("--allow-empty", "Let --replace empty the graph",
                   [this] { request_.set_allow_empty(true); });
    arguments.Flag("--follow", "Wait for more lines and files, until Ctrl-C or SIGTERM",
                   [this] { request_.set_follow(true); });
    arguments.Flag("--from-start", "Read lines again that an earlier ingest has read",
                   [this] { request_.set_from_start(true); });
    arguments.Count("--batch", 1, "Commit after this many updates",
                    [this](int size) { request_.set_batch(size); });
    arguments.Flag("--dry-run", "Show the first edges as understood; store nothing",
                   [this] { request_.set_dry_run(true); });
    arguments.Section("Settings that the database keeps");
    DeclareDepth(arguments, settings->mutable_depth(), "The level that answers (at first: auto)");
    arguments.Flag("--directed", "Edges have a direction; only for a new database",
                   [=] { settings->set_directed(true); });
    arguments.Span("--window", "Expire edges unseen for this long, such as 28d; or none",
                   [=](int64_t seconds) { settings->set_window_seconds(seconds); });
    arguments.Span("--snapshot-every", "Cut snapshots by event time, such as 1d; or none",
                   [=](int64_t seconds) { settings->set_snapshot_every_seconds(seconds); });
    DeclareKindsAndWeights(arguments, &request_, &node_kinds_);
    DeclareColumns(arguments, request_.mutable_input());
    DeclareSpelling(arguments, request_.mutable_input());
  }

  absl::Status Check() override {
    if (request_.replace() && (request_.follow() || request_.batch() > 0))
      return UsageError("--replace goes with neither --follow nor --batch");
    if (request_.allow_empty() && !request_.replace())
      return UsageError("--allow-empty goes with --replace");
    if (node_kinds_ == "-" && std::count(files_.begin(), files_.end(), "-") > 0)
      return UsageError("standard input can hold the edges or the kinds, but not both");
    return absl::OkStatus();
  }

  absl::Status Run(Context& context) override {
    for (const std::string& file : files_) request_.add_sources()->set_path(file);
    RETURN_IF_ERROR(ApplyNodeKinds(node_kinds_, request_));
    ASSIGN_OR_RETURN(const auto reply, context.database().Ingest(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    if (request_.dry_run()) RETURN_IF_ERROR(PrintPreview(context, reply));
    SayOutcome(reply);
    return absl::OkStatus();
  }

 private:
  static absl::Status PrintPreview(Context& context, const v1::IngestReply& reply) {
    report::Table& table = context.table();
    const auto& updates = reply.preview();
    const bool kinds =
        std::any_of(updates.begin(), updates.end(), std::mem_fn(&v1::Update::has_kind));
    const bool weights =
        std::any_of(updates.begin(), updates.end(), std::mem_fn(&v1::Update::has_weight));
    std::vector<absl::string_view> header = {"source", "target", "operation", "time"};
    if (kinds) header.emplace_back("kind");
    if (weights) header.emplace_back("weight");
    RETURN_IF_ERROR(table.Header(header));
    for (const v1::Update& update : updates) {
      table.Text(update.source())
          .Text(update.target())
          .Text(update.action() == v1::Update::ACTION_REMOVE ? "remove" : "add")
          .Text(update.has_time_micros() ? report::IsoTime(update.time_micros()) : "");
      if (kinds) table.Text(update.kind());
      if (weights) table.Text(update.has_weight() ? report::Decimal(update.weight()) : "");
      RETURN_IF_ERROR(table.EndRow());
    }
    return context.Flush();
  }

  std::vector<std::string> files_;
  std::string node_kinds_;
  v1::IngestRequest request_;
};

// A command that makes one Apply.
class Change : public Command {
 public:
  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const auto reply, context.database().Apply(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    SayOutcome(reply);
    return absl::OkStatus();
  }

 protected:
  v1::ApplyRequest& request() { return request_; }
  void DeclareEnding(Arguments& arguments) {
    DeclareRefresh(arguments, "End by refreshing the tables (default: never)",
                   [this](v1::RefreshPolicy policy) { request_.set_refresh(policy); });
    DeclareRelabel(arguments, "When to store the labels (default: now)",
                   [this](v1::RelabelPolicy policy) { request_.set_relabel(policy); });
  }

 private:
  v1::ApplyRequest request_;
};

template <v1::Update::Action kAction>
class ChangeEdge : public Change {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    constexpr bool kAdds = kAction == v1::Update::ACTION_ADD;
    v1::Update* update = request().add_updates();
    update->set_action(kAction);
    arguments.Required("A", update->mutable_source(), "One end, or the source");
    arguments.Required("B", update->mutable_target(), "The other end, or the target");
    arguments.Option("--kind,--edge-kind", "KIND",
                     kAdds ? "The edge's kind" : "Only the edge of this kind (default: all)",
                     [=](const std::string& kind) {
                       update->set_kind(kind);
                       return absl::OkStatus();
                     });
    if (kAdds)
      arguments.Number("--weight", "What it adds to the edge's weight",
                       [=](double weight) { update->set_weight(weight); });
    DeclareEnding(arguments);
  }
};

class SetKind : public Change {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.Required("NODES", &nodes_, "An id, a prefix followed by *, or a network");
    arguments.Required("KIND", &kind_, "Their kind; '' deletes the rule");
    DeclareEnding(arguments);
  }

  absl::Status Check() override {
    *request().mutable_settings()->add_kind_rules() = KindRuleFor(nodes_, kind_);
    return absl::OkStatus();
  }

 private:
  std::string nodes_;
  std::string kind_;
};

class Export : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    context.DeclareOutput(arguments, {"edges", "graphml", "gml", "pajek"}, "Default: edges");
  }

  absl::Status Run(Context& context) override {
    const auto writer = report::GraphWriter::For(context.format(), context.output());
    RETURN_IF_ERROR(
        context.Stream(&Database::Export, v1::ExportRequest(),
                       [&](const v1::ExportReply& part) { return writer->Write(part); }));
    if (context.json()) return absl::OkStatus();
    RETURN_IF_ERROR(writer->Finish());
    RETURN_IF_ERROR(context.Flush());
    if (const std::string flags = writer->ImportFlags(); !flags.empty())
      Say("note: to read it back, give " + flags);
    return absl::OkStatus();
  }
};

}  // namespace

std::vector<CommandInfo> UpdateCommands() {
  return {
      {"ingest",
       "Read edges from files and logs; creates the database",
       {"edges.txt", "today.csv --replace --depth 2",
        "flows.csv --source client --target server --dry-run",
        "flows.csv --directed --edge-kind proto,port --keep-kinds well-known --weight bytes",
        "conn.log --follow --window 28d --depth 2"},
       Make<Ingest>,
       true},
      {"add",
       "Add one edge",
       {"web-01 db-02", "web-01 db-02 --kind ssh --weight 20"},
       Make<ChangeEdge<v1::Update::ACTION_ADD>>},
      {"remove", "Remove one edge", {"web-01 db-02"}, Make<ChangeEdge<v1::Update::ACTION_REMOVE>>},
      {"kind",
       "Give nodes a kind, those that come later too",
       {"db-02 database", "'web-*' server", "10.0.0.0/8 inside"},
       Make<SetKind>},
      {"export", "Write the graph to a file", {"-o edges.txt", "-o graph.graphml"}, Make<Export>},
  };
}

}  // namespace roledb::shell
