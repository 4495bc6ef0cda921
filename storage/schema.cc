#include "storage/schema.h"

#include "storage/status.h"

namespace roledb::storage {

const char* const kVersion1 = R"sql(
CREATE TABLE meta(name TEXT PRIMARY KEY, value INTEGER) WITHOUT ROWID;
CREATE TABLE nodes(id INTEGER PRIMARY KEY, name TEXT NOT NULL, last_seen INTEGER);
CREATE UNIQUE INDEX nodes_by_name ON nodes(name);
CREATE TABLE edges(source INTEGER, target INTEGER, last_seen INTEGER,
  PRIMARY KEY(source, target)) WITHOUT ROWID;
CREATE TABLE removals(source TEXT, target TEXT, time INTEGER NOT NULL,
  PRIMARY KEY(source, target)) WITHOUT ROWID;
CREATE TABLE node_attributes(node INTEGER, name TEXT, value TEXT, checksum INTEGER,
                             PRIMARY KEY(node, name)) WITHOUT ROWID;
CREATE TABLE sources(id INTEGER PRIMARY KEY AUTOINCREMENT, path TEXT, checksum INTEGER,
                     position BLOB);
CREATE TABLE models(kind TEXT, name TEXT, checksum INTEGER, model BLOB, PRIMARY KEY(kind, name));
CREATE TABLE snapshots(id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE,
                       automatic INTEGER, created INTEGER, time INTEGER, revision INTEGER,
                       nodes INTEGER, edges INTEGER, changes INTEGER, digest INTEGER,
                       checksum INTEGER);
CREATE TABLE snapshot_changes(snapshot INTEGER, source TEXT, target TEXT,
                              PRIMARY KEY(snapshot, source, target)) WITHOUT ROWID;
CREATE TABLE levels(level INTEGER PRIMARY KEY, labels INTEGER NOT NULL);
CREATE TABLE labels(id INTEGER PRIMARY KEY, level INTEGER, mass INTEGER, checksum INTEGER,
  definition BLOB);
CREATE TABLE node_labels(node INTEGER, level INTEGER, label INTEGER, mass INTEGER, checksum INTEGER,
  PRIMARY KEY(node, level)) WITHOUT ROWID;
CREATE INDEX node_labels_by_mass ON node_labels(level, mass, label);
CREATE TABLE mass_buckets(level INTEGER PRIMARY KEY, checksum INTEGER, sums BLOB);
CREATE TABLE blocks(id INTEGER PRIMARY KEY AUTOINCREMENT, level INTEGER, first_slot INTEGER,
  bytes INTEGER, checksum INTEGER, labels BLOB, UNIQUE(level, first_slot));
CREATE TABLE block_cells(block INTEGER PRIMARY KEY, checksum INTEGER, cells BLOB);

CREATE VIEW edge_list AS
  SELECT s.name AS source, t.name AS target, e.last_seen
  FROM edges e JOIN nodes s ON s.id = e.source JOIN nodes t ON t.id = e.target;
CREATE VIEW node_list AS
  SELECT n.name AS node, d.mass AS degree, l.label, l.mass
  FROM nodes n JOIN node_labels d ON d.node = n.id AND d.level = 0
  LEFT JOIN node_labels l
    ON l.node = n.id AND l.level = (SELECT value FROM meta WHERE name = 'depth');
)sql";

// Tables that get another key are copied and not renamed, which would rewrite any view that a user
// has added. The step's `finish` fills in the rest, and drops what is left of format 1.
const char* const kVersion2 = R"sql(
ALTER TABLE nodes ADD COLUMN checksum INTEGER;
CREATE TABLE former_nodes(id INTEGER PRIMARY KEY, name TEXT, revision INTEGER, checksum INTEGER);
CREATE INDEX former_nodes_by_name ON former_nodes(name, revision);

CREATE TEMP TABLE old_edges AS SELECT * FROM edges;
DROP TABLE edges;
CREATE TABLE edges(source INTEGER, target INTEGER, kind INTEGER DEFAULT 0, last_seen INTEGER,
  checksum INTEGER, PRIMARY KEY(source, target, kind)) WITHOUT ROWID;

CREATE TEMP TABLE old_removals AS SELECT * FROM removals;
DROP TABLE removals;
CREATE TABLE removals(source TEXT, target TEXT, kind INTEGER, time INTEGER NOT NULL,
  checksum INTEGER, PRIMARY KEY(source, target, kind)) WITHOUT ROWID;

CREATE TEMP TABLE old_changes AS SELECT * FROM snapshot_changes;
DROP TABLE snapshot_changes;
CREATE TABLE snapshot_changes(snapshot INTEGER, source INTEGER, target INTEGER, kind INTEGER,
  tier INTEGER, PRIMARY KEY(snapshot, source, target, kind, tier)) WITHOUT ROWID;
