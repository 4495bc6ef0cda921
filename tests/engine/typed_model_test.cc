// Kinds, weights, changes of kind, removals, windows and reopening, against a model that keeps
// every event and works the graph out anew each time.
#include <map>

#include "engine/graph/batch.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

using TypedEdge = std::tuple<std::string, std::string, std::string>;  // Source, target and kind.
using Tenths = int64_t;

constexpr std::array<Tenths, 3> kStepsInTenths = {15, 40, 200};
constexpr Time kTick = 60 * kSecond;

struct TypedShape {
  bool directed = false;
  bool weighted = true;
  int window_ticks = 0;
  int period_ticks = 0;
};

struct TypedModel {
  TypedShape shape;
  std::vector<v1::Update> events;
  std::map<std::string, std::string> kind_by_id;
  std::map<std::string, std::string> kind_by_prefix;

  std::string KindOf(const std::string& node) const {
    if (kind_by_id.contains(node) && !kind_by_id.at(node).empty()) return kind_by_id.at(node);
    for (size_t size = node.size(); size > 0; --size) {
      const auto rule = kind_by_prefix.find(node.substr(0, size));
      if (rule != kind_by_prefix.end() && !rule->second.empty()) return rule->second;
    }
    return "";
  }

  TypedEdge EdgeOf(const v1::Update& event) const {
    const bool swap = !shape.directed && event.target() < event.source();
    return {swap ? event.target() : event.source(), swap ? event.source() : event.target(),
            event.kind()};
  }

  // No two events have one time.
  std::map<TypedEdge, Tenths> Edges() const {
    std::map<Time, const v1::Update*> in_order;
    for (const v1::Update& event : events) in_order[event.time_micros()] = &event;
    const Time horizon =
        shape.window_ticks == 0 ? 0 : in_order.rbegin()->first - shape.window_ticks * kTick;
    const Time bucket = shape.period_ticks > 0 ? shape.period_ticks * kTick
                                               : std::max(kTick, shape.window_ticks * kTick / 28);
    std::map<TypedEdge, Tenths> weights;
    std::map<TypedEdge, Time> seen;
    for (const auto& [time, event] : in_order) {
      const TypedEdge edge = EdgeOf(*event);
      if (event->action() == v1::Update::ACTION_ADD) {
        const bool counts = (time / bucket + 1) * bucket - 1 > horizon;
        weights[edge] += counts ? std::llround(10 * event->weight()) : 0;
        seen[edge] = time;
        continue;
      }
      std::erase_if(weights, [&, any = !event->has_kind()](const auto& entry) {
        const auto& [a, b, kind] = entry.first;
        return a == get<0>(edge) && b == get<1>(edge) && (any || kind == get<2>(edge));
      });
    }
    std::erase_if(weights, [&](const auto& entry) { return seen[entry.first] <= horizon; });
    return weights;
  }

  ChannelModel Channels(std::set<std::string> nodes) const {
    ChannelModel model = {std::move(nodes)};
    for (const auto& [edge, weight] : Edges()) {
      const auto& [a, b, kind] = edge;
      for (size_t tier = 0; tier <= kStepsInTenths.size(); ++tier) {
        if (tier > 0 && weight < kStepsInTenths[tier - 1]) break;
        model.arcs.push_back({a, absl::StrCat("out|", kind, "|", tier, "|", KindOf(b)), b});
        model.arcs.push_back(
            {b, absl::StrCat(shape.directed ? "in|" : "out|", kind, "|", tier, "|", KindOf(a)), a});
      }
    }
    return model;
  }
};

class TypedRun {
 public:
  TypedRun(int seed, const TypedShape& shape) : random_(seed), model_{shape} {
    for (auto& handle : handles_) handle = scratch_.Open();
    v1::ApplyRequest request;
    v1::Settings& settings = *request.mutable_settings();
    settings.set_directed(shape.directed);
    settings.set_window_seconds(shape.window_ticks * kTick / kSecond);
    settings.set_snapshot_every_seconds(shape.period_ticks * kTick / kSecond);
    if (shape.weighted) {
      settings.set_weighting(v1::WEIGHTING_VALUES);
      for (const Tenths step : kStepsInTenths)
        settings.add_weight_steps(static_cast<double>(step) / 10);
    }
    Must(Any().Apply(request));
  }

