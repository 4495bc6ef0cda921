shell_deps = [engine_dep, dependency('libedit')]

report_sources = files(
  'report/alert_pictures.cc',
  'report/alert_section.cc',
  'report/alert_text.cc',
  'report/drift_page.cc',
  'report/drift_pictures.cc',
  'report/drift_text.cc',
  'report/evidence_text.cc',
  'report/graph_writer.cc',
  'report/health_text.cc',
  'report/inventory_text.cc',
  'report/json.cc',
  'report/output.cc',
  'report/plot.cc',
  'report/table.cc',
)
# These two need no gRPC and no CLI11, so other programs have them in any build.
remote_access_source = files('server/remote_access.cc')
spelling_source = files('shell/spelling.cc')
explorer_sources = []
httplib_dep = dependency('cpp-httplib', version: '>=0.11', required: get_option('explorer'), include_type: 'system')
if httplib_dep.found()
  subdir('explorer')
  shell_deps += explorer_dep
endif
shell_lib = static_library(
  'roledb_shell',
  spelling_source,
  files(
    'shell/command.cc',
    'shell/command_line.cc',
    'shell/console.cc',
    'shell/dispatch.cc',
    'shell/field_flags.cc',
    'shell/main.cc',
    'shell/repl.cc',
    'shell/subprocess.cc',
    'shell/commands/alert_delivery.cc',
    'shell/commands/alerts_command.cc',
    'shell/commands/display_names.cc',
    'shell/commands/drift_commands.cc',
    'shell/commands/embed_command.cc',
    'shell/commands/explore_command.cc',
    'shell/commands/health_command.cc',
    'shell/commands/inventory_command.cc',
    'shell/commands/kind_options.cc',
    'shell/commands/nightly_alerts.cc',
    'shell/commands/nightly_command.cc',
    'shell/commands/nights.cc',
    'shell/commands/policy_command.cc',
    'shell/commands/query_commands.cc',
    'shell/commands/role_commands.cc',
    'shell/commands/summaries.cc',
    'shell/commands/update_commands.cc',
    'shell/commands/upkeep_commands.cc',
  ),
  cpp_pch: common_headers,
  dependencies: shell_deps,
  override_options: as_one_unit + ['optimization=1'],
)
pages_lib = static_library(
  'roledb_pages',
  report_sources,
  explorer_sources,
  cpp_pch: common_headers,
  dependencies: shell_deps,
  override_options: as_one_unit + ['optimization=1'],
)
# Nothing here is hot, and CLI11 is slow to optimise.
arguments_lib = static_library(
  'roledb_arguments',
  'shell/arguments.cc',
  dependencies: [engine_dep.partial_dependency(includes: true), absl_dep, dependency('CLI11', include_type: 'system')],
  override_options: ['optimization=0'],
)

subdir('sqlite')

if get_option('server')
  subdir('server')
endif

if get_option('bench')
  executable('bench_driver', 'bench/driver.cc', dependencies: engine_dep, override_options: ['optimization=1'])
  if get_option('server')
    executable('bench_clients', 'bench/clients.cc', dependencies: service_dep, override_options: ['optimization=0'])
  endif
  # LEMON 1.3 uses allocator members that C++20 removed.
  executable('bench_solvers', 'bench/solvers.cc', override_options: ['cpp_std=c++17'])
endif
