# Only the parsers are compiled, so that CI can afford a second, instrumented build.
parser_sources = []
foreach name : [
  'engine/graph/batch.cc',
  'engine/input/bytes.cc',
  'engine/input/columns.cc',
  'engine/input/decoder.cc',
  'engine/input/fields.cc',
  'engine/input/intake.cc',
  'engine/input/layout.cc',
  'engine/input/lines.cc',
  'engine/input/reader.cc',
  'engine/input/times.cc',
  'engine/input/unpackers.cc',
  'engine/labels/label_store.cc',
  'engine/store/label_codec.cc',
  'engine/store/label_set.cc',
  'engine/text.cc',
  'engine/work.cc',
  'storage/descriptor.cc',
  'storage/packed_row.cc',
]
  parser_sources += files('../..' / name)
endforeach

executable(
  'fuzz',
  'fuzz.cc',
  parser_sources,
  engine_parts['formats'],
  include_directories: root_include,
  dependencies: engine_deps,
  link_with: proto_lib,
  cpp_args: '-fsanitize=fuzzer',
  link_args: '-fsanitize=fuzzer',
  override_options: ['unity=on', 'unity_size=14'],
)
