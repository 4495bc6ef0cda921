#include "tests/support/fixtures.h"

#include <sqlite3.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "absl/strings/str_split.h"

namespace roledb::test {

void Must(const absl::Status& status) {
  if (!status.ok()) FAIL(status.ToString());
}

void ExpectError(const absl::Status& status, absl::StatusCode code, absl::string_view words) {
  INFO(status.ToString());
  CHECK(status.code() == code);
  CHECK_MESSAGE(absl::StrContains(status.message(), words), std::string(words));
}

Scratch::Scratch() : folder_(std::filesystem::temp_directory_path() / "roledb-test-XXXXXX") {
  REQUIRE(mkdtemp(folder_.data()) != nullptr);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::Write(const std::string& name, const std::string& content) const {
  std::ofstream(Path(name), std::ios::binary) << content;
  return Path(name);
}

std::string Scratch::Read(const std::string& name) const {
  std::ostringstream content;
  content << std::ifstream(Path(name), std::ios::binary).rdbuf();
  return content.str();
}

std::unique_ptr<Database> Scratch::Open(const std::string& name) const {
  return Must(Database::Open(Path(name), {.create = true}));
}

int64_t Scratch::Sql(const std::string& sql) const {
  sqlite3* raw = nullptr;
  sqlite3_open(Path().c_str(), &raw);
  const std::unique_ptr<sqlite3, decltype(&sqlite3_close)> db(raw, sqlite3_close);
  int64_t result = -1;
  const auto keep = [](void* out, int /*columns*/, char** values, char** /*names*/) {
    if (values[0] != nullptr) *static_cast<int64_t*>(out) = std::strtoll(values[0], nullptr, 10);
    return 0;
  };
  if (sqlite3_exec(raw, sql.c_str(), keep, &result, nullptr) != SQLITE_OK) {
    FAIL(std::string(sqlite3_errmsg(raw)));
  }
  return result;
}

EdgeList Edges(absl::string_view text) {
  EdgeList edges;
  for (const absl::string_view edge : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
    edges.push_back(absl::StrSplit(edge, '-'));
  }
  return edges;
}

//        10         13
//       /  \       /
//     11 -- 15 - 16 - 13b
//      |     |   /
//      |    14  /
//      12 -----
EdgeList PaperGraph() { return Edges("10-11 10-15 11-12 11-15 12-16 13-16 13b-16 14-15 15-16"); }

EdgeList Path(int nodes) {
  EdgeList edges;
  for (int i = 1; i < nodes; ++i) edges.emplace_back(absl::StrCat(i - 1), absl::StrCat(i));
  return edges;
}

EdgeList RandomEdges(std::mt19937& random, int nodes, int edges) {
  EdgeList list;
  for (int i = 0; i < edges; ++i) {
    const auto reach = 1 + random() % nodes;
    const auto hub = random() % reach;
    list.emplace_back(absl::StrCat(hub), absl::StrCat(random() % nodes));
    if (random() % 2 == 0) std::swap(list.back().first, list.back().second);
  }
  return list;
}

std::unique_ptr<LabeledGraph> LabelAtRandom(std::mt19937& random, NodeId nodes, int edges,
                                            ChannelScheme scheme, int depth) {
  const bool has_kinds = scheme.edge_kinds.size() > 1;
  Graph graph(std::make_shared<ChannelScheme>(std::move(scheme)));
  std::vector<NodeId> all(nodes);
  for (NodeId node = 0; node < nodes; ++node) all[node] = graph.AddNode(absl::StrCat(node));
  std::set<Edge> chosen;
  for (const auto& [a, b] : RandomEdges(random, static_cast<int>(nodes), edges)) {
    const auto kind = static_cast<Kind>(has_kinds ? random() % 2 : 0);
    if (a != b) chosen.insert(graph.Between(std::stoi(a), std::stoi(b), kind));
  }
  graph.AddEdges(std::vector(chosen.begin(), chosen.end()));
  for (const Edge edge : chosen) {
    if (graph.scheme()->weighted() && random() % 4 == 0) graph.SetTier(edge, 1);
  }
  auto whole = std::make_unique<LabeledGraph>(std::move(graph));
  whole->labeling.Update(whole->graph, all, depth);
  return whole;
}

v1::Depth DepthOf(std::optional<int> level) {
  v1::Depth depth;
  level ? depth.set_level(*level) : depth.set_automatic(true);
  return depth;
}

v1::ApplyRequest Updates(const EdgeList& edges, v1::Update::Action action) {
  v1::ApplyRequest request;
  for (const auto& [a, b] : edges) {
    v1::Update& update = *request.add_updates();
    update.set_source(a);
    update.set_target(b);
    update.set_action(action);
  }
  return request;
}

v1::ApplyRequest TypedUpdates(std::mt19937& random, const EdgeList& edges) {
  v1::ApplyRequest request = Updates(edges);
  request.mutable_settings()->set_weighting(v1::WEIGHTING_VALUES);
  for (v1::Update& update : *request.mutable_updates()) {
    update.set_kind(std::array{"", "dns", "ssh"}[random() % 3]);
    update.set_weight(static_cast<double>(random() % 40) / (random() % 2 == 0 ? 10 : 1));
    v1::KindRule& rule = *request.mutable_settings()->add_kind_rules();
    rule.set_node(update.source());
    rule.set_kind(random() % 2 == 0 ? "client" : "server");
  }
  return request;
}

v1::ApplyRequest Later(v1::ApplyRequest request) {
  request.set_relabel(v1::RELABEL_POLICY_LATER);
  return request;
}

v1::ChangeSummary Add(Database& database, const EdgeList& edges) {
  return Must(database.Apply(Updates(edges))).change();
}

v1::ChangeSummary Remove(Database& database, const EdgeList& edges) {
  return Must(database.Apply(Updates(edges, v1::Update::ACTION_REMOVE))).change();
}

void SetDepth(Database& database, std::optional<int> level) {
  v1::ApplyRequest request;
  *request.mutable_settings()->mutable_depth() = DepthOf(level);
  Must(database.Apply(request));
}

std::unique_ptr<Database> InMemory(const EdgeList& edges, std::optional<int> level) {
  std::unique_ptr<Database> database = Must(Database::OpenInMemory());
  SetDepth(*database, level);
  Add(*database, edges);
  return database;
}

absl::StatusOr<v1::DistanceReply> Ask(Database& database, const std::string& a,
                                      const std::string& b, const v1::Depth& depth,
                                      const CallOptions& options) {
  v1::DistanceRequest request;
  request.set_a(a);
  request.set_b(b);
  *request.mutable_depth() = depth;
  return database.Distance(request, options);
}

void ExpectMatrix(const v1::MatrixReply& matrix, const std::set<std::string>& nodes,
                  const Reference& reference) {
  REQUIRE(std::set<std::string>(matrix.nodes().begin(), matrix.nodes().end()) == nodes);
  REQUIRE(matrix.depth() == reference.depth());
  REQUIRE(matrix.rows_size() == nodes.size());
  for (const v1::MatrixReply::Row& row : matrix.rows()) {
    std::vector<int64_t> expected;
    for (const std::string& other : matrix.nodes())
      expected.push_back(reference.Distance(row.node(), other));
    REQUIRE_MESSAGE(
        std::vector<int64_t>(row.distances().begin(), row.distances().end()) == expected,
        row.node());
  }
}

void ExpectEquals(Database& database, const Model& model, std::optional<int> level) {
  ExpectMatrix(Must(database.Matrix({})), model.nodes, Reference(model, level));
}

void ExpectVerified(Database& database) {
  const v1::VerifyReply reply = Must(database.Verify({}));
  REQUIRE_MESSAGE(reply.ok(), reply.DebugString());
}

}  // namespace roledb::test
