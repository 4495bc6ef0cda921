generated = custom_target(
  input: 'stored.proto',
  output: ['stored.pb.cc', 'stored.pb.h'],
  command: protoc_command + ['roledb/stored/@PLAINNAME@'],
)
proto_sources += generated[0]
proto_headers += generated[1]
