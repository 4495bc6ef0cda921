#include "engine/database.h"

#include <atomic>
#include <exception>

#include "engine/graph/updates.h"
#include "engine/input/ingest.h"
#include "engine/query/fits.h"
#include "engine/query/queries.h"
#include "engine/store/commit.h"
#include "engine/store/sessions.h"
#include "engine/store/snapshots.h"
#include "engine/upkeep/blocks.h"
#include "engine/upkeep/inspect.h"
#include "engine/upkeep/refresh.h"
#include "engine/upkeep/repair.h"

namespace roledb {

class Database::State : public Sessions {
 public:
  using Sessions::Sessions;
};

namespace {

// Runs one call, and turns what the standard library throws into a status.
template <typename Body>
auto Call(const CallOptions& options, Body body) -> decltype(body(std::declval<Work&>())) {
  try {
    Work work(options);
    RETURN_IF_ERROR(work.Check());
    return body(work);
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

// `out` is a reply or a sink. An operation has an Answer within one read, a Change within one
// write, or a Perform that runs its own transactions.
template <typename Request, typename Out>
absl::Status Query(Sessions& sessions, const Request& request, const CallOptions& options,
                   Out& out) {
  return Call(options, [&](Work& work) {
    if constexpr (requires { Perform(sessions, request, work, out); }) {
      return Perform(sessions, request, work, out);
    } else if constexpr (requires(Session & session) { Change(session, request, out); }) {
      return sessions.Write(work, [&](Session& session) { return Change(session, request, out); });
    } else {
      return sessions.Read([&](Session& session) { return Answer(session, request, work, out); });
    }
  });
}

template <typename Reply, typename Request>
absl::StatusOr<Reply> Single(Sessions& sessions, const Request& request,
                             const CallOptions& options) {
  Reply reply;
  RETURN_IF_ERROR(Query(sessions, request, options, reply));
  return reply;
}

template <typename Reply, typename Request>
absl::StatusOr<Reply> Merged(Sessions& sessions, const Request& request,
                             const CallOptions& options) {
  Reply reply;
  const Sink<Reply> merge = [&](const Reply& part) {
    reply.MergeFrom(part);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(Query(sessions, request, options, merge));
  return reply;
}

// The updates are committed by now, so a refresh that fails is a note and not an error.
template <typename Reply>
void RefreshAfter(Sessions& sessions, v1::RefreshPolicy policy, Work& work, Reply& reply) {
  if (policy != v1::REFRESH_POLICY_AUTO && policy != v1::REFRESH_POLICY_ALWAYS) return;
  const auto refreshed = RefreshTables(sessions, policy == v1::REFRESH_POLICY_AUTO, work);
  if (!refreshed.ok()) {
    reply.add_notes(absl::StrCat("tables not refreshed: ", refreshed.status().message()));
  } else if (*refreshed) {
    *reply.mutable_refresh() = **refreshed;
  } else {
    reply.add_notes(
        "tables not refreshed, as that would take long; queries are exact without them");
  }
}

}  // namespace

Database::Database(std::unique_ptr<State> state) : state_(std::move(state)) {}
Database::~Database() = default;

std::string Database::path() const {
  return state_->location().in_memory ? ":memory:" : state_->location().path;
}

std::string Database::Version() { return ROLEDB_VERSION; }

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::string& path,
                                                         const OpenOptions& options) {
  if (path.empty()) return absl::InvalidArgumentError("the path of the database is empty");
  std::unique_ptr<Database> database(
      new Database(std::make_unique<State>(storage::Location{path}, options)));
  if (database->state_->Exists()) {
    RETURN_IF_ERROR(database->state_->WithReader([](Session&) { return absl::OkStatus(); }));
  }
  return database;
}

absl::StatusOr<std::unique_ptr<Database>> Database::OpenInMemory() {
  static std::atomic<int64_t> count = 0;
  std::unique_ptr<Database> database(new Database(std::make_unique<State>(
      storage::Location{absl::StrCat("roledb-", ++count), true}, OpenOptions{.create = true})));
  // The writer's connection keeps the database alive.
  RETURN_IF_ERROR(Call({}, [&](Work& work) {
    return database->state_->WithWriter(work, [](Session&) { return absl::OkStatus(); });
  }));
  return database;
}

absl::StatusOr<v1::ApplyReply> Database::Apply(const v1::ApplyRequest& request,
                                               const CallOptions& options) {
  return Call(options, [&](Work& work) -> absl::StatusOr<v1::ApplyReply> {
    Batch batch;
    for (int i = 0; i < request.updates_size(); ++i) {
      if (const absl::Status status = AddUpdate(request.updates(i), batch); !status.ok()) {
        return Located(absl::StrCat("update ", i + 1), status);
      }
    }
    v1::ApplyReply reply;
    RETURN_IF_ERROR(state_->Write(work, [&](Session& session) {
      const storage::Meta before = session.meta();
      RETURN_IF_ERROR(CommitBatch(session, std::move(batch), request.replace(), request.settings(),
                                  *reply.mutable_change()));
      if (!request.replace()) return absl::OkStatus();
      if (const auto note = NoteOnReplace(before, reply.change())) reply.add_notes(*note);
      return absl::OkStatus();
    }));
    RefreshAfter(*state_, request.refresh(), work, reply);
    return reply;
  });
}

absl::StatusOr<v1::IngestReply> Database::Ingest(const v1::IngestRequest& request,
                                                 const CallOptions& options) {
  return Call(options, [&](Work& work) -> absl::StatusOr<v1::IngestReply> {
    ASSIGN_OR_RETURN(v1::IngestReply reply, IngestSources(*state_, request, work));
    if (request.dry_run() || work.Cancelled()) return reply;
    const bool unspecified = request.refresh() == v1::REFRESH_POLICY_UNSPECIFIED;
    RefreshAfter(*state_, unspecified ? v1::REFRESH_POLICY_AUTO : request.refresh(), work, reply);
    return reply;
  });
}

absl::StatusOr<v1::RefreshReply> Database::Refresh(const v1::RefreshRequest& /*request*/,
                                                   const CallOptions& options) {
  return Call(options, [&](Work& work) -> absl::StatusOr<v1::RefreshReply> {
    ASSIGN_OR_RETURN(const auto reply, RefreshTables(*state_, false, work));
    return reply.value_or(v1::RefreshReply());
  });
}

absl::StatusOr<v1::VerifyReply> Database::Verify(const v1::VerifyRequest& request,
                                                 const CallOptions& options) {
  return Call(options, [&](Work& work) { return VerifyFile(*state_, request.repair(), work); });
}

absl::StatusOr<v1::CompactReply> Database::Compact(const v1::CompactRequest& request,
                                                   const CallOptions& options) {
  return Call(options, [&](Work& work) { return CompactFile(*state_, request, work); });
}

absl::StatusOr<v1::ComputeBlockReply> Database::ComputeBlock(const v1::ComputeBlockRequest& request,
                                                             const CallOptions& options) {
  return ComputeBlockFrom(request.task(), {request.inputs().begin(), request.inputs().end()},
                          options);
}

absl::StatusOr<v1::ComputeBlockReply> Database::ComputeBlockFrom(
    std::string_view task, const std::vector<std::string_view>& inputs,
    const CallOptions& options) {
  return Call(options, [&](Work& work) { return ComputeTask(task, inputs, work); });
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names.
#define ROLEDB_QUERY(Name)                                                         \
  absl::StatusOr<v1::Name##Reply> Database::Name(const v1::Name##Request& request, \
                                                 const CallOptions& options) {     \
    return Single<v1::Name##Reply>(*state_, request, options);                     \
  }
#define ROLEDB_LONG_QUERY(Name)                                                             \
  absl::StatusOr<v1::Name##Reply> Database::Name(const v1::Name##Request& request,          \
                                                 const CallOptions& options) {              \
    return Merged<v1::Name##Reply>(*state_, request, options);                              \
  }                                                                                         \
  absl::Status Database::Name(const v1::Name##Request& request, const CallOptions& options, \
                              const Sink<v1::Name##Reply>& sink) {                          \
    return Query(*state_, request, options, sink);                                          \
  }
// NOLINTEND(bugprone-macro-parentheses)

ROLEDB_QUERY(Backup)
ROLEDB_QUERY(CreateSnapshot)
ROLEDB_QUERY(DeleteSnapshots)
ROLEDB_QUERY(Distance)
ROLEDB_QUERY(History)
ROLEDB_QUERY(ListNodes)
ROLEDB_QUERY(ListSnapshots)
ROLEDB_QUERY(Stats)
ROLEDB_QUERY(StoreBlock)
ROLEDB_LONG_QUERY(Classify)
ROLEDB_LONG_QUERY(Distances)
ROLEDB_LONG_QUERY(Drift)
ROLEDB_LONG_QUERY(Embed)
ROLEDB_LONG_QUERY(Explain)
ROLEDB_LONG_QUERY(Export)
ROLEDB_LONG_QUERY(Matrix)
ROLEDB_LONG_QUERY(Nearest)
ROLEDB_LONG_QUERY(NearestAll)
ROLEDB_LONG_QUERY(PlanBlocks)
ROLEDB_LONG_QUERY(Roles)

}  // namespace roledb
