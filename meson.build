project(
  'roledb',
  'cpp',
  version: '0.3.0',
  meson_version: '>=0.61',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'b_ndebug=if-release', 'warning_level=2'],
)

cpp = meson.get_compiler('cpp')
# GCC asks for every field even where a default member initialiser gives it.
add_project_arguments('-Wno-missing-field-initializers', language: 'cpp')
add_project_arguments(cpp.get_supported_arguments('-fno-semantic-interposition'), language: 'cpp')
# Clang 18 changed how some templates are mangled, and the system's Abseil was built by GCC.
add_project_arguments(cpp.get_supported_arguments('-fclang-abi-compat=17'), language: 'cpp')
# Under a sanitizer, newer Abseil lays its hash tables out otherwise than the installed library expects.
if get_option('b_sanitize') != 'none'
  add_project_arguments('-DNDEBUG_SANITIZER', language: 'cpp')
endif
# A parent project's standard would replace ours.
if meson.is_subproject()
  add_project_arguments('-std=c++20', language: 'cpp')
endif
root_include = include_directories('.')
# Most of a small file's compile time goes to the templates of Abseil, protobuf and the standard library,
# which every file parses, instantiates and optimises anew. So several folders are compiled as one unit, and
# names in unnamed namespaces must differ within it. For edits, `per_file` trades a longer first build for
# quick later ones.
as_one_unit = get_option('per_file') ? ['unity=off'] : ['unity=on', 'unity_size=1000']
common_headers = get_option('per_file') ? [meson.current_source_dir() / 'tools/pch/common.h'] : []

absl_parts = ['cleanup', 'cord', 'flat_hash_map', 'flat_hash_set', 'statusor', 'str_format', 'strings', 'time']
absl_dep = []
foreach part : absl_parts
  absl_dep += dependency('absl_' + part, version: '>=20220623', include_type: 'system')
endforeach
protobuf_dep = dependency('protobuf', version: '>=3.21', include_type: 'system')
sqlite_dep = dependency('sqlite3', version: '>=3.35')
threads_dep = dependency('threads')

subdir('proto')
subdir('storage')
subdir('engine')
subdir('tools')

# Loading some sixty shared libraries takes longer than a query does, so the tool holds its own copies
# where the system has their archives. Newer releases of protobuf and RE2 load Abseil themselves.
tool_link_args = []
links_archives = get_option('link_archives') and get_option('b_sanitize') == 'none'
if (
  links_archives
  and protobuf_dep.version().version_compare('<3.22')
  and dependency('re2').version().version_compare('<11')
)
  archives = ['-lprotobuf', '-lre2']
  foreach part : absl_parts
    foreach flag : run_command('pkg-config', '--libs-only-l', 'absl_' + part, check: false).stdout().split()
      if flag.startswith('-labsl_') and flag not in archives
        archives += flag
      endif
    endforeach
  endforeach
  from_archives = '-Wl,-Bstatic,--start-group,' + ','.join(archives) + ',--end-group,-Bdynamic'
  if cpp.links('int main() {}', args: from_archives, name: 'archives of Abseil, protobuf and RE2')
    tool_link_args += from_archives
  endif
endif
# Each with calls that show whether its archive needs anything more on this system. The shared libarchive also
# loads libxml2 and ICU, for formats that we do not read.
foreach name, library : links_archives ? {
  'libarchive': [
    '-larchive,-llzma,-lbz2,-lzstd,-Bdynamic,-lnettle,-lz',
    'archive.h',
    'archive_read_support_format_zip_seekable(archive_read_new()); archive_read_support_filter_xz(0); archive_read_support_filter_bzip2(0); archive_read_support_format_raw(0)',
  ],
  'libedit': ['-ledit,-ltinfo,-lbsd,-lmd,-Bdynamic', 'histedit.h', 'el_init("", stdin, stdout, stderr); history_init()'],
  'pugixml': ['-lpugixml,-Bdynamic', 'pugixml.hpp', 'pugi::xml_document document'],
  'utf8proc': ['-lutf8proc,-Bdynamic', 'utf8proc.h', 'utf8proc_version()'],
  'xxHash': ['-lxxhash,-Bdynamic', 'xxhash.h', 'XXH_versionNumber()'],
} : {}
  flags = '-Wl,-Bstatic,' + library[0]
  program = '#include <cstdio>\n#include <@0@>\nint main() { @1@; }'.format(library[1], library[2])
  if cpp.links(program, args: flags, name: 'the archive of ' + name)
    tool_link_args += flags
  endif
endforeach

# The programs are declared here so that they are built as build/NAME. They hold their own copy of
# the engine, and so run from anywhere.
roledb_tool = executable(
  'roledb',
  link_whole: shell_lib,
  link_with: [arguments_lib, pages_lib],
  link_args: tool_link_args,
  dependencies: shell_deps,
  install: true,
)
sqlite_extension = shared_module(
  'roledb_sqlite',
  name_prefix: '',
  link_whole: extension_lib,
  link_with: extension_support_libs,
  link_args: extension_link_args,
  link_depends: 'tools/sqlite/exports.map',
  dependencies: engine_deps,
  install: get_option('cpp'),
  install_tag: 'runtime',
)
if get_option('python')
  subdir('tools/python')
endif

if get_option('cpp')
  if get_option('server')
    executable('roledb-server', link_whole: server_lib, link_with: arguments_lib, dependencies: service_dep, install: true)
  endif

  roledb_lib = shared_library(
    'roledb',
    link_whole: engine_libs,
    dependencies: engine_deps,
    link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'engine/exports.map',
    link_depends: 'engine/exports.map',
    version: meson.project_version(),
    install: true,
  )
  roledb_dep = declare_dependency(link_with: roledb_lib, dependencies: [proto_dep, absl_dep])
  meson.override_dependency('roledb', roledb_dep)
  install_headers(public_headers, subdir: 'roledb')
  import('pkgconfig').generate(
    name: 'roledb',
    description: 'The structural roles of a changing graph, in one SQLite file',
    libraries: ['-L${libdir}', '-lroledb'],
    requires: ['absl_statusor', 'protobuf'],
  )

  custom_target(
    output: 'roledb.1',
    command: [files('tools/install/man-page.sh'), roledb_tool],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man1',
    install_tag: 'man',
  )
  install_data(
    'tools/install/roledb.bash',
    rename: 'roledb',
    install_dir: get_option('datadir') / 'bash-completion/completions',
    install_tag: 'runtime',
  )
  install_subdir('docs', strip_directory: true, install_dir: get_option('datadir') / 'doc/roledb', install_tag: 'doc')
endif

if get_option('tests')
  subdir('tests')
endif
if get_option('fuzz')
  subdir('tests/fuzz')
endif
