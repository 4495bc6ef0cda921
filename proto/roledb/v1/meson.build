api_protos = files(
  'alerts.proto',
  'analysis.proto',
  'blocks.proto',
  'common.proto',
  'drift.proto',
  'field_options.proto',
  'health.proto',
  'ingest.proto',
  'inventory.proto',
  'maintenance.proto',
  'query.proto',
  'service.proto',
  'update.proto',
)
foreach proto : api_protos
  generated = custom_target(
    input: proto,
    output: ['@BASENAME@.pb.cc', '@BASENAME@.pb.h'],
    command: protoc_command + ['roledb/v1/@PLAINNAME@'],
    depend_files: api_protos,
    install: get_option('cpp'),
    install_dir: [false, get_option('includedir') / 'roledb/v1'],
    install_tag: 'devel',
  )
  proto_sources += generated[0]
  proto_headers += generated[1]
endforeach
if get_option('cpp')
  install_headers(api_protos, subdir: 'roledb/v1')
endif

if get_option('server')
  service_sources = custom_target(
    input: 'service.proto',
    output: ['service.grpc.pb.cc', 'service.grpc.pb.h'],
    command: [
      protoc,
      '--proto_path=' + proto_source_dir,
      '--plugin=protoc-gen-grpc=' + find_program('grpc_cpp_plugin').full_path(),
      '--grpc_out=@OUTDIR@/../..',
      '--experimental_allow_proto3_optional',
      'roledb/v1/service.proto',
    ],
  )
endif
