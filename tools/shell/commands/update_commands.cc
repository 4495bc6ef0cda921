// ingest, add, remove, kind and export.

#include "absl/strings/str_split.h"
#include "engine/base/text.h"
#include "tools/report/graph_writer.h"
#include "tools/shell/command.h"
#include "tools/shell/commands/kind_options.h"
#include "tools/shell/commands/summaries.h"
#include "tools/shell/console.h"
#include "tools/shell/field_flags.h"

namespace roledb::shell {
namespace {

OwnSetters IngestSetters(v1::IngestRequest* request) {
  v1::InputOptions* input = request->mutable_input();
  // Unlike a name, an id may be empty or end with a blank.
  const auto unset = [=](const std::string& ids) {
    for (const absl::string_view id : absl::StrSplit(ids, ',')) input->add_unset(std::string(id));
    return absl::OkStatus();
  };
  const auto delimiter = [=](const std::string& text) {
    input->set_delimiter(text == "tab" || text == "\\t" ? "\t" : text == "space" ? " " : text);
    return input->delimiter().size() == 1
               ? absl::OkStatus()
               : UsageError("expected one character, found " + Quoted(text));
  };
  const auto path_into = [](google::protobuf::RepeatedPtrField<v1::Source>* sources) {
    return [=](const std::string& path) {
      sources->Add()->set_path(path);
      return path.empty() ? UsageError("expected a value, found \"\"") : absl::OkStatus();
    };
  };
  return {{"unset", unset},
          {"delimiter", delimiter},
          {"names", path_into(request->mutable_names())},
          {"identities", path_into(request->mutable_identities())}};
}

class Ingest : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.AnyNumber("FILE", &files_, "Files, logs or quoted globs; - is standard input");
    const OwnSetters own = IngestSetters(&request_);
    for (int section = 0; section < v1::Flag::Section_ARRAYSIZE; ++section) {
      DeclareSection(arguments, static_cast<v1::Flag::Section>(section), request_, own);
      if (section == v1::Flag::SECTION_KINDS)
        DeclareNodeKinds(arguments, request_.mutable_settings(), &node_kinds_);
    }
  }

  absl::Status Check() override {
    const auto& names = request_.names();
    if (files_.empty() && (names.empty() || request_.follow() || request_.replace()))
      return UsageError("FILE is required");
    if (std::count(files_.begin(), files_.end(), "-") > 0 &&
        std::any_of(names.begin(), names.end(),
                    [](const v1::Source& file) { return file.path() == "-"; }))
      return UsageError("standard input can hold the edges or the names, but not both");
    if (std::any_of(request_.identities().begin(), request_.identities().end(),
                    [](const v1::Source& file) { return file.path() == "-"; }) &&
        std::count(files_.begin(), files_.end(), "-") > 0)
      return UsageError("standard input can hold the edges or the leases, but not both");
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
    DeclareField(arguments, request_, v1::ApplyRequest::kRefreshFieldNumber,
                 "End by refreshing the tables (default: never)");
    DeclareField(arguments, request_, v1::ApplyRequest::kRelabelFieldNumber,
                 "When to store the labels (default: now)");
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
        "conn.log --follow --window 28d --depth 2", "--names assets.csv",
        "conn.log --like old.db --directed"},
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
