storage_deps = [absl_dep, sqlite_dep, dependency('libxxhash', version: '>=0.8')]
storage_lib = static_library(
  'roledb_storage',
  files(
    'blocks.cc',
    'connection.cc',
    'copy.cc',
    'descriptor.cc',
    'file.cc',
    'graph_rows.cc',
    'label_rows.cc',
    'mass_buckets.cc',
    'meta.cc',
    'packed_row.cc',
    'schema.cc',
    'side_rows.cc',
    'snapshot_rows.cc',
    'write_lock.cc',
  ),
  include_directories: root_include,
  dependencies: storage_deps,
  override_options: as_one_unit,
)
