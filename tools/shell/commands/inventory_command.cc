// inventory.

#include "engine/base/text.h"
#include "tools/report/inventory_text.h"
#include "tools/shell/command.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

class Inventory : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    const auto show = [this](View view) { return [this, view] { views_.push_back(view); }; };
    arguments.Flag("--summary", "Describe each role", show(View::kSummary));
    arguments.Flag("--flows", "Count the edges by source role, target role and kind",
                   show(View::kFlows));
    arguments.Flag("--tree", "Show how the roles merge as the radius grows", show(View::kTree));
    arguments.Text("--check", "FILE", check_.mutable_rules_file(),
                   "List the edges that this file of flows does not allow; exit status 3 if any");
    arguments.Text("--since", "SNAPSHOT", check_.mutable_since(),
                   "With --check: only the edges that are new since then");
    arguments.Flag("--known-only",
                   "With --check: nodes that the saved inventory lacks have no role",
                   [this] { check_.set_known_only(true); });
    arguments.Number("--radius",
                     "From 0 to 1; smaller gives finer roles (default: as saved, or 0.33)",
                     [this](double radius) { request_.set_radius(radius); });
    arguments.Count("--depth", 0, "Default: as saved, or 2, whatever the database's",
                    [this](int depth) { request_.set_depth(depth); });
    DeclareSnapshot(arguments, request_.mutable_snapshot());
    arguments.Flag("--save", "Find the roles anew and store them; saved roles keep their names",
                   [this] { request_.set_save(true); });
    arguments.Flag("--refit", "Show what --save would store", [this] { request_.set_refit(true); });
    arguments.Repeated("--name", "OLD=NEW", "Rename a role and save the inventory; may be repeated",
                       [this](const std::string& text) { return AddName(text); });
    arguments.Flag("--forget", "Delete the saved inventory", [this] { request_.set_forget(true); });
    context.DeclareOutput(arguments, {"markdown"});
  }

  absl::Status Check() override {
    if (views_.size() + (check_.rules_file().empty() ? 0 : 1) > 1)
      return UsageError("give only one of --summary, --flows, --tree and --check");
    if (request_.radius() > 1) return UsageError("--radius must be from 0 to 1");
    const bool stores = request_.save() || !request_.names().empty();
    if (request_.forget() && stores)
      return UsageError("--forget goes with neither --save nor --name");
    if (!check_.rules_file().empty() && (stores || request_.refit() || request_.forget()))
      return UsageError("--check goes by the roles as they are, and changes none");
    if (check_.rules_file().empty() && (check_.known_only() || !check_.since().empty()))
      return UsageError("--since and --known-only go with --check");
    return absl::OkStatus();
  }

  absl::Status Run(Context& context) override {
    if (!check_.rules_file().empty()) return CheckFlows(context);
    const View view = !views_.empty()                                  ? views_[0]
                      : request_.names().empty() && !request_.forget() ? View::kMembers
                                                                       : View::kSummary;
    request_.set_flows(view == View::kFlows);
    request_.set_without_members(view != View::kMembers);
    ASSIGN_OR_RETURN(const v1::InventoryReply reply,
                     context.database().Inventory(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    RETURN_IF_ERROR(Print(view, reply, context));
    RETURN_IF_ERROR(context.Flush());
    Say(report::InventorySentence(reply));
    for (const std::string& line : report::RefitLines(reply)) Say("  " + Printable(line));
    for (const std::string& note : reply.notes()) Say("note: " + note);
    if (view == View::kFlows && !reply.saved() && !context.output().is_terminal())
      Say("note: to check later traffic against these flows, keep their roles with --save");
    return absl::OkStatus();
  }

 private:
  enum class View { kMembers, kSummary, kFlows, kTree };

  absl::Status AddName(const std::string& text) {
    const size_t equals = text.find('=');
    if (equals == std::string::npos)
      return UsageError("expected OLD=NEW, such as dns-servers=directory, found " + Quoted(text));
    if (!IsUtf8(text)) return UsageError(Quoted(text) + " is not UTF-8");
    (*request_.mutable_names())[text.substr(0, equals)] = text.substr(equals + 1);
    return absl::OkStatus();
  }

  static absl::Status Print(View view, const v1::InventoryReply& reply, Context& context) {
    if (view == View::kMembers) return report::WriteMembers(reply, context.table());
    if (view == View::kFlows) return report::WriteFlows(reply, context.table());
    if (view == View::kTree) return report::WriteTree(reply, context.table());
    // A description is too long for a column on a terminal.
    if (context.format().empty() && context.output().is_terminal())
      return context.output().Write(report::RoleParagraphs(reply));
    return report::WriteRoleRows(reply, context.table());
  }

  absl::Status CheckFlows(Context& context) const {
    v1::CheckFlowsRequest request = check_;
    if (request_.has_radius()) request.set_radius(request_.radius());
    if (request_.has_depth()) request.set_depth(request_.depth());
    request.set_snapshot(request_.snapshot());
    ASSIGN_OR_RETURN(const v1::CheckFlowsReply reply,
                     context.database().CheckFlows(request, context.options()));
    if (!reply.violations().empty()) context.exit_status = kAlertStatus;
    const absl::Status printed =
        context.json() ? context.PrintJson(reply) : report::WriteViolations(reply, context.table());
    // A reader that leaves early, as `head` does, must not turn the status into 0.
    if (report::IsClosedPipe(printed)) return absl::OkStatus();
    RETURN_IF_ERROR(printed);
    if (context.json()) return absl::OkStatus();
    if (const absl::Status flushed = context.Flush(); !report::IsClosedPipe(flushed))
      RETURN_IF_ERROR(flushed);
    Say(absl::StrCat(Counted(reply.edges_checked(), "edge"), " checked, ", reply.violations_size(),
                     " not allowed"));
    for (const std::string& note : reply.notes()) Say("note: " + note);
    return absl::OkStatus();
  }

  v1::InventoryRequest request_;
  std::vector<View> views_;
  v1::CheckFlowsRequest check_;
};

}  // namespace

std::vector<CommandInfo> InventoryCommands() {
  return {{"inventory",
           "What roles the network has, and which talk to which",
           {"--summary", "--save --flows -o flows.tsv", "--check flows.tsv"},
           Make<Inventory>}};
}

}  // namespace roledb::shell
