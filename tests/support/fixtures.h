// Scratch folders, graphs, and short ways to call a Database in tests.
#ifndef ROLEDB_TESTS_SUPPORT_FIXTURES_H_
#define ROLEDB_TESTS_SUPPORT_FIXTURES_H_

#include <doctest/doctest.h>

#include <memory>
#include <optional>
#include <random>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "engine/base/status.h"
#include "engine/database.h"
#include "engine/labels/labeled_graph.h"
#include "tests/support/reference.h"

namespace roledb::test {

// Each ends the test case on an error.
void Must(const absl::Status& status);
template <typename T>
T Must(absl::StatusOr<T> result) {
  Must(result.status());
  return *std::move(result);
}

// Checks the code, and that the message holds `words`.
void ExpectError(const absl::Status& status, absl::StatusCode code, absl::string_view words);

// A folder that is removed with the object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string Path(const std::string& name = "test.db") const { return folder_ + "/" + name; }
  // Returns the path.
  std::string Write(const std::string& name, const std::string& content) const;
  std::string Read(const std::string& name) const;
  std::unique_ptr<Database> Open(const std::string& name = "test.db") const;
  // Runs SQL on test.db behind roledb's back. Returns the first column of the last row, or -1.
  int64_t Sql(const std::string& sql) const;

 private:
  std::string folder_;
};

// "a-b c-d" as edges.
EdgeList Edges(absl::string_view text);
EdgeList PaperGraph();
EdgeList Path(int nodes);
// Ends are drawn with a bias to low numbers, which makes hubs, leaves and twins.
EdgeList RandomEdges(std::mt19937& random, int nodes, int edges);

// RandomEdges as a labelled graph. Its edges have the first two kinds of `scheme` if it has a
// second, and a quarter of them are in tier 1 if it has weights.
std::unique_ptr<LabeledGraph> LabelAtRandom(std::mt19937& random, NodeId nodes, int edges,
                                            ChannelScheme scheme, int depth);

// No level means `auto`.
v1::Depth DepthOf(std::optional<int> level);
v1::ApplyRequest Updates(const EdgeList& edges, v1::Update::Action action = v1::Update::ACTION_ADD);
// The same with kinds for the edges and for most nodes, and weights, all drawn at random.
v1::ApplyRequest TypedUpdates(std::mt19937& random, const EdgeList& edges);
// The same request, which leaves the labels lagging.
v1::ApplyRequest Later(v1::ApplyRequest request);
v1::ChangeSummary Add(Database& database, const EdgeList& edges);
v1::ChangeSummary Remove(Database& database, const EdgeList& edges);
void SetDepth(Database& database, std::optional<int> level);
std::unique_ptr<Database> InMemory(const EdgeList& edges, std::optional<int> level = std::nullopt);

absl::StatusOr<v1::DistanceReply> Ask(Database& database, const std::string& a,
                                      const std::string& b, const v1::Depth& depth = {},
                                      const CallOptions& options = {});
// Checks the nodes, the depth and every distance of a matrix against the reference.
void ExpectMatrix(const v1::MatrixReply& matrix, const std::set<std::string>& nodes,
                  const Reference& reference);
void ExpectEquals(Database& database, const Model& model, std::optional<int> level);
void ExpectVerified(Database& database);

}  // namespace roledb::test

#endif  // ROLEDB_TESTS_SUPPORT_FIXTURES_H_
