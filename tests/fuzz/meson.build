# Only the parsers and what is beneath them are compiled, so that CI can afford a second, instrumented build.
parser_sources = [
  files('../../engine/analysis/alerts/policy/edge_rule.cc', '../../storage/rows/packed_row.cc'),
  mentions_source,
  base_sources,
  graph_sources,
  labels_sources,
  input_sources,
]

executable(
  'fuzz',
  'fuzz.cc',
  parser_sources,
  include_directories: root_include,
  dependencies: engine_deps,
  link_with: [proto_lib, stored_lib],
  cpp_args: '-fsanitize=fuzzer',
  link_args: '-fsanitize=fuzzer',
  override_options: ['unity=on', 'unity_size=52'],
)
