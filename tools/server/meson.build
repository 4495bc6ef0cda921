grpc_dep = dependency('grpc++', include_type: 'system')
# Debian's pkg-config file leaves reflection out, and nothing refers to it by name.
server_deps = [engine_dep, grpc_dep, cpp.find_library('grpc++_reflection'), dependency('libcrypto')]
service_lib = static_library(
  'roledb_service',
  service_sources,
  dependencies: server_deps,
  override_options: ['warning_level=0', 'werror=false', 'optimization=0'],
)
service_dep = declare_dependency(sources: service_sources[1], link_with: service_lib, dependencies: server_deps)
server_lib = static_library(
  'roledb_server',
  files('main.cc', 'service.cc'),
  remote_access_source,
  spelling_source,
  dependencies: service_dep,
  override_options: as_one_unit + ['optimization=1'],
)
