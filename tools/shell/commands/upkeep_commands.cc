// refresh, stats, verify, backup and compact.
#include "absl/strings/str_join.h"
#include "engine/base/text.h"
#include "tools/shell/command.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

using Facts = std::vector<std::pair<std::string, std::string>>;

absl::Status PrintFacts(Context& context, const google::protobuf::Message& reply,
                        const Facts& facts) {
  if (context.json()) return context.PrintJson(reply);
  report::Table& table = context.table();
  RETURN_IF_ERROR(table.Header({"name", "value"}));
  for (const auto& [name, value] : facts) RETURN_IF_ERROR(table.Text(name).Text(value).EndRow());
  return absl::OkStatus();
}

std::string NumberText(int64_t number) { return absl::StrCat(number); }
std::string YesNo(bool flag) { return flag ? "yes" : "no"; }

void AddKindsAndWeights(const v1::StatsReply& reply, Facts& facts) {
  const auto name = [](absl::string_view what, const std::string& kind) {
    return kind.empty() ? absl::StrCat(what, "_without_kind")
                        : absl::StrCat(what, "_of_kind_", kind);
  };
  for (const auto& entry : reply.edge_kinds())
    facts.emplace_back(name("edges", entry.kind()), NumberText(entry.count()));
  for (const auto& entry : reply.node_kinds())
    facts.emplace_back(name("nodes", entry.kind()), NumberText(entry.count()));
  for (const auto& rule : reply.kind_rules())
    facts.emplace_back("kind_rule", absl::StrCat(rule.nodes(), "=", rule.kind()));
  if (reply.weight_steps().empty()) return;
  facts.emplace_back("weight_steps",
                     absl::StrJoin(reply.weight_steps(), ",", [](std::string* out, double step) {
                       *out += report::Decimal(step);
                     }));
  for (int tier = 0; tier < reply.edges_by_tier_size(); ++tier) {
    if (reply.edges_by_tier(tier) > 0)
      facts.emplace_back(absl::StrCat("edges_in_tier_", tier),
                         NumberText(reply.edges_by_tier(tier)));
  }
}

class Refresh : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    DeclareDepth(arguments, setting_.mutable_settings()->mutable_depth(),
                 "Make this the database's depth first");
    arguments.Flag("--labels-only", "Let the stored labels catch up, and leave the tables",
                   [this] { request_.set_labels_only(true); });
  }

  absl::Status Run(Context& context) override {
    if (setting_.settings().depth().choice_case() != v1::Depth::CHOICE_NOT_SET) {
      RETURN_IF_ERROR(context.database().Apply(setting_, context.options()).status());
    }
    ASSIGN_OR_RETURN(const auto reply, context.database().Refresh(request_, context.options()));
    return PrintFacts(context, reply,
                      {{"pairs_computed", NumberText(reply.pairs_computed())},
                       {"bytes_written", NumberText(reply.bytes_written())},
                       {"depth", NumberText(reply.depth())}});
  }

 private:
  v1::ApplyRequest setting_;
  v1::RefreshRequest request_;
};

