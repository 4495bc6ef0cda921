// ingest, add and remove.
#include "absl/strings/str_join.h"
#include "engine/text.h"
#include "tools/shell/command.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

void DeclareRefresh(Arguments& arguments, const std::string& help,
                    const std::function<void(v1::RefreshPolicy)>& set) {
  arguments.Choice<v1::RefreshPolicy>("--refresh",
                                      {{"auto", v1::REFRESH_POLICY_AUTO},
                                       {"always", v1::REFRESH_POLICY_ALWAYS},
                                       {"never", v1::REFRESH_POLICY_NEVER}},
                                      help, set);
}

std::string DescribeChange(const v1::ChangeSummary& change) {
  std::vector<std::string> parts = {Counted(change.edges_added(), "edge") + " added",
                                    absl::StrCat(change.edges_removed(), " removed")};
  const auto mention = [&](int64_t count, absl::string_view noun, absl::string_view rest = "") {
    if (count != 0) parts.push_back(absl::StrCat(Counted(count, noun), rest));
  };
  mention(change.repeats(), "repeat");
  mention(change.absent_removals(), "removal", " of an absent edge");
  mention(change.self_loops(), "self-loop");
  mention(change.nodes_removed(), "node", " removed");
  return absl::StrJoin(parts, ", ");
}

template <typename Reply>
void SayOutcome(const Reply& reply) {
  const v1::ChangeSummary& change = reply.change();
  Say(absl::StrCat(DescribeChange(change), "; now ", Counted(change.nodes(), "node"), ", ",
                   Counted(change.edges(), "edge"), ", depth ", change.depth()));
  if (reply.has_refresh()) {
    Say(absl::StrCat("tables refreshed: ", Counted(reply.refresh().pairs_computed(), "label pair"),
                     " computed"));
  }
  for (const std::string& note : reply.notes()) Say("note: " + note);
}

class Ingest : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    arguments.OneOrMore("FILE", &files_, "Edge lists; - is standard input");
    DeclareDepth(arguments, request_.mutable_settings()->mutable_depth(),
                 "Set the database's depth (at first: auto)");
    DeclareRefresh(arguments, "End by refreshing the tables (auto: if that is quick)",
                   [this](v1::RefreshPolicy policy) { request_.set_refresh(policy); });
    arguments.Flag("--replace", "Make the graph equal to the input",
                   [this] { request_.set_replace(true); });
  }

  absl::Status Run(Context& context) override {
    for (const std::string& file : files_) request_.add_sources()->set_path(file);
    ASSIGN_OR_RETURN(const auto reply, context.database().Ingest(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    SayOutcome(reply);
    return absl::OkStatus();
  }

 private:
  std::vector<std::string> files_;
  v1::IngestRequest request_;
};

template <v1::Update::Action kAction>
class ChangeEdge : public Command {
 public:
  void Declare(Arguments& arguments, Context& /*context*/) override {
    v1::Update& update = *request_.add_updates();
    update.set_action(kAction);
    arguments.Required("A", update.mutable_source(), "One end, or the source");
    arguments.Required("B", update.mutable_target(), "The other end, or the target");
    DeclareRefresh(arguments, "End by refreshing the tables (default: never)",
                   [this](v1::RefreshPolicy policy) { request_.set_refresh(policy); });
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const auto reply, context.database().Apply(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    SayOutcome(reply);
    return absl::OkStatus();
  }

 private:
  v1::ApplyRequest request_;
};

}  // namespace

std::vector<CommandInfo> UpdateCommands() {
  return {
      {"ingest",
       "Read edges from files; creates the database",
       {"edges.txt", "today.txt --replace --depth 2"},
       Make<Ingest>,
       true},
      {"add", "Add one edge", {"web-01 db-02"}, Make<ChangeEdge<v1::Update::ACTION_ADD>>},
      {"remove", "Remove one edge", {"web-01 db-02"}, Make<ChangeEdge<v1::Update::ACTION_REMOVE>>},
  };
}

}  // namespace roledb::shell
