foreach proto : api_protos
  custom_target(
    input: proto,
    output: ['@BASENAME@_pb2.py', '@BASENAME@_pb2.pyi'],
    command: [
      protoc,
      '--proto_path=' + proto_source_dir,
      '--python_out=@OUTDIR@/../..',
      '--pyi_out=@OUTDIR@/../..',
      'roledb/v1/@PLAINNAME@',
    ],
    install: true,
    install_dir: python.get_install_dir(pure: false) / 'roledb/v1',
    install_tag: 'python-runtime',
  )
endforeach
