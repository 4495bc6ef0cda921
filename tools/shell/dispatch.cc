#include "tools/shell/dispatch.h"

#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "engine/base/limits.h"
#include "engine/base/suggestion.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

// A command with its arguments declared.
struct Invocation {
  Invocation(const CommandInfo& info, bool in_shell)
      : command(info.make()),
        arguments(in_shell ? info.name : "roledb " + info.name, info.summary,
                  Examples(info, in_shell)) {
    if (!in_shell) arguments.Required("DB", &path, "The database file");
    command->Declare(arguments, context);
    context.Declare(arguments);
  }

  static std::string Examples(const CommandInfo& info, bool in_shell) {
    const std::string start = in_shell ? info.name : absl::StrCat("roledb ", info.name, " net.db");
    std::string text;
    for (const std::string& example : info.examples) {
      absl::StrAppend(&text, text.empty() ? "  " : "\n  ", start, example.empty() ? "" : " ",
                      example);
    }
    return text;
  }

  std::unique_ptr<Command> command;
  Context context;
  std::string path;
  Arguments arguments;
};

absl::StatusOr<const CommandInfo*> FindCommand(const std::string& name) {
  Suggestion suggestion(name);
  for (const CommandInfo& info : AllCommands()) {
    if (info.name == name) return &info;
    suggestion.Consider(info.name);
  }
  const std::string hint = suggestion.Text();
  return UsageError(
      absl::StrCat("no command ", Quoted(name), hint.empty() ? " (`help` lists them)" : hint));
}

// Adds the whole command to a refusal that names options under which the work would fit.
absl::Status WithCommandThatFits(const absl::Status& status, const CommandLine& line) {
  const std::optional<std::string> command = line.With(Spelled(FieldsThatFit(status)));
  if (!command) return status;
  return Reworded(status, absl::StrCat(status.message(), "\nthis fits: ", *command));
}

}  // namespace

const std::vector<CommandInfo>& AllCommands() {
  static const std::vector<CommandInfo> kCommands = [] {
    std::vector<CommandInfo> all;
    for (const auto group :
         {UpdateCommands, QueryCommands, NameCommands, InventoryCommands, RoleCommands,
          EmbedCommands, DriftCommands, AlertCommands, PolicyCommands, NightlyCommands,
          HealthCommands, ExploreCommands, UpkeepCommands}) {
      for (CommandInfo& info : group()) all.push_back(std::move(info));
    }
    return all;
  }();
  return kCommands;
}

absl::StatusOr<int> RunCommand(const std::vector<std::string>& words, Database* open) {
  ASSIGN_OR_RETURN(const CommandInfo* info, FindCommand(words[0]));
  Invocation call(*info, open != nullptr);
  const absl::StatusOr<bool> parsed = call.arguments.Parse({words.begin() + 1, words.end()});
  if (parsed.ok() && !*parsed) {
    RETURN_IF_ERROR(report::WriteFile("-", call.arguments.Help()));
    return 0;
  }
  if (const absl::Status usage = parsed.ok() ? call.command->Check() : parsed.status();
      !usage.ok()) {
    return UsageError(absl::StrCat(usage.message(), " (see `", open != nullptr ? "" : "roledb ",
                                   info->name, " --help`)"));
  }
  std::unique_ptr<Database> own;
  if (open == nullptr) {
    ASSIGN_OR_RETURN(own, Database::Open(call.path, {info->creates_database, info->read_only}));
  }
  Database& database = open != nullptr ? *open : *own;
  const absl::Cleanup wipe = EndProgress;
  const CommandLine line = {words, call.arguments.OptionNames(), open != nullptr};
  RETURN_IF_ERROR(
      call.context.Start(database, std::filesystem::path(database.path()).filename(), line));
  RETURN_IF_ERROR(WithCommandThatFits(call.command->Run(call.context), line));
  if (const absl::Status status = call.context.Finish();
      call.context.exit_status == 0 || !report::IsClosedPipe(status)) {
    RETURN_IF_ERROR(status);
  }
  return call.context.exit_status;
}

std::string CommandList() {
  std::string text;
  for (const CommandInfo& info : AllCommands()) {
    absl::StrAppendFormat(&text, "  %-12s%s\n", info.name, info.summary);
  }
  return text;
}

std::vector<std::string> OptionsOf(const std::string& command) {
  const absl::StatusOr<const CommandInfo*> info = FindCommand(command);
  if (!info.ok()) return {};
  return Invocation(**info, true).arguments.OptionNames();
}

int ReportFailure(const absl::Status& status, absl::string_view place) {
  if (status.ok() || report::IsClosedPipe(status)) return 0;
  Say(absl::StrCat("roledb: ", place, status.message()));
  return IsUsageError(status) ? 2 : 1;
}

}  // namespace roledb::shell
