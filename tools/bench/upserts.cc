// The floor for a stream of timed events: plain SQLite upserts, as durable as roledb's commits.
//
//     bench_upserts DB EVENTS BATCH

#include <sqlite3.h>

#include <cstdlib>
#include <fstream>
#include <string>

int main(int argc, char** argv) {
  sqlite3* db = nullptr;
  sqlite3_stmt* upsert = nullptr;
  const auto run = [&](const char* sql) {
    return sqlite3_exec(db, sql, nullptr, nullptr, nullptr) == SQLITE_OK;
  };
  bool ok =
      argc == 4 && sqlite3_open(argv[1], &db) == SQLITE_OK &&
      run("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
          "CREATE TABLE e(a TEXT, b TEXT, seen INT, PRIMARY KEY(a, b)) WITHOUT ROWID; BEGIN") &&
      sqlite3_prepare_v2(
          db, "INSERT INTO e VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET seen = excluded.seen", -1,
          &upsert, nullptr) == SQLITE_OK;
  if (!ok) return EXIT_FAILURE;
  std::ifstream events(argv[2]);
  const int batch = std::stoi(argv[3]);
  std::string a;
  std::string b;
  for (sqlite3_int64 time = 0, count = 1; ok && events >> a >> b >> time; ++count) {
    if (a > b) a.swap(b);
    sqlite3_bind_text(upsert, 1, a.c_str(), -1, nullptr);
    sqlite3_bind_text(upsert, 2, b.c_str(), -1, nullptr);
    sqlite3_bind_int64(upsert, 3, time);
    ok = sqlite3_step(upsert) == SQLITE_DONE && sqlite3_reset(upsert) == SQLITE_OK &&
         (count % batch != 0 || run("COMMIT; BEGIN"));
  }
  ok = ok && run("COMMIT");
  sqlite3_finalize(upsert);
  sqlite3_close(db);
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
