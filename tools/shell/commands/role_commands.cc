// roles, explain and classify.

#include "absl/strings/str_format.h"
#include "engine/base/text.h"
#include "tools/shell/command.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

class Roles : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Count("-k", 1, "How many roles (default: as stored, or the best from 2 to 10)",
                    [this](int k) { request_.set_k(k); });
    DeclareDepth(arguments, request_.mutable_depth());
    arguments.Flag("--refit", "Find new roles, in place of the stored ones",
                   [this] { request_.set_refit(true); });
    arguments.Flag("--no-save", "Store nothing", [this] { request_.set_transient(true); });
    arguments.Repeated(
        "--name", "ROLE=NAME", "Name a role; may be repeated", [this](const std::string& text) {
          const size_t equals = text.find('=');
          if (equals == std::string::npos)
            return UsageError("expected ROLE=NAME, such as 2=servers, found " + Quoted(text));
          (*request_.mutable_names())[text.substr(0, equals)] = text.substr(equals + 1);
          return absl::OkStatus();
        });
    arguments.Flag("--summary", "One row for each role, with an example node",
                   [this] { summary_ = true; });
    context.DeclareOutput(arguments);
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const v1::RolesReply reply,
                     context.database().Roles(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    const bool summary = summary_ || !request_.names().empty();
    RETURN_IF_ERROR(summary ? PrintRoles(context.table(), reply)
                            : PrintMembers(context.table(), reply));
    RETURN_IF_ERROR(context.Flush());
    Say(absl::StrFormat("%s %s at depth %d%s; silhouette %.2f", Counted(reply.roles_size(), "role"),
                        reply.fitted() ? "found" : "as stored,", reply.depth(),
                        reply.sampled() ? ", from a sample" : "", reply.silhouette()));
    for (const v1::Role& role : reply.roles()) {
      if (!summary)
        Say(absl::StrCat("  ", Printable(role.name()), ": ", Counted(role.size(), "node"),
                         role.size() > 0 ? " like " + Quoted(role.example()) : "", "; ",
                         role.description()));
    }
    for (const std::string& note : reply.notes()) Say("note: " + note);
    return absl::OkStatus();
  }

 private:
  static absl::Status PrintRoles(report::Table& table, const v1::RolesReply& reply) {
    RETURN_IF_ERROR(table.Header({"node", "role", "size", "description"}));
    for (const v1::Role& role : reply.roles()) {
      RETURN_IF_ERROR(table.Text(role.example())
                          .Text(role.name())
                          .Integer(role.size())
                          .Text(role.description())
                          .EndRow());
    }
    return absl::OkStatus();
  }

  static absl::Status PrintMembers(report::Table& table, const v1::RolesReply& reply) {
    RETURN_IF_ERROR(table.Header({"node", "role", "distance"}));
    for (const auto& member : reply.members()) {
      RETURN_IF_ERROR(table.Text(member.node())
                          .Text(reply.roles(static_cast<int>(member.role()) - 1).name())
                          .Real(member.relative())
                          .EndRow());
    }
    return absl::OkStatus();
  }

  v1::RolesRequest request_;
  bool summary_ = false;
};

class Explain : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Required("A", request_.mutable_a(), "A node");
    arguments.Required("B", request_.mutable_b(), "Another node");
    arguments.Count("--levels", 1,
                    "Also explain the matched pairs, to this many levels (default: 1)",
                    [this](int n) { request_.set_levels(n); });
    arguments.Count("--top", 0, "Terms for each distance; the rest share a row (default: all)",
                    [this](int n) { request_.set_top(n); });
    DeclareDepth(arguments, request_.mutable_depth());
    DeclareSnapshot(arguments, request_.mutable_snapshot());
    context.DeclareOutput(arguments);
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const v1::ExplainReply reply,
                     context.database().Explain(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    report::Table& table = context.table();
    RETURN_IF_ERROR(table.Header({"a", "b", "cost", "level", "what"}));
    for (const v1::Term& term : reply.terms()) {
      const std::string indent(table.aligned() ? 2 * (term.nesting() - 1) : 0, ' ');
      table.Text(indent + term.a())
          .Text(indent + term.b())
          .Integer(term.cost())
          .Integer(int64_t{reply.depth()} + 1 - term.nesting());
      RETURN_IF_ERROR(table.Text(Remark(term)).EndRow());
    }
    RETURN_IF_ERROR(context.Flush());
    Say(absl::StrFormat("distance %d at depth %d, relative %.4f", reply.distance(), reply.depth(),
                        reply.relative()));
    return absl::OkStatus();
  }

 private:
  static std::string Remark(const v1::Term& term) {
    if (term.a().empty() && term.b().empty())
      return absl::StrCat("the other ", Counted(term.count(), "term"));
    const std::string side = term.has_channel()                  ? term.channel().text() + ": "
                             : term.side() == v1::Term::SIDE_OUT ? "out, "
                             : term.side() == v1::Term::SIDE_IN  ? "in, "
                                                                 : "";
    if (term.a().empty() || term.b().empty())
      return absl::StrCat(side, "unmatched, degree ", term.degree_a() + term.degree_b());
    return absl::StrCat(side, "matched, degrees ", term.degree_a(), " and ", term.degree_b());
  }

  v1::ExplainRequest request_;
};

