#include "engine/session/sessions.h"

#include <chrono>
#include <filesystem>

#include "absl/cleanup/cleanup.h"

namespace roledb {
namespace {

constexpr size_t kIdleSessions = 32;

}  // namespace

bool Sessions::Exists() const {
  if (location_.in_memory || !options_.create) return true;
  std::error_code error;
  return std::filesystem::file_size(location_.path, error) > 0 && !error;
}

bool Sessions::Inherited() {
  // This is read first, so that it cannot count the call of a thread that has just adopted the
  // copy.
  const bool idle = running_calls_ == 0;
  if (forks_at_birth_ == storage::ForkCount()) return false;
  if (!location_.in_memory || !idle) return true;
  forks_at_birth_ = storage::ForkCount();
  return false;
}

absl::Status Sessions::RunCall(absl::FunctionRef<absl::Status()> call) {
  if (Inherited())
    return storage::InheritedError(location_.in_memory ? ":memory:" : location_.path);
  ++running_calls_;
  const absl::Cleanup done = [this] { --running_calls_; };
  return call();
}

absl::StatusOr<std::unique_ptr<Session>> Sessions::Open(storage::Access access) {
  if (options_.read_only && access != storage::Access::kRead) {
    return absl::PermissionDeniedError("the database was opened read-only");
  }
  if (options_.read_only) access = storage::Access::kReadOnly;
  auto session = Session::Open(location_, access);
  if (absl::IsNotFound(session.status()) && options_.create && !options_.read_only) {
    // Held open until the file that was asked for is, since a database in memory lasts no longer.
    ASSIGN_OR_RETURN(const auto created, Session::Open(location_, storage::Access::kCreate));
    session = Session::Open(location_, access);
  }
  return session;
}

std::unique_lock<std::recursive_mutex> Sessions::LockMemory() {
  return location_.in_memory ? std::unique_lock(memory_mutex_)
                             : std::unique_lock<std::recursive_mutex>();
}

absl::Status Sessions::Read(Use use) {
  return WithReader([&](Session& session) { return session.Read([&] { return use(session); }); });
}

absl::Status Sessions::ReadAfresh(Use use) {
  const auto in_memory = LockMemory();
  ASSIGN_OR_RETURN(const std::unique_ptr<Session> session, Open(storage::Access::kRead));
  return session->Read([&] { return use(*session); });
}

absl::Status Sessions::Write(Work& work, Use use) {
  return WithWriter(
      work, [&](Session& session) { return session.Write(work, [&] { return use(session); }); });
}

absl::Status Sessions::WithReader(Use use) {
  const auto in_memory = LockMemory();
  std::unique_ptr<Session> session;
  if (const MutexLock lock(idle_mutex_); !idle_.empty()) {
    session = std::move(idle_.back());
    idle_.pop_back();
  }
  if (session == nullptr || session->file().Stale()) {
    ASSIGN_OR_RETURN(session, Open(storage::Access::kRead));
  }
  absl::Status status = use(*session);
  const MutexLock lock(idle_mutex_);
  // What a session has cached from a damaged file may outlast a repair.
  if (idle_.size() < kIdleSessions && !absl::IsDataLoss(status))
    idle_.push_back(std::move(session));
  return status;
}

absl::Status Sessions::Lend(Exclusive& exclusive, storage::Access access, Work& work, Use use) {
  const auto in_memory = LockMemory();
  while (!exclusive.mutex.TryLockUntil(std::chrono::system_clock::now() +
                                       std::chrono::milliseconds(20))) {
    RETURN_IF_ERROR(work.Check());
  }
  const MutexLock lock(exclusive.mutex, std::adopt_lock);
  if (exclusive.session == nullptr) {
    ASSIGN_OR_RETURN(exclusive.session, Open(access));
  }
  absl::Status status = use(*exclusive.session);
  // A first commit that fails must leave no empty database, which a script would take for a result.
  if (!status.ok() && exclusive.session->file().RemoveIfUnused()) exclusive.session.reset();
  return status;
}

absl::Status Sessions::WithWriter(Work& work, Use use) {
  const bool create = options_.create && !options_.read_only;
  return Lend(writer_, create ? storage::Access::kCreate : storage::Access::kWrite, work, use);
}

absl::Status Sessions::WithRefresher(Work& work,
                                     absl::FunctionRef<absl::Status(Session&, TableBuilder&)> use) {
  return Lend(refresher_, storage::Access::kCache, work,
              [&](Session& session) { return use(session, builder_); });
}

std::any Sessions::TakeKept() {
  const MutexLock lock(idle_mutex_);
  return std::exchange(kept_, {});
}

void Sessions::Keep(std::any object) {
  const MutexLock lock(idle_mutex_);
  kept_.swap(object);
}

}  // namespace roledb