CREATE TABLE packed_changes(snapshot INTEGER, part INTEGER, changes BLOB, UNIQUE(snapshot, part));

CREATE TABLE link_pages(page INTEGER PRIMARY KEY, checksum INTEGER, links BLOB);
CREATE TABLE link_log(id INTEGER PRIMARY KEY, checksum INTEGER, changes BLOB);
CREATE TABLE old_link_pages(page INTEGER, epoch INTEGER, checksum INTEGER, links BLOB,
  UNIQUE(page, epoch));
CREATE TABLE label_pages(id INTEGER PRIMARY KEY, label_digits INTEGER, mass_digits INTEGER,
  checksum INTEGER, digits BLOB, hashes BLOB);
CREATE TABLE label_holders(level INTEGER, first BLOB, next BLOB, checksum INTEGER, holders BLOB,
  UNIQUE(level, first));

CREATE TABLE kinds(of_nodes INTEGER, id INTEGER, name TEXT, PRIMARY KEY(of_nodes, id)) WITHOUT ROWID;
CREATE TABLE weight_steps(tier INTEGER PRIMARY KEY, weight INTEGER);
CREATE TABLE node_kinds(node INTEGER PRIMARY KEY, kind INTEGER);
CREATE TABLE kind_rules(match INTEGER, pattern TEXT, kind INTEGER, checksum INTEGER,
  PRIMARY KEY(match, pattern)) WITHOUT ROWID;
CREATE TABLE edge_weights(source INTEGER, target INTEGER, kind INTEGER, weight INTEGER,
  checksum INTEGER, buckets BLOB, oldest INTEGER, PRIMARY KEY(source, target, kind)) WITHOUT ROWID;
CREATE TABLE absent_weights(source TEXT, target TEXT, kind INTEGER, weight INTEGER,
  checksum INTEGER, buckets BLOB, oldest INTEGER, PRIMARY KEY(source, target, kind)) WITHOUT ROWID;
CREATE TABLE activity(id INTEGER PRIMARY KEY, snapshot INTEGER, first_time INTEGER, last_time INTEGER,
  additions INTEGER, repeats INTEGER, dump INTEGER, checksum INTEGER, edges_checksum INTEGER,
  edges BLOB);
CREATE INDEX activity_by_snapshot ON activity(snapshot);

-- A page of labels has 256 nodes, and the id (level << 32) + node / 256. With weights, the mass on
-- level 0 counts an edge once for each of its tiers.
DROP VIEW node_list;
CREATE VIEW node_list AS
  SELECT n.name AS node,
    coalesce(w.edges, CAST(nullif(trim(substr(d.digits,
      1 + n.id % 256 * (d.label_digits + d.mass_digits) + d.label_digits, d.mass_digits)), '')
      AS INTEGER)) AS degree,
    CAST(nullif(trim(substr(l.digits,
      1 + n.id % 256 * (l.label_digits + l.mass_digits), l.label_digits)), '') AS INTEGER) AS label,
    CAST(nullif(trim(substr(l.digits,
      1 + n.id % 256 * (l.label_digits + l.mass_digits) + l.label_digits, l.mass_digits)), '')
      AS INTEGER) AS mass
  FROM nodes n LEFT JOIN label_pages d ON d.id = n.id / 256
  LEFT JOIN label_pages l
    ON l.id = ((SELECT value FROM meta WHERE name = 'depth') << 32) + n.id / 256
  LEFT JOIN (SELECT node, count(*) AS edges FROM (SELECT source AS node FROM edge_weights
    UNION ALL SELECT target FROM edge_weights) GROUP BY node) w ON w.node = n.id;
CREATE VIEW edge_details AS
  SELECT s.name AS source, t.name AS target, coalesce(k.name, '') AS kind, w.weight / 1e6 AS weight,
    e.last_seen
  FROM edges e JOIN nodes s ON s.id = e.source JOIN nodes t ON t.id = e.target
  LEFT JOIN kinds k ON k.of_nodes = 0 AND k.id = e.kind
  LEFT JOIN edge_weights w ON w.source = e.source AND w.target = e.target AND w.kind = e.kind;
CREATE VIEW node_details AS
  SELECT n.name AS node, coalesce(k.name, '') AS kind
  FROM nodes n LEFT JOIN node_kinds o ON o.node = n.id
  LEFT JOIN kinds k ON k.of_nodes = 1 AND k.id = o.kind;
)sql";

