foreach proto : files('stored.proto', 'tasks.proto')
  generated = custom_target(
    input: proto,
    output: ['@BASENAME@.pb.cc', '@BASENAME@.pb.h'],
    command: protoc_command + ['roledb/stored/@PLAINNAME@'],
  )
  proto_sources += generated[0]
  proto_headers += generated[1]
endforeach
