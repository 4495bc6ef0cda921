protoc = find_program('protoc')
proto_source_dir = meson.current_source_dir()
protoc_command = [
  protoc,
  '--proto_path=' + proto_source_dir,
  '--cpp_out=' + meson.current_build_dir(),
  '--experimental_allow_proto3_optional',
]
proto_sources = []
proto_headers = []
stored_sources = []
stored_headers = []
subdir('roledb')

mentions_source = files('mentions.cc')

# Generated code is not ours to lint.
proto_include = include_directories('.', is_system: true)
generated_options = ['warning_level=0', 'werror=false', 'optimization=1']
# It is compiled as one unit too. That takes renaming what each file has, which is known for this version.
if protobuf_dep.version().version_compare('<3.22')
  proto_sources = custom_target(
    input: proto_sources,
    output: 'messages.pb.cc',
    command: [find_program('join-messages.sh'), '@INPUT@'],
    capture: true,
  )
endif
proto_lib = static_library(
  'roledb_proto',
  proto_sources,
  proto_headers,
  include_directories: proto_include,
  dependencies: protobuf_dep,
  override_options: generated_options + ['unity=off'],
)
stored_lib = static_library(
  'roledb_stored',
  stored_sources + stored_headers,
  include_directories: proto_include,
  dependencies: protobuf_dep,
  override_options: generated_options + ['unity=on'],
)
proto_dep = declare_dependency(
  sources: proto_headers + stored_headers,
  include_directories: proto_include,
  dependencies: protobuf_dep,
)
