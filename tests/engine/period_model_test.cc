// One log in many orders and batches, against a model that sums its events by period.
#include <map>

#include "engine/base/hash.h"
#include "engine/session/history/stored_periods.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

constexpr Time kLogStart = 1'774'137'600 * kSecond;  // 2026-03-22, a week before the clocks change.
constexpr int kLogDays = 12;
constexpr int kLogHosts = 30;

// By the period's local day and the edge: its events, weight, and first and last time.
using PeriodSums =
    std::map<std::tuple<std::string, std::string, std::string>, std::array<int64_t, 4>>;

// Hosts that use a few servers, one sweep, one flood, and a few wrong dates.
std::vector<v1::Update> SteadyLog(std::mt19937& random) {
  std::vector<v1::Update> log;
  const auto add = [&](int day, int host, const std::string& target, int64_t count) {
    v1::Update& update = log.emplace_back();
    update.set_source(absl::StrCat("pc-", host));
    update.set_target(target);
    update.set_time_micros(kLogStart + day * kDay +
                           static_cast<Time>(random() % 86'400'000) * 1000);
    update.set_count(count);
    update.set_weight(static_cast<double>(random() % 1000) / 8);
  };
  for (int day = 0; day < kLogDays; ++day) {
    for (int event = 0; event < 8 * kLogHosts; ++event)
      add(day, event % kLogHosts, absl::StrCat("srv-", event / kLogHosts % 2),
          1 + static_cast<int64_t>(random() % 3));
  }
  const int sweep = 6 + static_cast<int>(random() % (kLogDays - 7));
  for (int host = 1; host < kLogHosts; ++host) add(sweep, 0, absl::StrCat("pc-", host), 1);
  add(kLogDays - 2, 7, "srv-1", 90'000);
  add(200, 3, "srv-0", 1);
  add(-3000, 4, "srv-0", 1);
  return log;
}

PeriodSums SumsOf(std::span<const v1::Update> log, absl::TimeZone zone) {
  PeriodSums sums;
  for (const v1::Update& update : log) {
    const Time time = update.time_micros();
    // The wrong dates make no periods, whether they lie ahead of the stream or long before it.
    if (time < kLogStart || time > kLogStart + kLogDays * kDay) continue;
    const std::string day =
        absl::FormatCivilTime(absl::ToCivilDay(absl::FromUnixMicros(time), zone));
    auto& [events, weight, first, last] = sums.try_emplace({day, update.source(), update.target()},
                                                           std::array<int64_t, 4>{0, 0, time, time})
                                              .first->second;
    events += update.count();
    weight += std::llround(update.weight() * kUnitWeight);
    first = std::min(first, time);
    last = std::max(last, time);
  }
  return sums;
}

PeriodSums StoredSums(const Scratch& scratch) {
  PeriodSums sums;
  const auto session = Must(Session::Open({scratch.Path()}, storage::Access::kRead));
  Must(session->Read([&] {
    const SnapshotHistory snapshots = Must(SnapshotHistory::Read(*session));
    const StoredPeriods source = Must(StoredPeriods::Read(*session, snapshots));
    for (size_t period = 0; period < source.periods().size(); ++period) {
      Names names;
      Activity activity(names, true);
      Must(source.LoadEvents(period, names, activity));
      for (const auto& [edge, events, weight, first, last] : activity.All())
        sums[{source.periods()[period].start_name, names[edge.source], names[edge.target]}] = {
            events, weight, first, last};
    }
    return absl::OkStatus();
  }));
  return sums;
}

// In order, reversed, shuffled, or as the shuffled files of some hours each.
void Reorder(std::vector<v1::Update>& log, int order, std::mt19937& random) {
  const uint64_t salt = random();
  const auto key = [&](const v1::Update& update) -> int64_t {
    if (order == 3)
      return static_cast<int64_t>(
          StableHash(absl::StrCat(update.time_micros() / (kDay / 3)), salt));
    return order == 0 ? update.time_micros() : -update.time_micros();
  };
  std::stable_sort(log.begin(), log.end(),
                   [&](const auto& a, const auto& b) { return key(a) < key(b); });
  if (order == 2) std::shuffle(log.begin(), log.end(), random);
}

v1::ApplyRequest FirstRequest(const char* zone, int window_days) {
  v1::ApplyRequest request;
  v1::Settings& settings = *request.mutable_settings();
  settings.set_directed(true);
  settings.set_window_seconds(window_days * 86'400L);
  settings.set_snapshot_every_seconds(86'400);
  settings.set_period_zone(zone);
  settings.set_weighting(v1::WEIGHTING_VALUES);
  settings.mutable_depth()->set_level(0);
  return request;
}

std::set<std::string> IncidentsIn(const google::protobuf::RepeatedPtrField<v1::Alert>& alerts) {
  std::set<std::string> incidents;
  for (const v1::Alert& alert : alerts) incidents.insert(alert.incident());
  return incidents;
}

// A follower that keeps what it has learnt must be told of all that a search from scratch finds.
void ExpectAllLogged(Database& database) {
  v1::FollowAlertsRequest follow;
  follow.set_after(0);
  follow.set_wait_seconds(1e-9);
  const std::set<std::string> logged = IncidentsIn(Must(database.FollowAlerts(follow)).alerts());
  v1::AlertsRequest all;
  all.set_all(true);
  const std::set<std::string> found = IncidentsIn(Must(database.Alerts(all)).alerts());
  CHECK(std::includes(logged.begin(), logged.end(), found.begin(), found.end()));
}

TEST_CASE("model: any order of events and batches gives the same periods and the same alerts") {
  const int seeds =
      std::getenv("ROLEDB_SOAK") != nullptr ? 100 : 6;  // NOLINT(concurrency-mt-unsafe)
  for (int seed = 0; seed < seeds; ++seed) {
    std::mt19937 random(seed);
    std::vector<v1::Update> log = SteadyLog(random);
    const char* zone = std::array{"UTC", "Europe/Berlin", "Asia/Kolkata"}[seed % 3];
    const PeriodSums expected = SumsOf(log, Must(FindTimeZone(zone)));
    std::set<std::string> answers;
    for (int order = 0; order < 4; ++order) {
      INFO("seed ", seed, ", order ", order);
      Reorder(log, order, random);
      const Scratch scratch;
      const auto database = scratch.Open();
      v1::ApplyRequest request = FirstRequest(zone, seed % 2 * 3);
      const auto batch = std::array{70U, 400U, 100'000U}[random() % 3];
      for (const v1::Update& update : log) {
        *request.add_updates() = update;
        if (random() % batch != 0 && &update != &log.back()) continue;
        Must(database->Apply(std::exchange(request, {})));
        ExpectAllLogged(*database);
      }
      CHECK(StoredSums(scratch) == expected);
      v1::AlertsRequest all;
      all.set_all(true);
      all.set_details(true);
      v1::AlertsReply reply = Must(database->Alerts(all));
      CHECK(reply.alerts_size() >= 2);
      reply.clear_revision();
      answers.insert(reply.DebugString());
      ExpectVerified(*database);
    }
    CHECK(answers.size() == 1);
  }
}

}  // namespace
}  // namespace roledb::test
