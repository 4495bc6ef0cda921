// A command of the tool: it turns arguments into a request, and the reply into text.
#ifndef ROLEDB_TOOLS_SHELL_COMMAND_H_
#define ROLEDB_TOOLS_SHELL_COMMAND_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/database.h"
#include "engine/input/pair_file.h"
#include "tools/report/json.h"
#include "tools/report/table.h"
#include "tools/shell/arguments.h"
#include "tools/shell/command_line.h"

namespace roledb::shell {

// What every command has: its database, its limits, and where and how to print.
class Context {
 public:
  // Adds --json, --threads, --memory and --time-limit.
  void Declare(Arguments& arguments);
  // Adds --output, and --format with tsv, csv, json and the `extra` formats.
  void DeclareOutput(Arguments& arguments, const std::vector<std::string>& extra = {},
                     const std::string& help = "Default: aligned on a terminal, otherwise tsv");

  // Settles the format and opens the output.
  absl::Status Start(Database& database, std::string name, const CommandLine& line);

  // The file name of the database, for titles.
  const std::string& name() const { return name_; }

  Database& database() const { return *database_; }
  const CallOptions& options() const { return options_; }
  const std::string& output_path() const { return output_path_; }
  // From --format, --json or the output's file name. Empty for the default.
  const std::string& format() const { return format_; }
  bool json() const { return format_ == "json"; }

  report::Output& output() const;
  // The command's one table.
  report::Table& table();
  absl::Status PrintJson(const google::protobuf::Message& reply) const;
  absl::Status PrintLine(absl::string_view line) const;
  // Writes out the result so far, so that what is said next comes after it.
  absl::Status Flush();
  absl::Status Finish();

  // Runs a streaming call: merged into one reply for --json, and otherwise part by part.
  template <typename Request, typename Reply>
  absl::Status Stream(absl::Status (Database::*call)(const Request&, const CallOptions&,
                                                     const Sink<Reply>&),
                      const Request& request, const std::type_identity_t<Sink<Reply>>& print) {
    if (!json()) return (database().*call)(request, options(), print);
    Reply whole;
    RETURN_IF_ERROR((database().*call)(request, options(), [&](const Reply& part) {
      whole.MergeFrom(part);
      return absl::OkStatus();
    }));
    return PrintJson(whole);
  }

  // The exit status of a command that succeeds.
  int exit_status = 0;

 private:
  Database* database_ = nullptr;
  std::string name_;
  CallOptions options_;
  std::string output_path_;
  std::string format_;
  std::vector<std::string> formats_;
  std::unique_ptr<report::Output> output_;
  std::optional<report::Table> table_;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual void Declare(Arguments& arguments, Context& context) = 0;
  // Finds wrong usage that Declare could not, before the database is opened.
  virtual absl::Status Check() { return absl::OkStatus(); }
  virtual absl::Status Run(Context& context) = 0;
};

struct CommandInfo {
  std::string name;
  std::string summary;
  // One a line, as typed after the database.
  std::vector<std::string> examples;
  std::unique_ptr<Command> (*make)();
  bool creates_database = false;
  bool read_only = false;
};

template <typename T>
std::unique_ptr<Command> Make() {
  return std::make_unique<T>();
}

std::vector<CommandInfo> UpdateCommands();
std::vector<CommandInfo> QueryCommands();
std::vector<CommandInfo> NameCommands();
std::vector<CommandInfo> InventoryCommands();
std::vector<CommandInfo> RoleCommands();
std::vector<CommandInfo> EmbedCommands();
std::vector<CommandInfo> DriftCommands();
std::vector<CommandInfo> AlertCommands();
std::vector<CommandInfo> PolicyCommands();
std::vector<CommandInfo> NightlyCommands();
std::vector<CommandInfo> HealthCommands();
// None in a build without the explorer.
std::vector<CommandInfo> ExploreCommands();
std::vector<CommandInfo> UpkeepCommands();

// The exit status for --fail-on-alert, and for edges that a file of flows does not allow.
inline constexpr int kAlertStatus = 3;
// That for --fail-on-silence, and for a problem that `health` finds.
inline constexpr int kUnhealthyStatus = 4;
// At most this many nodes of a report get details.
inline constexpr int kDetailedNodes = 100;

// Options that several commands share.
void DeclareDepth(Arguments& arguments, v1::Depth* depth,
                  const std::string& help = "Answer at this depth, not the database's");

void DeclareMetric(Arguments& arguments, v1::RoleSimOptions* rolesim,
                   const std::function<void(v1::Metric)>& set);
void DeclareDrift(Arguments& arguments, v1::DriftRequest* request, bool* fail_on_alert);
void DeclareAlertPolicy(Arguments& arguments, v1::AlertPolicy* policy);
void DeclareSnapshot(Arguments& arguments, std::string* snapshot);

// Reads a file of two columns whose first holds nodes of `database`, without its header.
absl::StatusOr<PairFile> ReadNodePairs(Database& database, const std::string& path,
                                       PairsOf content);

using report::ToJson;
// A JSON object on a line for each alert and each that is held back, without its details.
std::string AlertLines(const v1::AlertsReply& reply);
// Says a line for each alert that recurs, with its dates and the command that would allow it.
void SayWhatRecurs(const v1::AlertsReply& reply, const Context& context);

// For .npy, which has no room for them: writes the ids of the rows to a file beside the output.
absl::Status WriteNodeList(const Context& context, const std::vector<std::string>& nodes);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_COMMAND_H_
