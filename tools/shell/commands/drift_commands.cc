// snapshot, drift and history.

#include "absl/strings/str_join.h"
#include "engine/base/text.h"
#include "tools/report/drift_page.h"
#include "tools/report/drift_text.h"
#include "tools/shell/command.h"
#include "tools/shell/commands/display_names.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

class Snapshot : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Optional("NAME", "Keep the present graph under this name",
                       [this](const std::string& name) {
                         create_.emplace().set_name(name);
                         return absl::OkStatus();
                       });
    arguments.Flag("--list", "List the snapshots (the default without a name)",
                   [this] { list_ = true; });
    arguments.Repeated("--delete", "NAME", "Delete one; may be repeated",
                       [this](const std::string& name) {
                         delete_.add_names(name);
                         return absl::OkStatus();
                       });
    arguments.Count("--keep", 0, "Delete all but the last N",
                    [this](int n) { delete_.set_keep(n); });
    context.DeclareOutput(arguments);
  }

  absl::Status Check() override {
    return create_ && !delete_.names().empty() ? UsageError("give either a new name or --delete")
                                               : absl::OkStatus();
  }

  absl::Status Run(Context& context) override {
    const bool deletes = delete_.has_keep() || !delete_.names().empty();
    const bool lists = list_ || (!create_ && !deletes);
    if (create_) {
      ASSIGN_OR_RETURN(const auto reply,
                       context.database().CreateSnapshot(*create_, context.options()));
      if (context.json() && !lists) RETURN_IF_ERROR(context.PrintJson(reply));
      if (!context.json())
        Say(absl::StrCat("snapshot ", Quoted(create_->name()), ": ",
                         Counted(reply.snapshot().nodes(), "node"), ", ",
                         Counted(reply.snapshot().edges(), "edge")));
    }
    if (deletes) {
      ASSIGN_OR_RETURN(const auto reply,
                       context.database().DeleteSnapshots(delete_, context.options()));
      if (context.json() && !lists && !create_) RETURN_IF_ERROR(context.PrintJson(reply));
      if (!context.json()) Say(Counted(reply.deleted_size(), "snapshot") + " deleted");
    }
    return lists ? List(context) : absl::OkStatus();
  }

 private:
  static absl::Status List(Context& context) {
    ASSIGN_OR_RETURN(const auto reply, context.database().ListSnapshots({}, context.options()));
    if (context.json()) return context.PrintJson(reply);
    report::Table& table = context.table();
    RETURN_IF_ERROR(
        table.Header({"snapshot", "created", "event_time", "nodes", "edges", "changes"}));
    const auto second = [](int64_t micros) {
      return report::IsoTime(micros / 1'000'000 * 1'000'000);
    };
    for (const v1::Snapshot& snapshot : reply.snapshots()) {
      table.Text(snapshot.name())
          .Text(second(snapshot.created_micros()))
          .Text(snapshot.has_time_micros() ? second(snapshot.time_micros()) : "");
      RETURN_IF_ERROR(table.Integer(snapshot.nodes())
                          .Integer(snapshot.edges())
                          .Integer(snapshot.changes())
                          .EndRow());
    }
    return absl::OkStatus();
  }

  std::optional<v1::CreateSnapshotRequest> create_;
  v1::DeleteSnapshotsRequest delete_;
  bool list_ = false;
};

class Drift : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Required("FROM", request_.mutable_from_snapshot(),
                       "A snapshot, or how long ago, such as 7d");
    arguments.Optional("TO", "Another (default: now)", [this](const std::string& name) {
      request_.set_to_snapshot(name);
      return absl::OkStatus();
    });
    DeclareDrift(arguments, &request_, &fail_on_alert_);
    arguments.Flag("--all", "List every node whose label changed", [this] { all_ = true; });
    arguments.Count("--details", 0,
                    "Give details for the first N (default: 3 on a terminal, else all listed)",
                    [this](int n) { details_ = n; });
    arguments.Text("--html", "FILE", &html_, "Also write the report as a page");
    context.DeclareOutput(arguments, {"markdown"});
  }

  absl::Status Run(Context& context) override {
    const bool markdown = context.format() == "markdown";
    const bool terminal = context.format().empty() && context.output().is_terminal();
    const bool for_people = markdown || terminal || !html_.empty();
    if (all_) request_.set_top(0);
    request_.set_causes_only(for_people && !all_);
    request_.set_overview(!html_.empty());
    // Rows have no room for these, so finding an inventory for them would only make a script wait.
    // But whoever gives a span wants to hear what has changed.
    request_.set_inventory_changes(for_people || context.json() ||
                                   ParseSpan(request_.from_snapshot()));
    // Programs that read the rows keep the numbered roles, until an inventory is saved.
    request_.set_inventory_roles(for_people);
    request_.set_details(details_.value_or(terminal && html_.empty()      ? 3
                                           : for_people || context.json() ? kDetailedNodes
                                                                          : 0));
    ASSIGN_OR_RETURN(const v1::DriftReply reply,
                     context.database().Drift(request_, context.options()));
    ASSIGN_OR_RETURN(v1::DriftReply named,
                     for_people ? WithDisplayNames(context, reply) : v1::DriftReply());
    if (!html_.empty())
      RETURN_IF_ERROR(report::WriteFile(html_, report::DriftPage(named, context.name())));
    if (fail_on_alert_ && reply.alerts() > 0) context.exit_status = kAlertStatus;
    if (context.json()) return context.PrintJson(reply);
    if (markdown || terminal) {
      for (int i = details_.value_or(3); terminal && i < reply.entries_size(); ++i)
        named.mutable_entries(i)->clear_details();
      return report::WriteDriftText(
          named, markdown ? report::Style::kMarkdown : report::Style::kAligned, context.output());
    }
    RETURN_IF_ERROR(report::WriteDriftRows(reply, context.table()));
    RETURN_IF_ERROR(context.Flush());
    Say(Printable(report::DriftSentence(reply)));
    if (reply.nodes_new() > 0)
      Say("new: " + Printable(report::LoneNodes(reply.new_nodes(), reply.nodes_new())));
    if (reply.nodes_vanished() > 0)
      Say("vanished: " +
          Printable(report::LoneNodes(reply.vanished_nodes(), reply.nodes_vanished())));
    for (const report::InventoryList& list : report::InventoryLists(reply)) {
      Say(list.title + ":");
      for (const std::string& item : list.items) Say("  " + Printable(item));
    }
    for (const std::string& note : reply.notes()) Say("note: " + note);
    return absl::OkStatus();
  }

 private:
  v1::DriftRequest request_;
  std::optional<int> details_;
  std::string html_;
  bool all_ = false;
  bool fail_on_alert_ = false;
};

