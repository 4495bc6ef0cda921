shell_lib = static_library(
  'roledb_shell',
  files(
    'report/output.cc',
    'report/table.cc',
    'shell/arguments.cc',
    'shell/command.cc',
    'shell/console.cc',
    'shell/dispatch.cc',
    'shell/query_commands.cc',
    'shell/repl.cc',
    'shell/update_commands.cc',
    'shell/upkeep_commands.cc',
  ),
  dependencies: [engine_dep, dependency('CLI11', include_type: 'system'), dependency('libedit')],
  # Nothing here is hot, and CLI11 takes minutes to optimise.
  override_options: ['optimization=1'],
)
shell_dep = declare_dependency(link_with: shell_lib, dependencies: engine_dep)
