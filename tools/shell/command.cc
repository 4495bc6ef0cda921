#include "tools/shell/command.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/session/guarded_files.h"
#include "tools/shell/console.h"

namespace roledb::shell {

void Context::Declare(Arguments& arguments) {
  arguments.Section("Common options");
  arguments.Flag("--json", "Print the reply message as JSON", [this] { format_ = "json"; });
  DeclareLimits(arguments, &options_);
}

void Context::DeclareOutput(Arguments& arguments, const std::vector<std::string>& extra,
                            const std::string& help) {
  formats_ = {"tsv", "csv", "json"};
  formats_.insert(formats_.end(), extra.begin(), extra.end());
  Arguments::Choices<std::string> choices;
  for (const std::string& format : formats_) choices.emplace_back(format, format);
  arguments.Text("-o,--output", "FILE", &output_path_, "Write here; the ending picks the format");
  arguments.Choice("--format", choices, help,
                   [this](const std::string& format) { format_ = format; });
}

absl::Status Context::Start(Database& database, std::string name, const CommandLine& line) {
  name_ = std::move(name);
  database_ = &database;
  options_.cancelled = [] { return CaughtSignal() != 0; };
  if (CanShowProgress()) options_.progress = ShowProgress;
  options_.note = [](const std::string& note) { Say("note: " + note); };
  options_.quicker = [line](const std::string& options) {
    if (const auto command = line.With(options)) Say("this is quicker: " + *command);
  };
  for (const std::string& format : formats_) {
    const std::string ending = absl::StrReplaceAll(
        format,
        {{"markdown", "md"}, {"pajek", "net"}, {"prometheus", "prom"}, {"word2vec", "emb"}});
    if (format_.empty() && absl::EndsWithIgnoreCase(output_path_, "." + ending)) {
      format_ = format;
    }
  }
  ASSIGN_OR_RETURN(output_, report::Output::Open(output_path_));
  if (!output_->is_terminal()) return absl::OkStatus();
  return format_ == "npy" ? UsageError("npy is binary: give -o FILE") : absl::OkStatus();
}

report::Output& Context::output() const {
  if (output_->is_terminal()) EndProgress();
  return *output_;
}

report::Table& Context::table() {
  report::Output& out = output();
  if (!table_) {
    report::Style style =
        format_.empty() && out.is_terminal() ? report::Style::kAligned : report::Style::kTsv;
    if (format_ == "csv") style = report::Style::kCsv;
    if (format_ == "markdown") style = report::Style::kMarkdown;
    table_.emplace(out, style);
  }
  return *table_;
}

absl::Status Context::PrintJson(const google::protobuf::Message& reply) const {
  return PrintLine(ToJson(reply));
}

absl::Status Context::PrintLine(absl::string_view line) const {
  return output().Write(absl::StrCat(line, "\n"));
}

absl::Status Context::Flush() {
  if (table_) RETURN_IF_ERROR(table_->Finish());
  return output().Flush();
}

absl::Status Context::Finish() {
  if (table_) RETURN_IF_ERROR(table_->Finish());
  return output().Finish();
}

void DeclareDepth(Arguments& arguments, v1::Depth* depth, const std::string& help) {
  arguments.Option("--depth", "N|auto", help, [depth](const std::string& text) {
    if (uint32_t level = 0; absl::SimpleAtoi(text, &level)) {
      depth->set_level(level);
    } else if (text == "auto") {
      depth->set_automatic(true);
    } else {
      return UsageError("expected a level or auto, found " + Quoted(text));
    }
    return absl::OkStatus();
  });
}

void DeclareMetric(Arguments& arguments, v1::RoleSimOptions* rolesim,
                   const std::function<void(v1::Metric)>& set) {
  arguments.Choice<v1::Metric>("--metric",
                               {{"automorphic", v1::METRIC_AUTOMORPHIC},
                                {"relative", v1::METRIC_RELATIVE},
                                {"layered", v1::METRIC_LAYERED},
                                {"rolesim", v1::METRIC_ROLESIM}},
                               "Default: automorphic", set);
  arguments.Number("--decay", "For rolesim: the least similarity (default: 0)",
                   [=](double decay) { rolesim->set_decay(decay); });
  arguments.Number("--tolerance",
                   "For rolesim: stop when nothing moves this much (default: 0.0001)",
                   [=](double tolerance) { rolesim->set_tolerance(tolerance); });
}

void DeclareSnapshot(Arguments& arguments, std::string* snapshot) {
  arguments.Text("--at", "SNAPSHOT", snapshot, "Answer for the graph as it was then");
}

absl::StatusOr<PairFile> ReadNodePairs(Database& database, const std::string& path,
                                       PairsOf content) {
  ASSIGN_OR_RETURN(PairFile file, ReadPairFile(GuardedFiles(), path, content));
  RETURN_IF_ERROR(file.DropHeader([&](const std::string& node) -> absl::StatusOr<bool> {
    v1::ListNodesRequest request;
    request.set_prefix(node);
    request.set_limit(1);
    ASSIGN_OR_RETURN(const v1::ListNodesReply reply, database.ListNodes(request));
    return !reply.nodes().empty() && reply.nodes(0) == node;
  }));
  return file;
}

absl::Status WriteNodeList(const Context& context, const std::vector<std::string>& nodes) {
  if (!absl::EndsWith(context.output_path(), ".npy")) return absl::OkStatus();
  const std::string path =
      absl::StrCat(absl::StripSuffix(context.output_path(), ".npy"), ".nodes.txt");
  std::string text;
  for (const std::string& node : nodes) absl::StrAppend(&text, Printable(node), "\n");
  // A kill between the two would leave these ids beside the old array, so that gap is kept short.
  RETURN_IF_ERROR(context.output().Sync());
  RETURN_IF_ERROR(report::WriteFile(path, text));
  Say("note: the node of each row is in " + path);
  return absl::OkStatus();
}

}  // namespace roledb::shell
