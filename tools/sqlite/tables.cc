#include "tools/sqlite/tables.h"

#include <array>
#include <span>
#include <variant>
#include <vector>

namespace roledb::sqlite {
namespace {

using Cell = std::variant<std::monostate, int64_t, double, std::string>;
using Rows = std::vector<std::vector<Cell>>;
// Null for one that was left out.
using Arguments = std::span<sqlite3_value* const>;

struct TableFunction {
  const char* name;
  // The arguments are the hidden columns, which come last.
  const char* schema;
  int columns;
  int arguments;
  absl::StatusOr<Rows> (*run)(Database&, Arguments, const CallOptions&);
};

bool IsGiven(sqlite3_value* value) {
  return value != nullptr && sqlite3_value_type(value) != SQLITE_NULL;
}

Cell OrNull(const std::string& text) { return text.empty() ? Cell() : Cell(text); }

absl::StatusOr<Rows> NearestRows(Database& database, Arguments arguments,
                                 const CallOptions& options) {
  if (arguments[0] == nullptr) return absl::InvalidArgumentError("give a node");
  const std::optional<std::string> node = TextOf(arguments[0]);
  if (!node) return Rows();
  v1::NearestRequest request;
  request.set_node(*node);
  if (IsGiven(arguments[1])) {
    const int64_t k = sqlite3_value_int64(arguments[1]);
    if (sqlite3_value_type(arguments[1]) != SQLITE_INTEGER || k < 1)
      return absl::InvalidArgumentError("k must be a whole number, 1 or more");
    request.mutable_nearness()->set_k(std::min<int64_t>(k, UINT32_MAX));
  }
  ASSIGN_OR_RETURN(*request.mutable_depth(), DepthOf(arguments[2]));
  ASSIGN_OR_RETURN(const v1::NearestReply reply, database.Nearest(request, options));
  Rows rows;
  for (const v1::Neighbour& near : reply.neighbours())
    rows.push_back({near.node(), near.distance(), near.relative()});
  return rows;
}

absl::StatusOr<Rows> AlertRows(Database& database, Arguments arguments,
                               const CallOptions& options) {
  v1::AlertsRequest request;
  if (IsGiven(arguments[0])) {
    request.set_since(TextOf(arguments[0]).value_or(""));
  } else {
    request.set_all(true);
  }
  ASSIGN_OR_RETURN(const v1::AlertsReply reply, database.Alerts(request, options));
  Rows rows;
  for (const v1::Alert& alert : reply.alerts()) {
    rows.push_back(
        {alert.node(), alert.until(), alert.reason(), alert.severity(), OrNull(alert.related()),
         int64_t{alert.affected()}, alert.text(), OrNull(alert.since()),
         alert.has_time_micros() ? Cell(static_cast<double>(alert.time_micros()) / 1e6) : Cell(),
         OrNull(alert.node_kind()), alert.id()});
  }
  return rows;
}

absl::StatusOr<Rows> AlertEdgeRows(Database& database, Arguments arguments,
                                   const CallOptions& options) {
  if (arguments[0] == nullptr) return absl::InvalidArgumentError("give the id of an alert");
  const std::optional<std::string> id = TextOf(arguments[0]);
  if (!id) return Rows();
  v1::ExplainAlertRequest request;
  request.set_id(*id);
  request.set_top(0);
  ASSIGN_OR_RETURN(const v1::ExplainAlertReply reply, database.ExplainAlert(request, options));
  const v1::Alert& alert = reply.alert();
  const auto known = [](bool is_known, Cell cell) { return is_known ? std::move(cell) : Cell(); };
  Rows rows;
  for (const v1::AlertEdge& edge : reply.edges()) {
    rows.push_back({edge.peer(), OrNull(edge.peer_name()), OrNull(edge.peer_role()),
                    OrNull(edge.direction()), edge.kind(), edge.status(), edge.events(),
                    known(edge.has_weight(), edge.weight()),
                    known(edge.has_first_micros(), static_cast<double>(edge.first_micros()) / 1e6),
                    known(edge.has_last_micros(), static_cast<double>(edge.last_micros()) / 1e6),
                    int64_t{edge.usual_periods()}, int64_t{alert.baseline_periods()},
                    edge.usual_events(), known(edge.has_usual_weight(), edge.usual_weight()),
                    known(alert.has_peers(), int64_t{edge.peers_with_edge()}),
                    known(alert.has_peers(), int64_t{alert.peers()}),
                    known(alert.has_peers(), edge.peer_events()),
                    known(edge.has_peer_weight(), edge.peer_weight())});
  }
  return rows;
}

// The arguments are the radius and the snapshot.
absl::StatusOr<v1::InventoryReply> TakeInventory(Database& database, v1::InventoryRequest request,
                                                 Arguments arguments, const CallOptions& options) {
  if (IsGiven(arguments[0])) {
    const int type = sqlite3_value_type(arguments[0]);
    const double radius = sqlite3_value_double(arguments[0]);
    if ((type != SQLITE_FLOAT && type != SQLITE_INTEGER) || radius < 0 || radius > 1)
      return absl::InvalidArgumentError("the radius must be a number from 0 to 1");
    request.set_radius(radius);
  }
  if (IsGiven(arguments[1])) request.set_snapshot(TextOf(arguments[1]).value_or(""));
  return database.Inventory(request, options);
}

absl::StatusOr<Rows> MemberRows(Database& database, Arguments arguments,
                                const CallOptions& options) {
  ASSIGN_OR_RETURN(const v1::InventoryReply reply, TakeInventory(database, {}, arguments, options));
  Rows rows;
  for (const auto& member : reply.members())
    rows.push_back(
        {member.node(), member.role(), OrNull(member.saved_role()), int64_t{reply.approximate()}});
  return rows;
}

absl::StatusOr<Rows> SummaryRows(Database& database, Arguments arguments,
                                 const CallOptions& options) {
  v1::InventoryRequest request;
  request.set_without_members(true);
  ASSIGN_OR_RETURN(const v1::InventoryReply reply,
                   TakeInventory(database, request, arguments, options));
  Rows rows;
  for (const v1::InventoryRole& role : reply.roles()) {
    rows.push_back({role.name(), int64_t{role.size()},
                    role.examples().empty() ? Cell() : Cell(role.examples(0)), role.description(),
                    OrNull(role.nearest_role()), OrNull(role.difference()), OrNull(role.joins()),
                    role.joins().empty() ? Cell() : Cell(role.join_radius()),
                    int64_t{reply.approximate()}});
  }
  return rows;
}

absl::StatusOr<Rows> FlowRows(Database& database, Arguments arguments, const CallOptions& options) {
  v1::InventoryRequest request;
  request.set_without_members(true);
  request.set_flows(true);
  ASSIGN_OR_RETURN(const v1::InventoryReply reply,
                   TakeInventory(database, request, arguments, options));
  Rows rows;
  for (const v1::RoleFlow& flow : reply.flows()) {
    rows.push_back({flow.source_role(), flow.target_role(), flow.kind(), int64_t{flow.edges()},
                    int64_t{flow.sources()}, int64_t{flow.targets()}, flow.source_share(),
                    flow.target_share(), int64_t{reply.approximate()}});
  }
  return rows;
}

constexpr std::array kFunctions = {
    TableFunction{"role_nearest",
                  "CREATE TABLE x(node TEXT, distance INTEGER, relative REAL, "
                  "of_node HIDDEN, of_k HIDDEN, of_depth HIDDEN)",
                  3, 3, NearestRows},
    TableFunction{"role_alerts",
                  "CREATE TABLE x(node TEXT, until TEXT, reason TEXT, severity REAL, related TEXT, "
                  "affected INTEGER, text TEXT, since TEXT, time REAL, node_kind TEXT, id TEXT, "
                  "of_since HIDDEN)",
                  11, 1, AlertRows},
    TableFunction{
        "role_alert",
        "CREATE TABLE x(peer TEXT, peer_name TEXT, peer_role TEXT, direction TEXT, kind TEXT, "
        "status TEXT, events INTEGER, weight REAL, first REAL, last REAL, "
        "usual_periods INTEGER, baseline_periods INTEGER, usual_events INTEGER, "
        "usual_weight REAL, peers_with_edge INTEGER, peers INTEGER, peer_events INTEGER, "
        "peer_weight REAL, of_id HIDDEN)",
        18, 1, AlertEdgeRows},
    TableFunction{"role_inventory",
                  "CREATE TABLE x(node TEXT, role TEXT, saved_role TEXT, approximate INTEGER, "
                  "of_radius HIDDEN, of_snapshot HIDDEN)",
                  4, 2, MemberRows},
    TableFunction{"role_summary",
                  "CREATE TABLE x(role TEXT, size INTEGER, example TEXT, description TEXT, "
                  "nearest_role TEXT, difference TEXT, joins TEXT, join_radius REAL, "
                  "approximate INTEGER, of_radius HIDDEN, of_snapshot HIDDEN)",
                  9, 2, SummaryRows},
    TableFunction{"role_flows",
                  "CREATE TABLE x(source_role TEXT, target_role TEXT, kind TEXT, edges INTEGER, "
                  "sources INTEGER, targets INTEGER, source_share REAL, target_share REAL, "
                  "approximate INTEGER, of_radius HIDDEN, of_snapshot HIDDEN)",
                  9, 2, FlowRows},
};

struct Binding {
  const TableFunction* function;
  std::shared_ptr<Link> link;
};

struct VirtualTable : sqlite3_vtab {
  Binding binding;
};

struct TableCursor : sqlite3_vtab_cursor {
  using Value = std::unique_ptr<sqlite3_value, void (*)(sqlite3_value*)>;

