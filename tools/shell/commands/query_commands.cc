// distance, nearest, matrix and nodes.
#include "absl/strings/numbers.h"
#include "engine/base/text.h"
#include "engine/input/pair_file.h"
#include "tools/shell/command.h"

namespace roledb::shell {
namespace {

Arguments::Setter Into(std::optional<std::string>& target) {
  return [&target](const std::string& text) {
    target = text;
    return absl::OkStatus();
  };
}

class Distance : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Optional("A", "A node", Into(a_));
    arguments.Optional("B", "Another node", Into(b_));
    arguments.Text("--pairs", "FILE", &pairs_,
                   "In place of A and B: two nodes a line; - is standard input");
    arguments.Flag("--relative", "Print the relative distance, from 0 to 1",
                   [this] { relative_ = true; });
    arguments.Text("--in", "OTHER_DB", request_.mutable_in_database(),
                   "B is a node of this database");
    DeclareSnapshot(arguments, request_.mutable_snapshot());
    DeclareDepth(arguments, request_.mutable_depth());
    context.DeclareOutput(arguments);
  }

  absl::Status Check() override {
    if (pairs_.empty() ? b_.has_value() : !a_.has_value()) return absl::OkStatus();
    return UsageError("give either two nodes or --pairs");
  }

  absl::Status Run(Context& context) override {
    if (!pairs_.empty()) return RunPairs(context);
    request_.set_a(a_.value_or(""));
    request_.set_b(b_.value_or(""));
    ASSIGN_OR_RETURN(const auto reply, context.database().Distance(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    return context.PrintLine(relative_ ? report::Exact(reply.relative())
                                       : absl::StrCat(reply.distance()));
  }

 private:
  absl::Status RunPairs(Context& context) {
    v1::DistancesRequest request;
    *request.mutable_depth() = request_.depth();
    request.set_snapshot(request_.snapshot());
    request.set_in_database(request_.in_database());
    ASSIGN_OR_RETURN(const PairFile file,
                     ReadNodePairs(context.database(), pairs_, PairsOf::kNodes));
    for (const PairFile::Pair& pair : file.pairs) {
      v1::NodePair& nodes = *request.add_pairs();
      nodes.set_a(pair.first);
      nodes.set_b(pair.second);
    }
    bool started = false;
    const absl::Status status =
        context.Stream(&Database::Distances, request, [&](const v1::DistancesReply& part) {
          report::Table& table = context.table();
          if (!std::exchange(started, true)) RETURN_IF_ERROR(table.Header({"a", "b", "distance"}));
          for (const auto& result : part.results()) {
            table.Text(result.a()).Text(result.b());
            RETURN_IF_ERROR(
                (relative_ ? table.Real(result.relative()) : table.Integer(result.distance()))
                    .EndRow());
          }
          return absl::OkStatus();
        });
    return file.Locate(status);
  }

  std::optional<std::string> a_;
  std::optional<std::string> b_;
  std::string pairs_;
  bool relative_ = false;
  v1::DistanceRequest request_;
};

class Nearest : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    v1::Nearness* nearness = request_.mutable_nearness();
    arguments.Optional("NODE", "A node", Into(node_));
    arguments.Flag("--all", "In place of NODE: the nearest of every node", [this] { all_ = true; });
    arguments.Count("-k", 1, "How many (default: 10, or all within --radius)",
                    [=](int k) { nearness->set_k(k); });
    arguments.Text("--radius", "X", &radius_, "Only nodes at this distance or less");
    arguments.Flag("--relative", "Use the relative distance, from 0 to 1",
                   [=] { nearness->set_relative(true); });
    arguments.Option("--kind", "KIND", "Only nodes of this kind", [=](const std::string& kind) {
      nearness->set_kind(kind);
      return absl::OkStatus();
    });
    arguments.Text("--in", "OTHER_DB", request_.mutable_in_database(),
                   "Look among the nodes of this database");
    DeclareSnapshot(arguments, request_.mutable_snapshot());
    DeclareDepth(arguments, request_.mutable_depth());
    context.DeclareOutput(arguments);
  }

  absl::Status Check() override {
    if (all_ == node_.has_value()) return UsageError("give either a node or --all");
    if (all_ && !request_.in_database().empty())
      return UsageError("--in takes one node (`classify` compares all)");
    if (radius_.empty()) return absl::OkStatus();
    v1::Nearness& nearness = *request_.mutable_nearness();
    if (double share = 0; nearness.relative() && absl::SimpleAtod(radius_, &share) && share >= 0) {
      nearness.set_max_relative(share);
    } else if (int64_t whole = 0; absl::SimpleAtoi(radius_, &whole) && whole >= 0) {
      nearness.set_max_distance(whole);
    } else {
      return UsageError(
          "--radius: expected a whole number that is 0 or more, or with --relative a fraction, "
          "found " +
          Quoted(radius_));
    }
    return absl::OkStatus();
  }

  absl::Status Run(Context& context) override {
    if (all_) return RunAll(context);
    request_.set_node(node_.value_or(""));
    return context.Stream(&Database::Nearest, request_, [&](const v1::NearestReply& part) {
      report::Table& table = context.table();
      if (!std::exchange(started_, true)) RETURN_IF_ERROR(table.Header({"node", "distance"}));
      for (const v1::Neighbour& near : part.neighbours()) {
        RETURN_IF_ERROR(AddDistance(table.Text(near.node()), near).EndRow());
      }
      return absl::OkStatus();
    });
  }

