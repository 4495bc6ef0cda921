# The extension is loaded into programs that may hold roledb already, so it compiles two things once more.
#
# - Storage, with every call going to the host's SQLite. Two copies of SQLite in a process would disturb each
#   other's locks.
# - Whatever uses the messages of the API, with protobuf's lite runtime. Full messages announce themselves to
#   protobuf, which aborts if it hears of one twice.
#
# It has only the operations that it calls. The linker drops the methods of Database that would call the others.
subdir('roledb/v1')
# The lite headers come first, and so stand in for the full ones.
lite_dep = declare_dependency(
  compile_args: ['-I' + meson.current_build_dir(), '-ffunction-sections', '-fdata-sections', version_arg],
  sources: lite_headers,
  dependencies: engine_dep.partial_dependency(includes: true, compile_args: true, sources: true),
)
host_args = ['-include', meson.current_source_dir() / 'host.h']

extension_lib = static_library(
  'roledb_extension_functions',
  files('extension.cc', 'link.cc', 'tables.cc'),
  spelling_source,
  cpp_args: host_args,
  dependencies: lite_dep,
  override_options: as_one_unit + ['optimization=1'],
)
extension_engine_lib = static_library(
  'roledb_extension_engine',
  storage_sources,
  session_sources,
  alerts_sources,
  inventory_sources,
  files(
    '../../engine/database.cc',
    '../../engine/operations/alert_context.cc',
    '../../engine/operations/alert_coverage.cc',
    '../../engine/operations/alert_policy.cc',
    '../../engine/operations/alert_search.cc',
    '../../engine/operations/alerts.cc',
    '../../engine/operations/distance.cc',
    '../../engine/operations/explain_alert.cc',
    '../../engine/operations/inventory.cc',
    '../../engine/operations/inventory_view.cc',
    '../../engine/operations/nearest.cc',
    '../../engine/operations/nearness.cc',
  ),
  cpp_args: host_args,
  dependencies: lite_dep,
  override_options: ['unity=on', 'unity_size=1000', 'optimization=1'],
)
extension_messages_lib = static_library(
  'roledb_extension_messages',
  lite_messages,
  dependencies: lite_dep,
  override_options: ['warning_level=0', 'werror=false', 'optimization=0', 'unity=on', 'unity_size=1000'],
)
extension_support_libs = [extension_engine_lib, extension_messages_lib] + lower_libs

extension_link_args = [
  '-Wl,--gc-sections',
  # SQLite unloads it with each connection, but its threads cannot be taken back.
  '-Wl,-z,nodelete',
  '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
]
