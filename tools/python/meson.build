python = import('python').find_installation(get_option('python_path'))
# With its own SQLite, the module works the same beside any other; see storage/private_locks.h.
# Where there is none to link, it shares the system's.
sqlite_archive = sqlite_dep.get_variable('libdir') / 'libsqlite3.a'
own_sqlite = import('fs').exists(sqlite_archive)
python.extension_module(
  '_native',
  files('arrow.cc', 'columns.cc', 'native.cc', 'spelling.cc'),
  dependencies: [engine_dep, python.dependency(include_type: 'system'), dependency('pybind11', include_type: 'system')],
  # Keeps the engine's symbols from meeting those of another copy in the process.
  link_args: ['-Wl,--exclude-libs,ALL'] + (own_sqlite ? ['-Wl,--whole-archive,' + sqlite_archive + ',--no-whole-archive'] : []),
  cpp_args: own_sqlite ? ['-DROLEDB_OWN_SQLITE'] : [],
  override_options: as_one_unit + ['optimization=1'],
  install: true,
  install_tag: 'python-runtime',
  subdir: 'roledb',
)
python.install_sources(
  'roledb/__init__.py',
  'roledb/_across.py',
  'roledb/_alerts.py',
  'roledb/_arrays.py',
  'roledb/_database.py',
  'roledb/_errors.py',
  'roledb/_kernel.py',
  'roledb/_native.pyi',
  'roledb/_nodes.py',
  'roledb/_requests.py',
  'roledb/_shortcuts.py',
  'roledb/_sources.py',
  'roledb/_sqlite.py',
  'roledb/_tables.py',
  'roledb/dask.py',
  'roledb/py.typed',
  'roledb/sklearn.py',
  pure: false,
  subdir: 'roledb',
)
python.install_sources(
  'roledb/_inputs/__init__.py',
  'roledb/_inputs/arrays.py',
  'roledb/_inputs/containers.py',
  'roledb/_inputs/edges.py',
  'roledb/_inputs/frames.py',
  'roledb/_inputs/graphs.py',
  pure: false,
  subdir: 'roledb/_inputs',
)
python.install_sources('roledb/v1/__init__.py', 'roledb/v1/service_pb2_grpc.py', pure: false, subdir: 'roledb/v1')
subdir('roledb/v1')
custom_target(
  input: sqlite_extension,
  output: 'roledb_sqlite.so',
  command: ['cp', '@INPUT@', '@OUTPUT@'],
  install: true,
  install_dir: python.get_install_dir(pure: false) / 'roledb',
  install_tag: 'python-runtime',
)