class Stats : public Command {
 public:
  void Declare(Arguments& /*arguments*/, Context& /*context*/) override {}

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const auto reply, context.database().Stats({}, context.options()));
    Facts facts = {{"nodes", NumberText(reply.nodes())},
                   {"edges", NumberText(reply.edges())},
                   {"depth", NumberText(reply.depth())},
                   {"automatic_depth", YesNo(reply.automatic_depth())},
                   {"depth_fits", YesNo(reply.depth_fits())},
                   {"directed", YesNo(reply.directed())},
                   {"revision", NumberText(reply.revision())},
                   {"events", NumberText(reply.events())},
                   {"snapshots", NumberText(reply.snapshots())},
                   {"roles", NumberText(reply.roles())}};
    if (reply.paper_depth() != 0)
      facts.emplace_back("paper_depth", NumberText(reply.paper_depth()));
    if (reply.window_seconds() != 0)
      facts.emplace_back("window_seconds", NumberText(reply.window_seconds()));
    if (reply.snapshot_every_seconds() != 0)
      facts.emplace_back("snapshot_every_seconds", NumberText(reply.snapshot_every_seconds()));
    if (!reply.period_zone().empty()) facts.emplace_back("period_zone", reply.period_zone());
    if (reply.snapshots() > 0 || reply.snapshot_every_seconds() != 0)
      facts.emplace_back("feed", reply.fed_a_log() ? "log" : "graphs");
    if (reply.has_time_micros()) facts.emplace_back("time", report::IsoTime(reply.time_micros()));
    AddKindsAndWeights(reply, facts);
    for (const auto& level : reply.levels()) {
      if (level.level() > reply.depth()) break;
      facts.emplace_back(absl::StrCat("labels_on_level_", level.level()),
                         NumberText(level.labels()));
    }
    facts.insert(facts.end(), {{"lag_commits", NumberText(reply.lag_commits())},
                               {"lag_changes", NumberText(reply.lag_changes())},
                               {"pairs_missing", NumberText(reply.pairs_missing())},
                               {"file_bytes", NumberText(reply.file_bytes())},
                               {"free_bytes", NumberText(reply.free_bytes())},
                               {"log_bytes", NumberText(reply.log_bytes())},
                               {"format_version", NumberText(reply.format_version())}});
    return PrintFacts(context, reply, facts);
  }
};

class Verify : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.Flag("--repair", "If it is damaged, rebuild all that the edges determine",
                   [this] { request_.set_repair(true); });
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const auto reply, context.database().Verify(request_, context.options()));
    for (const std::string& problem : reply.problems())
      Say((reply.ok() ? "repaired: " : "roledb: ") + problem);
    for (const std::string& loss : reply.losses()) Say("left out: " + loss);
    context.exit_status = reply.ok() ? 0 : 1;
    return PrintFacts(context, reply,
                      {{"ok", YesNo(reply.ok())},
                       {"repaired", YesNo(reply.repaired())},
                       {"labels_checked", NumberText(reply.labels_checked())},
                       {"cells_checked", NumberText(reply.cells_checked())}});
  }

 private:
  v1::VerifyRequest request_;
};

class Backup : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.Required("COPY", request_.mutable_path(), "The file to write");
    arguments.Flag("--overwrite", "Replace it if it exists",
                   [this] { request_.set_overwrite(true); });
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const auto reply, context.database().Backup(request_, context.options()));
    return PrintFacts(
        context, reply,
        {{"revision", NumberText(reply.revision())}, {"bytes", NumberText(reply.bytes())}});
  }

 private:
  v1::BackupRequest request_;
};

class Compact : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.Span("--forget-removals", "Those older than this (default: 30d); or none",
                   [this](int64_t seconds) { request_.set_removal_seconds(seconds); });
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const auto reply, context.database().Compact(request_, context.options()));
    return PrintFacts(context, reply,
                      {{"bytes_before", NumberText(reply.bytes_before())},
                       {"bytes_after", NumberText(reply.bytes_after())},
                       {"removals_forgotten", NumberText(reply.removals_forgotten())}});
  }

 private:
  v1::CompactRequest request_;
};

}  // namespace

std::vector<CommandInfo> UpkeepCommands() {
  return {
      {"refresh",
       "Store the label pairs that the distance tables lack",
       {"", "--depth 2 --threads 1"},
       Make<Refresh>},
      {"stats", "Sizes and settings", {"", "--json"}, Make<Stats>},
      {"verify", "Recompute everything from the edges and compare", {"", "--repair"}, Make<Verify>},
      {"backup", "Copy the database, even while it is written to", {"copy.db"}, Make<Backup>},
      {"compact",
       "Return free space to the file system",
       {"", "--forget-removals 7d"},
       Make<Compact>},
  };
}

}  // namespace roledb::shell
