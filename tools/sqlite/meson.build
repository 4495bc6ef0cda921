# The extension has no SQLite of its own: two copies in a process would disturb each other's locks.
# So storage is compiled once more, with every call going to the host's.
extension_libs = []
foreach name, sources : {'storage': storage_sources, 'functions': files('extension.cc', 'link.cc', 'tables.cc')}
  extension_libs += static_library(
    'roledb_extension_' + name,
    sources,
    cpp_args: ['-include', meson.current_source_dir() / 'host.h'],
    dependencies: engine_dep.partial_dependency(includes: true, compile_args: true, sources: true),
    override_options: as_one_unit + ['optimization=2'],
  )
endforeach
# SQLite unloads it with each connection, but its threads cannot be taken back.
extension_link_args = ['-Wl,-z,nodelete', '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map']