 private:
  report::Table& AddDistance(report::Table& table, const v1::Neighbour& near) const {
    return request_.nearness().relative() ? table.Real(near.relative())
                                          : table.Integer(near.distance());
  }

  absl::Status RunAll(Context& context) {
    v1::NearestAllRequest request;
    *request.mutable_nearness() = request_.nearness();
    request.set_snapshot(request_.snapshot());
    *request.mutable_depth() = request_.depth();
    return context.Stream(&Database::NearestAll, request, [&](const v1::NearestAllReply& part) {
      report::Table& table = context.table();
      if (!std::exchange(started_, true))
        RETURN_IF_ERROR(table.Header({"node", "distance", "neighbour", "rank"}));
      for (const auto& entry : part.entries()) {
        int rank = 0;
        for (const v1::Neighbour& near : entry.neighbours()) {
          RETURN_IF_ERROR(AddDistance(table.Text(entry.node()), near)
                              .Text(near.node())
                              .Integer(++rank)
                              .EndRow());
        }
      }
      return absl::OkStatus();
    });
  }

  std::optional<std::string> node_;
  bool all_ = false;
  std::string radius_;
  bool started_ = false;
  v1::NearestRequest request_;
};

class Matrix : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    DeclareMetric(arguments, request_.mutable_rolesim(),
                  [this](v1::Metric metric) { request_.set_metric(metric); });
    DeclareDepth(arguments, request_.mutable_depth());
    context.DeclareOutput(arguments, {"npy"});
  }

  absl::Status Run(Context& context) override {
    RETURN_IF_ERROR(context.Stream(&Database::Matrix, request_, [&](const v1::MatrixReply& part) {
      nodes_.insert(nodes_.end(), part.nodes().begin(), part.nodes().end());
      for (const v1::MatrixReply::Row& row : part.rows()) RETURN_IF_ERROR(PrintRow(context, row));
      return absl::OkStatus();
    }));
    if (context.json()) return absl::OkStatus();
    if (!started_) RETURN_IF_ERROR(PrintHeader(context));
    return context.format() == "npy" ? WriteNodeList(context, nodes_) : absl::OkStatus();
  }

 private:
  absl::Status PrintHeader(Context& context) {
    started_ = true;
    if (context.format() == "npy") {
      const bool integers = request_.metric() <= v1::METRIC_AUTOMORPHIC;
      return context.output().Write(report::NpyHeader(integers, nodes_.size(), nodes_.size()));
    }
    report::Table& table = context.table().Text("node");
    for (const std::string& node : nodes_) table.Text(node);
    return table.EndRow();
  }

  absl::Status PrintRow(Context& context, const v1::MatrixReply::Row& row) {
    if (!started_) RETURN_IF_ERROR(PrintHeader(context));
    if (context.format() == "npy") {
      return context.output().Write(row.values().empty() ? report::RawBytes(row.distances())
                                                         : report::RawBytes(row.values()));
    }
    report::Table& table = context.table().Text(row.node());
    for (const int64_t distance : row.distances()) table.Integer(distance);
    for (const double value : row.values()) table.Real(value);
    return table.EndRow();
  }

  v1::MatrixRequest request_;
  std::vector<std::string> nodes_;
  bool started_ = false;
};

class Nodes : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    request_.set_limit(INT32_MAX);
    arguments.Text("--prefix", "TEXT", request_.mutable_prefix(), "Only ids that start with this");
    arguments.Count("--limit", 1, "At most this many", [this](int n) { request_.set_limit(n); });
    arguments.Flag("--kinds", "With their kinds, as --node-kinds reads them",
                   [this] { request_.set_with_kinds(true); });
    context.DeclareOutput(arguments);
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const auto reply, context.database().ListNodes(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    report::Table& table = context.table();
    RETURN_IF_ERROR(request_.with_kinds() ? table.Header({"node", "kind"})
                                          : table.Header({"node"}));
    for (int i = 0; i < reply.nodes_size(); ++i) {
      table.Text(reply.nodes(i));
      if (request_.with_kinds()) table.Text(reply.kinds(i));
      RETURN_IF_ERROR(table.EndRow());
    }
    return absl::OkStatus();
  }

 private:
  v1::ListNodesRequest request_;
};

}  // namespace

std::vector<CommandInfo> QueryCommands() {
  return {
      {"distance",
       "How far apart the roles of two nodes are",
       {"web-01 web-02", "web-01 web-02 --relative --depth 2", "--pairs pairs.txt"},
       Make<Distance>},
      {"nearest",
       "The nodes whose roles are most like a node's",
       {"web-01 -k 5", "web-01 --relative --radius 0.1", "--all -k 3 -o nearest.csv"},
       Make<Nearest>},
      {"matrix",
       "The distances between all nodes",
       {"-o distances.csv", "--metric relative -o distances.npy"},
       Make<Matrix>},
      {"nodes", "List node ids", {"", "--prefix web- --limit 20"}, Make<Nodes>},
  };
}

}  // namespace roledb::shell
