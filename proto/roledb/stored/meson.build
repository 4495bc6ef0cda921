foreach proto : files('stored.proto', 'tasks.proto')
  generated = custom_target(
    input: proto,
    output: ['@BASENAME@.pb.cc', '@BASENAME@.pb.h'],
    command: protoc_command + ['roledb/stored/@PLAINNAME@'],
  )
  stored_sources += generated[0]
  stored_headers += generated[1]
endforeach
