# Meson writes generated files into the folder that asks for them, and these are included as roledb/v1/NAME.
lite_messages = []
lite_headers = []
foreach proto : api_protos
  generated = custom_target(
    input: proto,
    output: ['@BASENAME@.pb.cc', '@BASENAME@.pb.h'],
    command: [
      protoc,
      '--proto_path=' + proto_source_dir,
      '--cpp_out=lite:@OUTDIR@/../..',
      '--experimental_allow_proto3_optional',
      'roledb/v1/@PLAINNAME@',
    ],
    depend_files: api_protos,
  )
  # The options on fields are for reflection, and would register themselves with protobuf.
  if import('fs').name(proto) != 'field_options.proto'
    lite_messages += generated[0]
  endif
  lite_headers += generated[1]
endforeach