  void Run(int steps) {
    for (int step = 0; step < steps; ++step) {
      INFO("step ", step);
      Update();
      if (Chance(6)) handles_[random_() % 2] = scratch_.Open();
      if (Chance(4)) Refresh();
      if (Chance(15))
        SetDepth(Any(), depth_ = Chance(3) ? std::nullopt : std::optional<int>(random_() % 4));
      if (Chance(40)) Must(Any().Compact({}));
      if (Chance(12)) ExpectVerified(Any());
      const ChannelModel graph = CompareEdges();
      CompareDistances(graph);
      if (Chance(15)) TakeSnapshot(graph, absl::StrCat("step", step));
      if (Chance(3) && !past_.empty()) CompareThePast();
      if (Chance(5) && !past_.empty()) CompareHistory();
      if (Chance(30) && !past_.empty()) DeleteSnapshot();
    }
    CHECK(changes_.kinds_changed() > 10);
    CHECK(changes_.edges_removed() > 10);
    CHECK((changes_.tiers_changed() > 10) == model_.shape.weighted);
    CHECK((changes_.edges_expired() > 10) == (model_.shape.window_ticks > 0));
  }

 private:
  bool Chance(unsigned one_in) { return random_() % one_in == 0; }
  Database& Any() { return *handles_[Chance(4) ? 1 : 0]; }
  template <typename Range>
  auto Pick(const Range& range) {
    return *std::next(range.begin(), static_cast<int>(random_() % range.size()));
  }

  // With a table, queries take other ways than without. So the first half of a run has none.
  void Refresh() {
    v1::RefreshRequest request;
    request.set_labels_only(events_ < 400);
    Must(Any().Refresh(request));
  }

  v1::Update RandomEvent() {
    v1::Update event;
    const auto target = 1 + random_() % 15;
    const auto reach = 1 + random_() % target;
    event.set_source(absl::StrCat(random_() % reach));
    event.set_target(absl::StrCat(target));
    if (Chance(3)) event.mutable_source()->swap(*event.mutable_target());
    const bool removes = Chance(5);
    if (!removes || Chance(2)) event.set_kind(Pick(std::array{"", "dns", "dns", "ssh"}));
    if (removes) event.set_action(v1::Update::ACTION_REMOVE);
    if (!removes && model_.shape.weighted)
      event.set_weight(static_cast<double>(random_() % (Chance(6) ? 250 : 25)) / 10);
    ticks_ += Chance(3) ? 1 : 0;
    // A removal is never late: it could not split a stored sum.
    const Time late = !removes && Chance(4) ? static_cast<Time>(random_() % 70) : 0;
    event.set_time_micros((ticks_ - late) * kTick + ++events_);
    return event;
  }

  void Update() {
    v1::ApplyRequest request;
    request.set_replace(Chance(50));
    if (request.replace()) model_.events.clear();
    for (auto left = request.replace() ? 40 : 1 + random_() % (Chance(3) ? 25 : 3); left > 0;
         --left)
      *request.add_updates() = model_.events.emplace_back(RandomEvent());
    while (Chance(2)) {
      v1::KindRule& rule = *request.mutable_settings()->add_kind_rules();
      const bool prefix = Chance(4);
      const std::string nodes = absl::StrCat(random_() % (prefix ? 3 : 16));
      prefix ? rule.set_prefix(nodes) : rule.set_node(nodes);
      rule.set_kind(Pick(std::array{"", "", "client", "server"}));
      (prefix ? model_.kind_by_prefix : model_.kind_by_id)[nodes] = rule.kind();
    }
    // Without memory for the old graph, a replacement works in the file.
    const CallOptions options = {.memory_bytes = request.replace() ? ticks_ % 2 : 0};
    const v1::ChangeSummary change =
        Must(Any().Apply(Chance(3) ? request : Later(request), options)).change();
    REQUIRE(change.weights_unsplit() == 0);
    changes_.set_kinds_changed(changes_.kinds_changed() + change.kinds_changed());
    changes_.set_tiers_changed(changes_.tiers_changed() + change.tiers_changed());
    changes_.set_edges_removed(changes_.edges_removed() + change.edges_removed());
    changes_.set_edges_expired(changes_.edges_expired() + change.edges_expired());
  }

  // How long a node without edges stays is for the timed model, so the nodes are taken as they are.
  ChannelModel CompareEdges() {
    const v1::ExportReply stored = Must(Any().Export({}));
    std::set<std::string> nodes;
    for (const auto& node : stored.nodes()) {
      REQUIRE(node.kind() == model_.KindOf(node.node()));
      nodes.insert(node.node());
    }
    std::map<TypedEdge, Tenths> edges;
    for (const v1::Update& edge : stored.edges())
      edges[model_.EdgeOf(edge)] = std::llround(10 * edge.weight());
    REQUIRE(edges == model_.Edges());
    return model_.Channels(nodes);
  }

