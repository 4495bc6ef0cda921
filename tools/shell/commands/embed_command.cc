// embed.

#include <filesystem>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "engine/base/text.h"
#include "tools/report/plot.h"
#include "tools/shell/command.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

using Groups = absl::flat_hash_map<std::string, std::string>;

// The stored roles, or else new ones at the depth of the picture.
absl::StatusOr<v1::RolesReply> RolesFor(Context& context, const v1::EmbedRequest& picture) {
  ASSIGN_OR_RETURN(const v1::StatsReply stats, context.database().Stats({}));
  v1::RolesRequest wanted;
  wanted.set_transient(true);
  if (stats.roles() == 0) {
    *wanted.mutable_depth() = picture.depth();
    if (picture.features() && picture.depth().choice_case() == v1::Depth::CHOICE_NOT_SET)
      wanted.mutable_depth()->set_level(2);
  }
  if (stats.roles() > 0 || !picture.has_use())
    return context.database().Roles(wanted, context.options());
  // Beside --use, the command can take no other depth.
  CallOptions options = context.options();
  options.quicker = nullptr;
  absl::StatusOr<v1::RolesReply> roles = context.database().Roles(wanted, options);
  if (!absl::IsResourceExhausted(roles.status())) return roles;
  return absl::ResourceExhaustedError(
      absl::StrCat("--color-by: ", roles.status().message(),
                   "; `roles` at that depth stores roles for the colours"));
}

// `name` is a file, a stored attribute, or "roles", in that order. Roles have descriptions.
absl::StatusOr<Groups> ReadGroups(Context& context, const std::string& name,
                                  const v1::EmbedRequest& picture,
                                  report::Descriptions& descriptions) {
  Groups groups;
  if (std::error_code error; name == "-" || (std::filesystem::exists(name, error) &&
                                             !std::filesystem::is_directory(name, error))) {
    ASSIGN_OR_RETURN(const PairFile file,
                     ReadNodePairs(context.database(), name, PairsOf::kNodeAndClass));
    for (const PairFile::Pair& pair : file.pairs) groups[pair.first] = pair.second;
    return groups;
  }
  v1::ExportRequest request;
  request.set_nodes_only(true);
  ASSIGN_OR_RETURN(const v1::ExportReply graph,
                   context.database().Export(request, context.options()));
  for (const v1::ExportReply::Node& node : graph.nodes()) {
    if (const auto found = node.attributes().find(name); found != node.attributes().end())
      groups[node.node()] = found->second;
  }
  if (!groups.empty()) return groups;
  if (name != "roles" && name != "role") {
    return absl::NotFoundError(absl::StrCat(
        "--color-by: ", Quoted(name), " is no file, no attribute and not `roles`",
        graph.attributes().empty()
            ? ""
            : " (the attributes: " + Printable(absl::StrJoin(graph.attributes(), ", ")) + ")"));
  }
  ASSIGN_OR_RETURN(const v1::RolesReply roles, RolesFor(context, picture));
  for (const auto& member : roles.members())
    groups[member.node()] = roles.roles(static_cast<int>(member.role()) - 1).name();
  for (const v1::Role& role : roles.roles()) descriptions[role.name()] = role.description();
  return groups;
}

std::string Percent(double share) { return absl::StrFormat("%.1f%%", 100 * share); }

