#include "engine/database.h"

#include <atomic>
#include <exception>
#include <tuple>

#include "engine/operations/operations.h"
#include "engine/session/tables/block_tasks.h"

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

// `out` is a reply or a sink.
template <typename Request, typename Out>
absl::Status Execute(Sessions& sessions, const Request& request, const CallOptions& options,
                     Out& out) {
  return sessions.RunCall([&] {
    return Call(options, [&](Work& work) {
      if constexpr (requires { Perform(sessions, request, work, out); }) {
        return Perform(sessions, request, work, out);
      } else {
        return sessions.Read(
            [&](Session& session) { return Perform(session, request, work, out); });
      }
    });
  });
}

template <typename Reply, typename Request>
absl::StatusOr<Reply> Single(Sessions& sessions, const Request& request,
                             const CallOptions& options) {
  Reply reply;
  RETURN_IF_ERROR(Execute(sessions, request, options, reply));
  return reply;
}

template <typename Reply, typename Request>
absl::StatusOr<Reply> Merged(Sessions& sessions, const Request& request,
                             const CallOptions& options) {
  if constexpr (requires { request.endless(); }) {
    if (request.endless())
      return absl::InvalidArgumentError(Spelled("{endless=true} needs a Sink"));
  }
  Reply reply;
  const Sink<Reply> merge = [&](const Reply& part) {
    reply.MergeFrom(part);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(Execute(sessions, request, options, merge));
  return reply;
}

}  // namespace

Database::Database(std::unique_ptr<State> state) : state_(std::move(state)) {}

Database::~Database() {
  if (!state_->Inherited()) return;
  Sessions::CloseInheritedFiles();
  std::ignore = state_.release();
}

std::string Database::path() const {
  return state_->location().in_memory ? ":memory:" : state_->location().path;
}

std::string Database::Version() { return ROLEDB_VERSION; }

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::string& path,
                                                         const OpenOptions& options) {
  if (path.empty()) return absl::InvalidArgumentError("the path of the database is empty");
  std::unique_ptr<Database> database(
      new Database(std::make_unique<State>(Sessions::Location{path}, options)));
  if (database->state_->Exists()) {
    RETURN_IF_ERROR(database->state_->WithReader([](Session&) { return absl::OkStatus(); }));
  }
  return database;
}

absl::StatusOr<std::unique_ptr<Database>> Database::OpenInMemory() {
  static std::atomic<int64_t> count = 0;
  std::unique_ptr<Database> database(new Database(std::make_unique<State>(
      Sessions::Location{absl::StrCat("roledb-", ++count), true}, OpenOptions{.create = true})));
  // The writer's connection keeps the database alive.
  RETURN_IF_ERROR(Call({}, [&](Work& work) {
    return database->state_->WithWriter(work, [](Session&) { return absl::OkStatus(); });
  }));
  return database;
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
#define ROLEDB_DEFINE_CALL(Name, Takes)                                            \
  absl::StatusOr<v1::Name##Reply> Database::Name(const v1::Name##Request& request, \
                                                 const CallOptions& options) {     \
    return Single<v1::Name##Reply>(*state_, request, options);                     \
  }
#define ROLEDB_DEFINE_STREAM(Name, Takes)                                                   \
  absl::StatusOr<v1::Name##Reply> Database::Name(const v1::Name##Request& request,          \
                                                 const CallOptions& options) {              \
    return Merged<v1::Name##Reply>(*state_, request, options);                              \
  }                                                                                         \
  absl::Status Database::Name(const v1::Name##Request& request, const CallOptions& options, \
                              const Sink<v1::Name##Reply>& sink) {                          \
    return Execute(*state_, request, options, sink);                                        \
  }
// NOLINTEND(bugprone-macro-parentheses)

ROLEDB_ALL_OPERATIONS(ROLEDB_DEFINE_CALL, ROLEDB_DEFINE_STREAM)

}  // namespace roledb
