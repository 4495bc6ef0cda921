api_protos = files(
  'analysis.proto',
  'common.proto',
  'drift.proto',
  'ingest.proto',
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
  )
  proto_sources += generated[0]
  proto_headers += generated[1]
endforeach