  void CompareDistances(const ChannelModel& graph) {
    const Reference reference(graph, depth_);
    ExpectMatrix(Must(Any().Matrix({})), graph.nodes, reference);
    if (graph.nodes.empty()) return;
    const std::string a = Pick(graph.nodes);
    const std::string b = Pick(graph.nodes);
    REQUIRE(Must(Ask(Any(), a, b)).distance() == reference.Distance(a, b));

    v1::ExplainRequest explain;
    explain.set_a(a);
    explain.set_b(b);
    const v1::ExplainReply explained = Must(Any().Explain(explain));
    int64_t cost = 0;
    for (const v1::Term& term : explained.terms()) cost += term.cost();
    REQUIRE(cost == reference.Distance(a, b));

    v1::NearestRequest nearest;
    nearest.set_node(a);
    nearest.mutable_nearness()->set_k(3);
    if (Chance(2)) nearest.mutable_nearness()->set_kind(model_.KindOf(b));
    std::vector<int64_t> expected;
    for (const std::string& other : graph.nodes) {
      if (other != a &&
          (!nearest.nearness().has_kind() || model_.KindOf(other) == model_.KindOf(b)))
        expected.push_back(reference.Distance(a, other));
    }
    std::sort(expected.begin(), expected.end());
    expected.resize(std::min<size_t>(expected.size(), 3));
    const v1::NearestReply found = Must(Any().Nearest(nearest));
    REQUIRE(found.neighbours_size() == expected.size());
    for (int i = 0; i < found.neighbours_size(); ++i)
      REQUIRE(found.neighbours(i).distance() == expected[i]);
  }

  void TakeSnapshot(const ChannelModel& graph, const std::string& name) {
    v1::CreateSnapshotRequest request;
    request.set_name(name);
    Must(Any().CreateSnapshot(request));
    if (!graph.nodes.empty()) past_[name] = graph;
  }

  void CompareThePast() {
    const auto [name, graph] = Pick(past_);
    v1::DistanceRequest request;
    request.set_a(Pick(graph.nodes));
    request.set_b(Pick(graph.nodes));
    request.set_snapshot(name);
    *request.mutable_depth() = DepthOf(2);
    REQUIRE(Must(Any().Distance(request)).distance() ==
            Reference(graph, 2).Distance(request.a(), request.b()));
  }

  // History reads a node's surroundings, and drift the whole of both graphs.
  void CompareHistory() {
    const auto [name, graph] = Pick(past_);
    v1::HistoryRequest request;
    request.set_node(Pick(graph.nodes));
    request.set_last(0);
    const auto step = Pick(Must(Any().History(request)).steps());
    if (!step.present_before() || !step.present_after()) return;
    v1::DriftRequest drift;
    drift.set_from_snapshot(step.from_snapshot());
    drift.set_to_snapshot(step.to_snapshot());
    drift.set_top(0);
    const v1::DriftReply reply = Must(Any().Drift(drift));
    v1::DriftEntry found;
    for (const v1::DriftEntry& entry : reply.entries()) {
      if (entry.node() == request.node()) found = entry;
    }
    REQUIRE(step.distance() == found.distance());
    REQUIRE(step.score() == doctest::Approx(found.score()));
  }

  void DeleteSnapshot() {
    v1::DeleteSnapshotsRequest request;
    request.add_names(Pick(past_).first);
    Must(Any().DeleteSnapshots(request));
    past_.erase(request.names(0));
  }

  Scratch scratch_;
  std::mt19937 random_;
  TypedModel model_;
  std::optional<int> depth_;
  std::array<std::unique_ptr<Database>, 2> handles_;
  std::map<std::string, ChannelModel> past_;
  Time ticks_ = 20'000'000;
  Time events_ = 0;
  v1::ChangeSummary changes_;
};

TEST_CASE("model: kinds and weights") {
  const int rounds =
      std::getenv("ROLEDB_SOAK") != nullptr ? 30 : 1;  // NOLINT(concurrency-mt-unsafe)
  int seed = 0;
  for (int round = 0; round < rounds; ++round) {
    for (const TypedShape& shape :
         {TypedShape{}, TypedShape{.directed = true},
          TypedShape{.weighted = false, .window_ticks = 56}, TypedShape{.window_ticks = 56},
          TypedShape{.directed = true, .window_ticks = 45, .period_ticks = 20}}) {
      ++seed;
      CAPTURE(seed);
      TypedRun(seed, shape).Run(150);
    }
  }
}

}  // namespace
}  // namespace roledb::test
