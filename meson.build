project(
  'roledb',
  'cpp',
  version: '0.1.0',
  meson_version: '>=0.61',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'b_ndebug=if-release', 'warning_level=2'],
)

cpp = meson.get_compiler('cpp')
# GCC asks for every field even where a default member initialiser gives it.
add_project_arguments('-Wno-missing-field-initializers', language: 'cpp')
root_include = include_directories('.')
# Most of a file's compile time goes to Abseil's and protobuf's headers, so each folder is compiled
# as one unit. Names in unnamed namespaces must therefore differ within a folder.
as_one_unit = ['unity=on', 'unity_size=100']

absl_dep = []
foreach part : ['cleanup', 'cord', 'flat_hash_map', 'flat_hash_set', 'statusor', 'str_format', 'strings', 'time']
  absl_dep += dependency('absl_' + part, include_type: 'system')
endforeach
protobuf_dep = dependency('protobuf', include_type: 'system')
sqlite_dep = dependency('sqlite3', version: '>=3.35')
threads_dep = dependency('threads')

subdir('proto')
subdir('storage')
subdir('engine')
subdir('tools')

# Declared here so that it is built as build/roledb.
roledb_tool = executable('roledb', link_whole: shell_lib, link_with: [arguments_lib, report_lib], dependencies: shell_deps, install: true)

if get_option('tests')
  subdir('tests')
endif
if get_option('fuzz')
  subdir('tests/fuzz')
endif
