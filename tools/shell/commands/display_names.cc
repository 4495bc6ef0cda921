// names, and the names in drift reports.

#include "tools/shell/commands/display_names.h"

#include <map>

#include "tools/report/evidence_text.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

// The ids that a report shows in its text. Those on the map have no room for more.
std::vector<std::string*> ShownIds(v1::DriftReply& reply) {
  std::vector<std::string*> ids;
  const auto add_nodes = [&](auto* messages) {
    for (auto& message : *messages) ids.push_back(message.mutable_node());
  };
  for (v1::DriftEntry& entry : *reply.mutable_entries()) {
    ids.insert(ids.end(), {entry.mutable_node(), entry.mutable_cause()});
    if (!entry.has_details()) continue;
    v1::DriftEntry::Details& details = *entry.mutable_details();
    for (auto* list :
         {details.mutable_gained(), details.mutable_lost(), details.mutable_followers()})
      ids.insert(ids.end(), list->pointer_begin(), list->pointer_end());
    add_nodes(details.mutable_resembled());
    add_nodes(details.mutable_resembles());
  }
  add_nodes(reply.mutable_new_nodes());
  add_nodes(reply.mutable_vanished_nodes());
  add_nodes(reply.mutable_moves());
  for (auto* flows : {reply.mutable_new_flows(), reply.mutable_gone_flows()}) {
    for (auto& flow : *flows) ids.insert(ids.end(), {flow.mutable_source(), flow.mutable_target()});
  }
  for (v1::Role& role : *reply.mutable_roles()) ids.push_back(role.mutable_example());
  return ids;
}

class ListNames : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Optional("TEXT", "Only where the name or the id holds it",
                       [this](const std::string& text) {
                         request_.set_search(text);
                         return absl::OkStatus();
                       });
    context.DeclareOutput(arguments);
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const auto reply, context.database().NodeNames(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    RETURN_IF_ERROR(context.table().Header({"node", "name"}));
    for (const v1::NodeName& named : reply.names())
      RETURN_IF_ERROR(context.table().Text(named.node()).Text(named.name()).EndRow());
    RETURN_IF_ERROR(context.Flush());
    if (reply.names().empty() && request_.search().empty())
      Say("there are no display names (`ingest --names FILE` gives some)");
    return absl::OkStatus();
  }

 private:
  v1::NodeNamesRequest request_;
};

}  // namespace

absl::StatusOr<v1::DriftReply> WithDisplayNames(const Context& context, v1::DriftReply reply) {
  const std::vector<std::string*> ids = ShownIds(reply);
  if (ids.empty()) return reply;
  v1::NodeNamesRequest request;
  for (const std::string* id : ids) request.add_nodes(*id);
  ASSIGN_OR_RETURN(const auto found, context.database().NodeNames(request, context.options()));
  std::map<std::string, std::string> names;
  for (const v1::NodeName& named : found.names()) names[named.node()] = named.name();
  for (std::string* id : ids) *id = report::WithName(*id, names[*id]);
  return reply;
}

std::vector<CommandInfo> NameCommands() {
  return {{"names", "List or search the display names of nodes", {"", "payroll"}, Make<ListNames>}};
}

}  // namespace roledb::shell
