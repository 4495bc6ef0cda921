// The benchmark cases that run inside one process. Prints one line of JSON for each trial.
//
//     bench_driver edge DB A B [A B ...]    remove each edge, refresh, and put it back
//     bench_driver commits DB FILE          add its edges, 100 a commit, and relabel later
//     bench_driver full DB                  refresh a database that has no tables
//     bench_driver nearest DB NODE ...      the 10 nearest, against solving every label
//     bench_driver search DB NODE ...       the 10 nearest alone
//     bench_driver alerts DB [CHANGE ...]   all alerts, with PARAMETER=VALUE or without=DETECTOR
#include <google/protobuf/util/json_util.h>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <map>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "engine/database.h"
#include "engine/distance/on_demand.h"
#include "engine/operations/alert_search.h"
#include "engine/session/sessions.h"
#include "engine/session/views/graph_view.h"

namespace roledb {
namespace {

using Words = std::span<const std::string>;

class Stopwatch {
 public:
  // Seconds since the last call.
  double Lap() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now - std::exchange(start_, now)).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

int64_t BytesWritten() {
  std::ifstream io("/proc/self/io");
  int64_t value = 0;
  for (std::string name; io >> name >> value && name != "wchar:";) continue;
  return value;
}

absl::Status TimeRefresh(Database& database, double commit) {
  const int64_t before = BytesWritten();
  Stopwatch watch;
  ASSIGN_OR_RETURN(const v1::RefreshReply reply, database.Refresh({}));
  const double refresh = watch.Lap();
  absl::PrintF(R"({"commit": %g, "refresh": %g, "pairs": %d, "bytes": %d})"
               "\n",
               commit, refresh, reply.pairs_computed(), BytesWritten() - before);
  return absl::OkStatus();
}

absl::Status Edges(Database& database, Words ends) {
  for (size_t i = 0; i + 1 < ends.size(); i += 2) {
    v1::ApplyRequest request;
    v1::Update& update = *request.add_updates();
    update.set_source(ends[i]);
    update.set_target(ends[i + 1]);
    update.set_action(v1::Update::ACTION_REMOVE);
    Stopwatch watch;
    RETURN_IF_ERROR(database.Apply(request).status());
    RETURN_IF_ERROR(TimeRefresh(database, watch.Lap()));
    update.set_action(v1::Update::ACTION_ADD);
    RETURN_IF_ERROR(database.Apply(request).status());
    RETURN_IF_ERROR(database.Refresh({}).status());
  }
  return absl::OkStatus();
}

absl::Status Commits(Database& database, const std::string& path) {
  std::vector<v1::ApplyRequest> requests;
  std::ifstream file(path);
  for (std::string source, target; file >> source >> target;) {
    if (requests.empty() || requests.back().updates_size() == 100)
      requests.emplace_back().set_relabel(v1::RELABEL_POLICY_LATER);
    v1::Update& update = *requests.back().add_updates();
    update.set_source(source);
    update.set_target(target);
  }
  Stopwatch watch;
  for (const v1::ApplyRequest& request : requests)
    RETURN_IF_ERROR(database.Apply(request).status());
  absl::PrintF("{\"seconds\": %g}\n", watch.Lap());
  return absl::OkStatus();
}

// With the graph in memory already, and on the same kernel and threads as a search.
absl::StatusOr<double> SolveAll(Session& session, const std::string& node) {
  const CallOptions options;
  Work work(options);
  ASSIGN_OR_RETURN(const GraphView view,
                   GraphView::Open(session, {}, GraphView::Scope::kWhole, work));
  ASSIGN_OR_RETURN(const LabelId label, view.LabelOf(node, view.depth()));
  const std::vector<LabelId> all = view.whole().labeling.Distinct(view.depth());
  Stopwatch watch;
  OnDemandOverlaps on_demand(view.source(), view.depth(), {label});
  RETURN_IF_ERROR(on_demand.Plan(all, work).status());
  RETURN_IF_ERROR(on_demand.Fill(work));
  return watch.Lap();
}

absl::Status Searches(const std::string& path, Words nodes, bool against_all) {
  Sessions sessions({path}, {});
  for (const std::string& node : nodes) {
    v1::NearestRequest request;
    request.set_node(node);
    const CallOptions unlimited = {.time_limit_seconds = 0};
    ASSIGN_OR_RETURN(const auto database, Database::Open(path));
    Stopwatch watch;
    ASSIGN_OR_RETURN(const v1::NearestReply reply, database->Nearest(request, unlimited));
    const double cold = watch.Lap();
    double warm = 0;
    double all = 0;
    if (against_all) {
      RETURN_IF_ERROR(database->Nearest(request, unlimited).status());
      warm = watch.Lap();
      RETURN_IF_ERROR(sessions.Read([&](Session& session) -> absl::Status {
        ASSIGN_OR_RETURN(all, SolveAll(session, node));
        return absl::OkStatus();
      }));
    }
    absl::PrintF(R"({"cold": %g, "warm": %g, "all": %g, "solved": %d, "labels": %d})"
                 "\n",
                 cold, warm, all, reply.labels_solved(), reply.labels());
  }
  return absl::OkStatus();
}

// Those that the ablation changes.
absl::Status SetParameter(const std::string& name, const std::string& value, AlertParameters& all) {
#define ROLEDB_FIELD(field) \
  { #field, &all.field }
  const std::map<std::string, double*> reals = {
      ROLEDB_FIELD(peer_radius),       ROLEDB_FIELD(usual_share),    ROLEDB_FIELD(usual_role_share),
      ROLEDB_FIELD(roaming_rate),      ROLEDB_FIELD(mingling_share), ROLEDB_FIELD(role_margin),
      ROLEDB_FIELD(graph_role_margin), ROLEDB_FIELD(volume_margin),  ROLEDB_FIELD(contact_margin),
      ROLEDB_FIELD(early_margin),      ROLEDB_FIELD(early_outlier),  ROLEDB_FIELD(incoming_floors),
      ROLEDB_FIELD(most_spread),       ROLEDB_FIELD(small_sample),   ROLEDB_FIELD(colleague_weight),
      ROLEDB_FIELD(least_regularity),  ROLEDB_FIELD(known_stranger), ROLEDB_FIELD(stands_apart),
      ROLEDB_FIELD(upheaval_share),    ROLEDB_FIELD(replaced_share), ROLEDB_FIELD(thin_share),
      ROLEDB_FIELD(successor_growth),  ROLEDB_FIELD(alike_share)};
  const std::map<std::string, int*> counts = {
      ROLEDB_FIELD(stark_rank),   ROLEDB_FIELD(periods_to_settle), ROLEDB_FIELD(cycles_to_settle),
      ROLEDB_FIELD(role_past),    ROLEDB_FIELD(fence_periods),     ROLEDB_FIELD(volume_past),
      ROLEDB_FIELD(edge_past),    ROLEDB_FIELD(successor_periods), ROLEDB_FIELD(many_floods),
      ROLEDB_FIELD(many_contacts)};
#undef ROLEDB_FIELD
  const bool is_set = reals.contains(name)
                          ? absl::SimpleAtod(value, reals.at(name))
                          : counts.contains(name) && absl::SimpleAtoi(value, counts.at(name));
  return is_set ? absl::OkStatus() : absl::InvalidArgumentError("cannot set " + name);
}

absl::Status AlertsWith(Session& session, Words changes) {
  ASSIGN_OR_RETURN(const SnapshotHistory snapshots, SnapshotHistory::Read(session));
  ASSIGN_OR_RETURN(const StoredPeriods source, StoredPeriods::Read(session, snapshots));
  ASSIGN_OR_RETURN(AlertSearch search, PrepareAlertSearch(session, {}));
  std::vector<DetectorEntry> detectors(search.detectors.begin(), search.detectors.end());
  for (const std::string& change : changes) {
    const std::pair<std::string, std::string> parts = absl::StrSplit(change, '=');
    const auto is_named = [&](const DetectorEntry& entry) { return entry.name == parts.second; };
    if (parts.first != "without" || std::erase_if(detectors, is_named) == 0)
      RETURN_IF_ERROR(SetParameter(parts.first, parts.second, search.parameters));
  }
  search.detectors = detectors;
  const CallOptions unlimited = {.time_limit_seconds = 0};
  Work work(unlimited);
  google::protobuf::util::JsonPrintOptions as_the_tool;
  as_the_tool.preserve_proto_field_names = true;
  const auto print = [&](size_t /*period*/, const v1::AlertsReply& found) {
    for (const v1::Alert& alert : found.alerts()) {
      std::string line;
      if (!google::protobuf::util::MessageToJsonString(alert, &line, as_the_tool).ok())
        return absl::InternalError("an alert cannot be written");
      absl::PrintF("%s\n", line);
    }
    return absl::OkStatus();
  };
  return AlertSearcher(false).Run(source, std::move(search), work, print).status();
}

absl::Status RunCase(Words words) {
  if (words.size() < 2) return absl::InvalidArgumentError("usage: bench_driver CASE DB ...");
  if (words[0] == "alerts") {
    return Sessions({words[1]}, {}).Read([&](Session& session) {
      return AlertsWith(session, words.subspan(2));
    });
  }
  if (words[0] == "nearest" || words[0] == "search")
    return Searches(words[1], words.subspan(2), words[0] == "nearest");
  ASSIGN_OR_RETURN(const auto database, Database::Open(words[1]));
  // Opens the writer, which a database in use has done already.
  RETURN_IF_ERROR(database->Apply({}).status());
  if (words[0] == "commits" && words.size() == 3) return Commits(*database, words[2]);
  return words[0] == "full" ? TimeRefresh(*database, 0) : Edges(*database, words.subspan(2));
}

}  // namespace
}  // namespace roledb

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const absl::Status status = roledb::RunCase(words);
  if (!status.ok()) absl::FPrintF(stderr, "%s\n", status.ToString());
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}