class NodeHistory : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Required("NODE", request_.mutable_node(), "A node");
    arguments.Count("--depth", 0, "Default: 2", [this](int depth) { request_.set_depth(depth); });
    arguments.Count("--last", 0, "How many intervals (default: 28; 0: all)",
                    [this](int n) { request_.set_last(n); });
    context.DeclareOutput(arguments, {"markdown"});
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const v1::HistoryReply reply,
                     context.database().History(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    if (reply.steps().empty()) Say("note: there is no history, as the database has no snapshot");
    report::Table& table = context.table();
    RETURN_IF_ERROR(table.Header({"from", "to", "distance", "relative", "score", "degree",
                                  "edges_gained", "edges_lost", "state"}));
    for (const auto& step : reply.steps()) {
      table.Text(step.from_snapshot())
          .Text(step.to_snapshot())
          .Integer(step.distance())
          .Real(step.relative())
          .Real(step.score());
      table.Integer(step.degree()).Integer(step.edges_gained()).Integer(step.edges_lost());
      RETURN_IF_ERROR(table
                          .Text(step.present_after() ? (step.present_before() ? "present" : "new")
                                : step.present_before() ? "vanished"
                                                        : "absent")
                          .EndRow());
    }
    return absl::OkStatus();
  }

 private:
  v1::HistoryRequest request_;
};

class NodeNeighbours : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Required("NODE", request_.mutable_node(), "A node");
    arguments.Text("--since", "SNAPSHOT", request_.mutable_from_snapshot(),
                   "Mark the edges that were gained and lost since then");
    DeclareSnapshot(arguments, request_.mutable_to_snapshot());
    arguments.Flag("--all", "A row for each edge, however many there are",
                   [this] { request_.set_group_above(0); });
    context.DeclareOutput(arguments);
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const v1::NeighboursReply reply,
                     context.database().Neighbours(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    if (!reply.present_after()) Say("note: the node is not in that graph");
    report::Table& table = context.table();
    RETURN_IF_ERROR(table.Header({"change", "edges", "node", "side", "edge_kind", "node_kind",
                                  "least_degree", "most_degree"}));
    for (const auto& group : reply.groups()) {
      table.Text(group.change()).Integer(group.edges()).Text(group.nodes(0));
      table.Text(std::array{"", "out", "in"}[group.side()])
          .Text(group.edge_kind())
          .Text(group.node_kind());
      RETURN_IF_ERROR(table.Integer(group.least_degree()).Integer(group.most_degree()).EndRow());
    }
    return absl::OkStatus();
  }

 private:
  v1::NeighboursRequest request_;
};

}  // namespace

void DeclareDrift(Arguments& arguments, v1::DriftRequest* request, bool* fail_on_alert) {
  arguments.Count("--top", 0, "How many nodes to list (default: 20; 0: all)",
                  [=](int n) { request->set_top(n); });
  arguments.Count("--depth", 0, "Default: 2, whatever the database's",
                  [=](int depth) { request->set_depth(depth); });
  arguments.Count("--nights", 0, "How much history to judge by (default: 28 intervals)",
                  [=](int n) { request->set_nights(n); });
  arguments.Flag("--fail-on-alert", "Exit with status 3 if there is an alert",
                 [=] { *fail_on_alert = true; });
}

std::vector<CommandInfo> DriftCommands() {
  return {
      {"snapshot",
       "Keep the present graph under a name; list and delete those",
       {"monday", "--list", "--keep 30"},
       Make<Snapshot>},
      {"drift",
       "Whose role changed since a snapshot",
       {"7d", "monday tuesday --top 50 --html drift.html"},
       Make<Drift>},
      {"history", "One node's drift from snapshot to snapshot", {"web-01"}, Make<NodeHistory>},
      {"neighbours",
       "One node's edges, and which it gained and lost",
       {"web-01", "web-01 --since monday"},
       Make<NodeNeighbours>},
  };
}

}  // namespace roledb::shell
