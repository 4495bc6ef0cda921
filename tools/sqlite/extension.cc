// roledb_sqlite.so: the entry point, and the functions of two nodes. See docs/sql.md.

#include <mutex>

#include "tools/sqlite/tables.h"

SQLITE_EXTENSION_INIT1

namespace roledb::sqlite {
namespace {

constexpr int kOldestHost = 3'035'000;

struct PairFunction {
  const char* name;
  bool relative;
  std::shared_ptr<Link> link;
};

absl::StatusOr<v1::DistanceReply> Measure(Link& link, v1::DistanceRequest request,
                                          sqlite3_value* depth) {
  ASSIGN_OR_RETURN(*request.mutable_depth(), DepthOf(depth));
  ASSIGN_OR_RETURN(Database * database, link.Open());
  return database->Distance(request, link.Options());
}

void CallPairFunction(sqlite3_context* context, int count, sqlite3_value** values) {
  const PairFunction& function = *static_cast<PairFunction*>(sqlite3_user_data(context));
  const std::optional<std::string> a = TextOf(values[0]);
  const std::optional<std::string> b = TextOf(values[1]);
  if (!a || !b) return sqlite3_result_null(context);
  v1::DistanceRequest request;
  request.set_a(*a);
  request.set_b(*b);
  const auto reply = Measure(*function.link, std::move(request), count > 2 ? values[2] : nullptr);
  if (!reply.ok()) {
    sqlite3_result_error(context, ErrorText(function.name, reply.status()).c_str(), -1);
    if (absl::IsCancelled(reply.status())) sqlite3_result_error_code(context, SQLITE_INTERRUPT);
  } else if (function.relative) {
    sqlite3_result_double(context, reply->relative());
  } else {
    sqlite3_result_int64(context, reply->distance());
  }
}

int Register(sqlite3* host) {
  // Other connections may be running queries when this one loads the extension.
  static std::once_flag spelling_set;
  std::call_once(spelling_set, UseSpelling, Spelling{SpellForSql, /*can_raise_limits=*/false});
  const auto link = std::make_shared<Link>(host);
  for (const PairFunction& function : {PairFunction{"role_distance", false, link},
                                       PairFunction{"role_relative_distance", true, link}}) {
    for (const int arguments : {2, 3}) {
      const int result = sqlite3_create_function_v2(
          host, function.name, arguments, SQLITE_UTF8, new PairFunction(function), CallPairFunction,
          nullptr, nullptr, [](void* own) { delete static_cast<PairFunction*>(own); });
      if (result != SQLITE_OK) return result;
    }
  }
  return RegisterTables(host, link);
}

}  // namespace
}  // namespace roledb::sqlite

// NOLINTNEXTLINE(readability-identifier-naming): SQLite looks for this name.
extern "C" int sqlite3_extension_init(sqlite3* host, char** error,
                                      const sqlite3_api_routines* api) {
  SQLITE_EXTENSION_INIT2(api);
  if (sqlite3_libversion_number() >= roledb::sqlite::kOldestHost)
    return roledb::sqlite::Register(host);
  *error =
      sqlite3_mprintf("roledb needs SQLite 3.35 or later, and this is %s", sqlite3_libversion());
  return SQLITE_ERROR;
}
