// roledb._native: Database with serialised messages in and out. The rest of the package is Python.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <atomic>
#include <future>

#include "engine/base/errors.h"
#include "engine/base/status.h"
#include "engine/database.h"
#include "engine/operations/list.h"
#include "storage/private_locks.h"
#include "tools/python/columns.h"
#include "tools/python/spelling.h"

namespace roledb::python {
namespace {

namespace py = pybind11;

// Threads, memory and the time limit.
using Limits = std::tuple<int, int64_t, double>;
using Parts = std::vector<std::string>;

void RaiseUnlessOk(const absl::Status& status) {
  if (status.ok()) return;
  py::module_::import("roledb._errors")
      .attr("raise_status")(status.raw_code(), py::bytes(std::string(status.message())),
                            IsUnknownName(status));
}

// Runs `body` on another thread, so that this one can let go of the GIL and still see Ctrl-C.
void Run(const Limits& limits, const py::object& notes,
         const std::function<absl::Status(const CallOptions&)>& body) {
  std::atomic<bool> interrupted = false;
  CallOptions options = {std::get<0>(limits), std::get<1>(limits), std::get<2>(limits)};
  options.cancelled = [&] { return interrupted.load(std::memory_order_relaxed); };
  options.note = [&](const std::string& note) {
    const py::gil_scoped_acquire gil;
    if (!notes.is_none()) notes(py::bytes(note));
  };
  std::future<absl::Status> result = std::async(std::launch::async, body, options);
  std::optional<py::error_already_set> signal;
  for (bool done = false; !done;) {
    {
      const py::gil_scoped_release free;
      done = result.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
    }
    if (done || signal || PyErr_CheckSignals() == 0) continue;
    signal.emplace();
    interrupted = true;
  }
  if (signal) throw py::error_already_set(*signal);
  RaiseUnlessOk(result.get());
}

template <typename Request>
absl::StatusOr<Request> Parse(const std::string& bytes) {
  if (Request request; request.ParseFromString(bytes)) return request;
  return absl::InvalidArgumentError("the request cannot be parsed");
}

absl::Status Dispatch(Database& database, const std::string& name, const std::string& bytes,
                      const CallOptions& options, Parts& parts) {
  const auto keep = [&](const google::protobuf::Message& part) {
    return part.SerializeToString(&parts.emplace_back())
               ? absl::OkStatus()
               : absl::ResourceExhaustedError("the reply is too large");
  };
  // NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names.
#define ROLEDB_BIND(Name, run)                            \
  if (name == #Name) {                                    \
    const auto request = Parse<v1::Name##Request>(bytes); \
    return request.ok() ? run : request.status();         \
  }
#define ROLEDB_BIND_CALL(Name, Takes) ROLEDB_BIND(Name, whole(database.Name(*request, options)))
#define ROLEDB_BIND_STREAM(Name, Takes) ROLEDB_BIND(Name, database.Name(*request, options, keep))
  // NOLINTEND(bugprone-macro-parentheses)
  const auto whole = [&](const auto& reply) { return reply.ok() ? keep(*reply) : reply.status(); };
  ROLEDB_ALL_OPERATIONS(ROLEDB_BIND_CALL, ROLEDB_BIND_STREAM)
  ROLEDB_BIND_CALL(ComputeBlock, void)
  return absl::InvalidArgumentError("no operation " + name);
}

std::vector<py::bytes> Call(Database& database, const std::string& name, const std::string& request,
                            const Limits& limits, const py::object& notes) {
  Parts parts;
  Run(limits, notes, [&](const CallOptions& options) {
    return Dispatch(database, name, request, options, parts);
  });
  std::vector<py::bytes> result;
  for (std::string& part : parts) result.emplace_back(std::exchange(part, {}));
  return result;
}

// The views are of the caller's bytes objects, which outlast the call.
py::bytes ComputeBlock(std::string_view task, const std::vector<std::string_view>& inputs) {
  v1::ComputeBlockReply reply;
  Run({1, 0, 0}, py::none(), [&](const CallOptions& options) -> absl::Status {
    ASSIGN_OR_RETURN(reply, Database::ComputeBlockFrom(task, inputs, options));
    return absl::OkStatus();
  });
  return reply.block();
}

// Writes the cells straight into the array that `allocate` makes, given how many nodes the reply
// lists. It is called once, unless there is no row.
std::vector<std::string> Matrix(Database& database, const std::string& bytes, const Limits& limits,
                                const py::object& notes, const py::function& allocate) {
  std::vector<std::string> nodes;
  char* next = nullptr;
  ptrdiff_t stride = 0;
  Run(limits, notes, [&](const CallOptions& options) -> absl::Status {
    ASSIGN_OR_RETURN(const auto request, Parse<v1::MatrixRequest>(bytes));
    return database.Matrix(request, options, [&](const v1::MatrixReply& part) {
      nodes.insert(nodes.end(), part.nodes().begin(), part.nodes().end());
      for (const v1::MatrixReply::Row& row : part.rows()) {
        if (next == nullptr) {
          const py::gil_scoped_acquire gil;
          const py::buffer_info array = py::buffer(allocate(nodes.size())).request(true);
          next = static_cast<char*>(array.ptr);
          stride = array.shape[1] * array.itemsize;
        }
        std::copy(row.values().begin(), row.values().end(), reinterpret_cast<double*>(next));
        std::copy(row.distances().begin(), row.distances().end(), reinterpret_cast<int64_t*>(next));
        next += stride;
      }
      return absl::OkStatus();
    });
  });
  return nodes;
}

std::unique_ptr<Database> Open(const std::optional<std::string>& path, bool create,
                               bool read_only) {
  absl::StatusOr<std::unique_ptr<Database>> database;
  {
    const py::gil_scoped_release free;
    database = path ? Database::Open(*path, {create, read_only}) : Database::OpenInMemory();
  }
  RaiseUnlessOk(database.status());
  return *std::move(database);
}

}  // namespace
}  // namespace roledb::python

PYBIND11_MODULE(_native, module) {
  roledb::UseSpelling({roledb::python::SpellAsArgument});
#ifdef ROLEDB_OWN_SQLITE
  roledb::storage::UsePrivateLocks();
#endif
  pybind11::class_<roledb::Database>(module, "Handle").def(pybind11::init(&roledb::python::Open));
  module.def("call", roledb::python::Call);
  module.def("compute_block", roledb::python::ComputeBlock);
  module.def("matrix", roledb::python::Matrix);
  roledb::python::DefineColumns(module);
  module.def("version", roledb::Database::Version);
}