// Besides these changes, a row of `kinds` may now have no name, or a number past 1,000.
//
// `activity` is copied so that its new columns come before the large one, which a query would
// otherwise have to read past. The step's `finish` fills in what the settings gain.
const char* const kVersion3 = R"sql(
CREATE TABLE old_activity AS SELECT * FROM activity;
DROP TABLE activity;
CREATE TABLE activity(id INTEGER PRIMARY KEY, snapshot INTEGER, period INTEGER, revision INTEGER,
  first_time INTEGER, last_time INTEGER, additions INTEGER, repeats INTEGER, dump INTEGER,
  checksum INTEGER, edges_checksum INTEGER, edges BLOB);
INSERT INTO activity SELECT id, snapshot, NULL, 0, first_time, last_time, additions, repeats, dump,
  checksum, edges_checksum, edges FROM old_activity;
DROP TABLE old_activity;
CREATE INDEX activity_by_owner ON activity(snapshot, period);

CREATE TABLE alert_log(sequence INTEGER PRIMARY KEY AUTOINCREMENT, policy INTEGER, type INTEGER,
  id TEXT, incident TEXT, period INTEGER, since_snapshot INTEGER, checksum INTEGER, entry BLOB);
CREATE INDEX alert_log_by_incident ON alert_log(incident, policy);

CREATE TABLE node_names(node TEXT PRIMARY KEY, name TEXT, checksum INTEGER) WITHOUT ROWID;
)sql";

absl::Status IndexByTime(Connection& connection, bool wanted) {
  if (!wanted) {
    return connection.Script(R"sql(
DROP INDEX IF EXISTS nodes_by_time;
DROP INDEX IF EXISTS edges_by_time;
DROP INDEX IF EXISTS removals_by_time;
DROP INDEX IF EXISTS edge_weights_by_time;
DROP INDEX IF EXISTS absent_weights_by_time;
)sql");
  }
  return connection.Script(R"sql(
CREATE INDEX IF NOT EXISTS nodes_by_time ON nodes(last_seen) WHERE last_seen IS NOT NULL;
CREATE INDEX IF NOT EXISTS edges_by_time ON edges(last_seen) WHERE last_seen IS NOT NULL;
CREATE INDEX IF NOT EXISTS removals_by_time ON removals(time);
CREATE INDEX IF NOT EXISTS edge_weights_by_time ON edge_weights(oldest) WHERE oldest IS NOT NULL;
CREATE INDEX IF NOT EXISTS absent_weights_by_time ON absent_weights(oldest);
)sql");
}

absl::Status DropEdgesByTime(Connection& connection) {
  return connection.Script("DROP INDEX IF EXISTS edges_by_time");
}

absl::Status CheckTextKeys(Connection& connection) {
  ASSIGN_OR_RETURN(const std::optional<int64_t> sound, connection.Int(R"sql(
WITH key(of_table, name) AS (VALUES ('nodes', 'name'), ('former_nodes', 'name'),
  ('removals', 'source'), ('removals', 'target'), ('absent_weights', 'source'),
  ('absent_weights', 'target'), ('kind_rules', 'pattern'), ('node_names', 'node'))
SELECT min((SELECT type FROM pragma_table_info(of_table) c WHERE c.name = key.name) IS 'TEXT') FROM key
)sql"));
  return sound == 1 ? absl::OkStatus() : connection.Damaged("the type of a column has changed");
}

absl::StatusOr<int64_t> ReadFormatVersion(Connection& connection, Migrations migrations) {
  int64_t application = 0;
  int64_t version = 0;
  int64_t objects = 0;
  // One statement, so that all three come from one commit.
  RETURN_IF_ERROR(
      connection.Query("SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
                       "FROM pragma_application_id, pragma_user_version",
                       {}, [&](const Row& row) {
                         application = row.Int(0);
                         version = row.Int(1);
                         objects = row.Int(2);
                         return absl::OkStatus();
                       }));
  if (application == 0 && version == 0 && objects == 0) return 0;
  if (application != kApplicationId || version < 1) {
    return absl::FailedPreconditionError(absl::StrCat(
        connection.name(), " is not a roledb database: it is another program's SQLite file"));
  }
  if (version > std::ssize(migrations)) {
    return absl::FailedPreconditionError(absl::StrCat(
        connection.name(), " has format version ", version,
        ", and this roledb reads up to version ", migrations.size(), " (install a newer roledb)"));
  }
  return version;
}

absl::Status Migrate(Connection& connection, Migrations migrations) {
  ASSIGN_OR_RETURN(const int64_t version, ReadFormatVersion(connection, migrations));
  for (const Migration& step : migrations.subspan(version)) {
    RETURN_IF_ERROR(connection.Script(step.script));
    if (step.finish != nullptr) RETURN_IF_ERROR(step.finish(connection));
  }
  return connection.Script(absl::StrCat("PRAGMA application_id = ", kApplicationId,
                                        "; PRAGMA user_version = ", migrations.size()));
}

}  // namespace roledb::storage
