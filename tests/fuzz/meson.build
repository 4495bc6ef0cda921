# Only the parsers and what is beneath them are compiled, so that CI can afford a second, instrumented build.
parser_sources = files('../../storage/rows/packed_row.cc')
foreach part : ['base', 'graph', 'labels', 'input', 'formats']
  parser_sources += engine_parts[part]
endforeach

executable(
  'fuzz',
  'fuzz.cc',
  parser_sources,
  include_directories: root_include,
  dependencies: engine_deps,
  link_with: [proto_lib, stored_lib],
  cpp_args: '-fsanitize=fuzzer',
  link_args: '-fsanitize=fuzzer',
  override_options: ['unity=on', 'unity_size=20'],
)