  std::vector<Value> arguments;
  Rows rows;
  std::optional<std::string> key;  // Of the arguments that `rows` are for.
  size_t row = 0;
};

const Binding& BindingOf(sqlite3_vtab* table) { return static_cast<VirtualTable*>(table)->binding; }
TableCursor& CursorOf(sqlite3_vtab_cursor* cursor) { return *static_cast<TableCursor*>(cursor); }

int Connect(sqlite3* host, void* given, int, const char* const*, sqlite3_vtab** table, char**) {
  const Binding& binding = *static_cast<Binding*>(given);
  const int result = sqlite3_declare_vtab(host, binding.function->schema);
  if (result == SQLITE_OK) *table = new VirtualTable{{}, binding};
  return result;
}

// Bit i of the index's number says whether argument i is given.
int PlanScan(sqlite3_vtab* table, sqlite3_index_info* plan) {
  const TableFunction& function = *BindingOf(table).function;
  int given = 0;
  for (int argument = 0; argument < function.arguments; ++argument) {
    bool named = false;
    for (int i = 0; i < plan->nConstraint && (plan->idxNum >> argument & 1) == 0; ++i) {
      const auto& constraint = plan->aConstraint[i];
      if (constraint.iColumn != function.columns + argument ||
          constraint.op != SQLITE_INDEX_CONSTRAINT_EQ)
        continue;
      named = true;
      if (constraint.usable == 0) continue;
      plan->aConstraintUsage[i] = {++given, 1};
      plan->idxNum |= 1 << argument;
    }
    // The join must first go through the table that the argument comes from.
    if (named && (plan->idxNum >> argument & 1) == 0) return SQLITE_CONSTRAINT;
  }
  plan->estimatedCost = 1e5;
  plan->estimatedRows = 10;
  return SQLITE_OK;
}

int StartScan(sqlite3_vtab_cursor* base, int given, const char*, int, sqlite3_value** values) {
  TableCursor& cursor = CursorOf(base);
  const auto& [function, link] = BindingOf(base->pVtab);
  cursor.row = 0;
  std::vector<sqlite3_value*> arguments(function->arguments);
  std::string key;
  cursor.arguments.clear();
  for (int i = 0; i < function->arguments; ++i) {
    if ((given >> i & 1) != 0) arguments[i] = *values++;
    cursor.arguments.emplace_back(sqlite3_value_dup(arguments[i]), sqlite3_api->value_free);
    if (arguments[i] == nullptr) continue;
    const int type = sqlite3_value_type(arguments[i]);
    const std::string text = TextOf(cursor.arguments.back().get()).value_or("");
    absl::StrAppend(&key, i, " ", type, " ", text.size(), " ", text);
  }
  // As the inner table of a join, it is scanned once for each outer row.
  if (cursor.key == key) return SQLITE_OK;
  const absl::StatusOr<Database*> database = link->Open();
  absl::StatusOr<Rows> rows =
      database.ok() ? function->run(**database, arguments, link->Options()) : database.status();
  if (rows.ok()) {
    cursor.rows = *std::move(rows);
    cursor.key = key;
    return SQLITE_OK;
  }
  sqlite3_free(base->pVtab->zErrMsg);
  base->pVtab->zErrMsg = sqlite3_mprintf("%s", ErrorText(function->name, rows.status()).c_str());
  return absl::IsCancelled(rows.status()) ? SQLITE_INTERRUPT : SQLITE_ERROR;
}

int ReadCell(sqlite3_vtab_cursor* base, sqlite3_context* context, int column) {
  const TableCursor& cursor = CursorOf(base);
  if (const int argument = column - BindingOf(base->pVtab).function->columns; argument >= 0) {
    if (const auto& value = cursor.arguments[argument]) sqlite3_result_value(context, value.get());
    return SQLITE_OK;
  }
  const Cell& cell = cursor.rows[cursor.row][column];
  if (const auto* integer = std::get_if<int64_t>(&cell)) sqlite3_result_int64(context, *integer);
  if (const auto* real = std::get_if<double>(&cell)) sqlite3_result_double(context, *real);
  if (const auto* text = std::get_if<std::string>(&cell))
    sqlite3_result_text64(context, text->data(), text->size(), SQLITE_TRANSIENT, SQLITE_UTF8);
  return SQLITE_OK;
}

// Without xCreate and xUpdate, it is a function that can only be read.
constexpr sqlite3_module kModule = {
    .xConnect = Connect,
    .xBestIndex = PlanScan,
    .xDisconnect =
        [](sqlite3_vtab* table) {
          delete static_cast<VirtualTable*>(table);
          return SQLITE_OK;
        },
    .xOpen =
        [](sqlite3_vtab*, sqlite3_vtab_cursor** cursor) {
          *cursor = new TableCursor();
          return SQLITE_OK;
        },
    .xClose =
        [](sqlite3_vtab_cursor* cursor) {
          delete &CursorOf(cursor);
          return SQLITE_OK;
        },
    .xFilter = StartScan,
    .xNext =
        [](sqlite3_vtab_cursor* cursor) {
          ++CursorOf(cursor).row;
          return SQLITE_OK;
        },
    .xEof =
        [](sqlite3_vtab_cursor* cursor) {
          return CursorOf(cursor).row >= CursorOf(cursor).rows.size() ? 1 : 0;
        },
    .xColumn = ReadCell,
    .xRowid =
        [](sqlite3_vtab_cursor* cursor, sqlite3_int64* id) {
          *id = static_cast<sqlite3_int64>(CursorOf(cursor).row) + 1;
          return SQLITE_OK;
        },
};

}  // namespace

int RegisterTables(sqlite3* host, const std::shared_ptr<Link>& link) {
  for (const TableFunction& function : kFunctions) {
    const int result =
        sqlite3_create_module_v2(host, function.name, &kModule, new Binding{&function, link},
                                 [](void* binding) { delete static_cast<Binding*>(binding); });
    if (result != SQLITE_OK) return result;
  }
  return SQLITE_OK;
}

}  // namespace roledb::sqlite
