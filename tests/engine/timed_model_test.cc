// Streams with late, future and missing times, against a model that takes one event at a time.
#include <map>

#include "engine/graph/timeline.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

using Key = std::pair<std::string, std::string>;

struct TimedModel {
  Model graph;
  Time window = kNoTime;
  EventClock clock;
  std::map<Key, Time> edge_times;  // When each edge was last seen.
  std::map<Key, Time> removal_times;
  std::map<std::string, Time> node_times;  // Of the last addition that named each.

  void Take(const v1::Update& update, Time wall_clock) {
    const Time time = update.has_time_micros() ? update.time_micros() : kNoTime;
    if (time != kNoTime) clock.Observe(time, wall_clock);
    Expire();
    const bool add = update.action() != v1::Update::ACTION_REMOVE;
    const std::string& a = update.source();
    const std::string& b = update.target().empty() ? a : update.target();
    for (const std::string& node : {a, b}) {
      if (add) graph.nodes.insert(node);
      if (add && time != kNoTime) node_times[node] = std::max(node_times[node], time);
    }
    if (a != b) add ? Add(graph.Key(a, b), time) : Remove(graph.Key(a, b), time);
    Expire();
  }

  void Add(const Key& edge, Time time) {
    if (time != kNoTime && removal_times.contains(edge) && time < removal_times[edge]) return;
    graph.edges.insert(edge);
    Time& seen = edge_times.try_emplace(edge, time).first->second;
    seen = std::max(seen, time);
  }

  void Remove(const Key& edge, Time time) {
    if (time != kNoTime) removal_times[edge] = std::max(removal_times[edge], time);
    if (!graph.edges.contains(edge) || (time != kNoTime && time < edge_times[edge])) return;
    graph.edges.erase(edge);
    edge_times.erase(edge);
  }

  void Expire() {
    if (window == kNoTime || clock.Now(window) == kNoTime) return;
    const auto expired = [&](const auto& entry) {
      return entry.second != kNoTime && entry.second <= clock.Now(window) - window;
    };
    for (const auto& entry : edge_times) {
      if (expired(entry)) graph.edges.erase(entry.first);
    }
    std::erase_if(edge_times, expired);
    std::erase_if(removal_times, expired);
    for (const auto& entry : node_times) {
      const auto touches = [&](const Key& edge) {
        return edge.first == entry.first || edge.second == entry.first;
      };
      if (expired(entry) && std::none_of(graph.edges.begin(), graph.edges.end(), touches))
        graph.nodes.erase(entry.first);
    }
    std::erase_if(node_times, expired);
  }
};

constexpr Time kHour = 3600 * kSecond;
constexpr Time kStart = 1'000'000'000 * kSecond;

std::vector<v1::Update> RandomStream(std::mt19937& random) {
  const auto nodes = 3 + random() % 8;
  const auto untimed_one_in = 2 + random() % 12;
  std::vector<v1::Update> stream(10 + random() % 50);
  Time now = kStart;
  for (v1::Update& update : stream) {
    now += static_cast<Time>(random() % 4) * kHour + (random() % 60 == 0 ? 800 * kDay : 0);
    update.set_source(absl::StrCat(random() % nodes));
    if (random() % 15 == 0) {
      update.set_action(v1::Update::ACTION_ADD_NODE);
      continue;
    }
    update.set_target(absl::StrCat(random() % nodes));
    if (random() % 5 < 2) update.set_action(v1::Update::ACTION_REMOVE);
    if (random() % untimed_one_in == 0) continue;
    const Time late = random() % 3 == 0 ? static_cast<Time>(random() % 30) * kHour : 0;
    update.set_time_micros(random() % 50 == 0 ? kLatestTime : now - late);
  }
  return stream;
}

void ExpectGraph(Database& database, const TimedModel& model) {
  const v1::ExportReply stored = Must(database.Export({}));
  std::set<std::string> nodes;
  for (const auto& node : stored.nodes()) nodes.insert(node.node());
  REQUIRE(nodes == model.graph.nodes);
  REQUIRE(stored.edges_size() == model.graph.edges.size());
  for (const v1::Update& edge : stored.edges()) {
    const Key key = model.graph.Key(edge.source(), edge.target());
    REQUIRE(model.graph.edges.contains(key));
    REQUIRE((edge.has_time_micros() ? edge.time_micros() : kNoTime) == model.edge_times.at(key));
  }
}

TEST_CASE("model: no setting of batches or snapshots changes the graph") {
  const Time wall_clock = absl::ToUnixMicros(absl::Now());
  const int seeds =
      std::getenv("ROLEDB_SOAK") != nullptr ? 5000 : 300;  // NOLINT(concurrency-mt-unsafe)
  int64_t snapshots = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    std::mt19937 random(seed);
    const std::vector<v1::Update> stream = RandomStream(random);
    const int window_hours = seed % 4 == 0 ? 0 : 2 + seed % 19;
    for (const int period_hours : {0, 1, 24}) {
      for (const size_t largest_batch : {8, 1000}) {
        INFO("seed ", seed, ", period ", period_hours, ", batches of up to ", largest_batch);
        TimedModel model = {{.directed = seed % 3 == 0},
                            window_hours > 0 ? window_hours * kHour : kNoTime};
        const auto database = Must(Database::OpenInMemory());
        v1::ApplyRequest request;
        request.mutable_settings()->set_directed(model.graph.directed);
        request.mutable_settings()->set_window_seconds(3600 * window_hours);
        request.mutable_settings()->set_snapshot_every_seconds(3600 * period_hours);
        request.mutable_settings()->mutable_depth()->set_level(0);
        for (const v1::Update& update : stream) {
          model.Take(*request.add_updates() = update, wall_clock);
          if (random() % largest_batch != 0 && &update != &stream.back()) continue;
          if (random() % 2 == 0) request = Later(request);
          snapshots += Must(database->Apply(request)).change().snapshots_taken();
          request.Clear();
          ExpectGraph(*database, model);
        }
        ExpectVerified(*database);
      }
    }
  }
  CHECK(snapshots > 10 * seeds);
}

}  // namespace
}  // namespace roledb::test