class Embed : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Flag("--features",
                   "Best for plots and for learning: --metric layered --sqrt --depth 2",
                   [this] { request_.set_features(true); });
    arguments.Count("--dims", 1, "Dimensions (default: 2)",
                    [this](int n) { request_.set_dimensions(n); });
    DeclareMetric(arguments, request_.mutable_rolesim(),
                  [this](v1::Metric metric) { request_.set_metric(metric); });
    DeclareDepth(arguments, request_.mutable_depth());
    arguments.Flag("--sqrt", "Embed the square roots of the distances",
                   [this] { request_.set_square_root(true); });
    arguments.Count("--landmarks", 0,
                    "Approximate, for large graphs: fit on this many labels (0: choose)",
                    [this](int n) { request_.set_landmarks(n); });
    arguments.Text("--save", "NAME", &save_, "Store the fit in the database");
    arguments.Text("--use", "NAME", &use_, "Place today's nodes in a stored fit");
    arguments.Text("--plot", "FILE", &plot_, "Draw the first two dimensions, to .svg or .html");
    arguments.Text("--color-by", "WHAT", &colour_,
                   "A file of nodes and classes, an attribute, or roles");
    context.DeclareOutput(arguments, {"npy", "word2vec"});
  }

  absl::Status Check() override {
    if (!save_.empty() && !use_.empty()) return UsageError("give either --save or --use");
    if (!colour_.empty() && plot_.empty()) return UsageError("--color-by needs --plot");
    if (!plot_.empty() && !absl::EndsWithIgnoreCase(plot_, ".svg") &&
        !absl::EndsWithIgnoreCase(plot_, ".html")) {
      return UsageError("--plot: the file must end in .svg or .html");
    }
    if (!save_.empty()) request_.set_save_as(save_);
    if (!use_.empty()) request_.set_use(use_);
    return absl::OkStatus();
  }

  absl::Status Run(Context& context) override {
    Groups groups;
    if (!colour_.empty()) {
      ASSIGN_OR_RETURN(groups, ReadGroups(context, colour_, request_, descriptions_));
    }
    ASSIGN_OR_RETURN(const v1::EmbedReply reply,
                     context.database().Embed(request_, context.options()));
    if (!plot_.empty()) RETURN_IF_ERROR(Draw(context, reply, std::move(groups)));
    if (context.json()) return context.PrintJson(reply);
    Say(Describe(reply));
    for (const std::string& note : reply.notes()) Say("note: " + note);
    if (context.format() == "npy") return PrintArray(context, reply);
    return context.format() == "word2vec" ? PrintWords(context, reply) : PrintTable(context, reply);
  }

 private:
  static std::string Describe(const v1::EmbedReply& reply) {
    double explained = 0;
    for (const double share : reply.explained()) explained += share;
    return absl::StrCat(
        reply.approximate() ? "approximate (landmarks); " : "",
        reply.square_root() ? "root of " : "",
        reply.metric() == v1::METRIC_ROLESIM
            ? "RoleSim"
            : absl::StrCat(absl::AsciiStrToLower(v1::Metric_Name(reply.metric()).substr(7)),
                           " distance at depth ", reply.depth()),
        "; ", Percent(explained), " of the variance in ",
        Counted(reply.explained_size(), "dimension"),
        reply.has_negative_share() ? "; negative eigenvalues " + Percent(reply.negative_share())
                                   : "");
  }

  absl::Status Draw(Context& context, const v1::EmbedReply& reply, Groups groups) const {
    const bool flat = reply.explained_size() < 2;
    report::Plot plot = {"Roles in " + context.name(),
                         Describe(reply),
                         "dimension 1, " + Percent(reply.explained(0)),
                         flat ? "" : "dimension 2, " + Percent(reply.explained(1)),
                         std::filesystem::path(colour_).filename(),
                         {},
                         descriptions_};
    const size_t listed = groups.size();
    for (const v1::EmbedReply::Point& point : reply.points()) {
      auto group = groups.extract(point.node());
      plot.points.push_back({point.node(), point.coordinates(0), flat ? 0 : point.coordinates(1),
                             group ? group.mapped() : ""});
    }
    if (!groups.empty()) {
      const std::string example = Quoted(std::min_element(groups.begin(), groups.end())->first);
      if (groups.size() == listed)
        return absl::NotFoundError(
            absl::StrCat(colour_, " names no node of the graph; it has ", example));
      Say(absl::StrCat("note: ", colour_, " names ", Counted(std::ssize(groups), "unknown node"),
                       ", such as ", example));
    }
    return report::WriteFile(plot_, absl::EndsWithIgnoreCase(plot_, ".svg")
                                        ? report::PlotSvg(plot)
                                        : report::PlotHtml(plot));
  }

  static absl::Status PrintTable(Context& context, const v1::EmbedReply& reply) {
    report::Table& table = context.table().Text("node");
    for (int k = 1; k <= reply.explained_size(); ++k) table.Text(absl::StrCat("x", k));
    RETURN_IF_ERROR(table.EndRow());
    for (const v1::EmbedReply::Point& point : reply.points()) {
      table.Text(point.node());
      for (const double value : point.coordinates()) table.Real(value);
      RETURN_IF_ERROR(table.EndRow());
    }
    return absl::OkStatus();
  }

  static absl::Status PrintArray(Context& context, const v1::EmbedReply& reply) {
    RETURN_IF_ERROR(context.output().Write(
        report::NpyHeader(false, reply.points_size(), reply.explained_size())));
    std::vector<std::string> nodes;
    for (const v1::EmbedReply::Point& point : reply.points()) {
      nodes.push_back(point.node());
      RETURN_IF_ERROR(context.output().Write(report::RawBytes(point.coordinates())));
    }
    return WriteNodeList(context, nodes);
  }

  // The format has no quoting, so a space in an id is escaped.
  static absl::Status PrintWords(Context& context, const v1::EmbedReply& reply) {
    RETURN_IF_ERROR(
        context.PrintLine(absl::StrCat(reply.points_size(), " ", reply.explained_size())));
    for (const v1::EmbedReply::Point& point : reply.points()) {
      std::string line = absl::StrReplaceAll(Printable(point.node()), {{" ", "\\x20"}});
      for (const double value : point.coordinates())
        absl::StrAppend(&line, " ", report::Exact(value));
      RETURN_IF_ERROR(context.PrintLine(line));
    }
    return absl::OkStatus();
  }

  v1::EmbedRequest request_;
  std::string save_;
  std::string use_;
  std::string plot_;
  std::string colour_;
  report::Descriptions descriptions_;
};

}  // namespace

std::vector<CommandInfo> EmbedCommands() {
  return {{"embed",
           "Coordinates for every node, and a plot of them",
           {"--features --plot roles.html --color-by roles", "--features --dims 64 -o features.npy",
            "--features --landmarks 200 --save map"},
           Make<Embed>}};
}

}  // namespace roledb::shell
