python = import('python').find_installation(get_option('python_path'))
python.extension_module(
  '_native',
  'native.cc',
  dependencies: [engine_dep, python.dependency(include_type: 'system'), dependency('pybind11', include_type: 'system')],
  # Keeps the engine's symbols from meeting those of another copy in the process.
  link_args: '-Wl,--exclude-libs,ALL',
  override_options: ['optimization=1'],
  install: true,
  install_tag: 'python-runtime',
  subdir: 'roledb',
)
python.install_sources(
  'roledb/__init__.py',
  'roledb/_alerts.py',
  'roledb/_arrays.py',
  'roledb/_database.py',
  'roledb/_errors.py',
  'roledb/_native.pyi',
  'roledb/_shortcuts.py',
  'roledb/_sources.py',
  'roledb/dask.py',
  'roledb/py.typed',
  pure: false,
  subdir: 'roledb',
)
python.install_sources('roledb/v1/__init__.py', 'roledb/v1/service_pb2_grpc.py', pure: false, subdir: 'roledb/v1')
subdir('roledb/v1')