class Classify : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Text("--labels", "FILE", &file_, "Nodes and their classes, two columns");
    arguments.Text("--attribute", "NAME", request_.mutable_attribute(),
                   "Or a stored attribute that holds the class");
    arguments.Text("--in", "OTHER_DB", request_.mutable_in_database(),
                   "The labelled nodes are in this database");
    arguments.Count("-k", 1, "How many of the nearest vote (default: 5)",
                    [this](int k) { request_.set_k(k); });
    arguments.Choice<v1::Metric>(
        "--metric", {{"automorphic", v1::METRIC_AUTOMORPHIC}, {"relative", v1::METRIC_RELATIVE}},
        "Default: relative", [this](v1::Metric metric) { request_.set_metric(metric); });
    DeclareDepth(arguments, request_.mutable_depth());
    context.DeclareOutput(arguments);
  }

  absl::Status Check() override {
    return file_.empty() != request_.attribute().empty()
               ? absl::OkStatus()
               : UsageError("give either --labels or --attribute");
  }

  absl::Status Run(Context& context) override {
    if (!file_.empty()) RETURN_IF_ERROR(ReadExamples(context));
    ASSIGN_OR_RETURN(const v1::ClassifyReply reply,
                     context.database().Classify(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    report::Table& table = context.table();
    RETURN_IF_ERROR(table.Header({"node", "class", "votes", "known", "nearest_example"}));
    int known = 0;
    int right = 0;
    for (const auto& result : reply.results()) {
      known += result.known().empty() ? 0 : 1;
      right += !result.known().empty() && result.known() == result.predicted() ? 1 : 0;
      RETURN_IF_ERROR(table.Text(result.node())
                          .Text(result.predicted())
                          .Real(result.votes())
                          .Text(result.known())
                          .Text(result.nearest_example())
                          .EndRow());
    }
    RETURN_IF_ERROR(context.Flush());
    if (known > 0)
      Say(absl::StrCat(right, " of ", Counted(known, "example"),
                       " get their own class from the others"));
    for (const std::string& note : reply.notes()) Say("note: " + note);
    return absl::OkStatus();
  }

 private:
  absl::Status ReadExamples(Context& context) {
    std::unique_ptr<Database> other;
    if (!request_.in_database().empty()) {
      ASSIGN_OR_RETURN(other, Database::Open(request_.in_database(), {.read_only = true}));
    }
    ASSIGN_OR_RETURN(const PairFile file,
                     ReadNodePairs(other != nullptr ? *other : context.database(), file_,
                                   PairsOf::kNodeAndClass));
    for (const PairFile::Pair& pair : file.pairs) {
      std::string& kind = (*request_.mutable_examples())[pair.first];
      if (!kind.empty() && kind != pair.second) {
        return absl::InvalidArgumentError(absl::StrCat(file.name, ":", pair.line, ": ",
                                                       Quoted(pair.first),
                                                       " already has the class ", Quoted(kind)));
      }
      kind = pair.second;
    }
    return absl::OkStatus();
  }

  std::string file_;
  v1::ClassifyRequest request_;
};

}  // namespace

std::vector<CommandInfo> RoleCommands() {
  return {
      {"explain",
       "Which neighbours make up a distance",
       {"web-01 web-02", "web-01 web-02 --levels 2 --top 3"},
       Make<Explain>},
      {"roles",
       "Group the nodes into roles, and keep those",
       {"--summary", "-k 5 --depth 2", "--name 1=servers"},
       Make<Roles>},
      {"classify",
       "Label nodes from the nearest labelled ones",
       {"--labels kinds.csv", "--labels kinds.csv --in office.db -k 3"},
       Make<Classify>},
  };
}

}  // namespace roledb::shell
