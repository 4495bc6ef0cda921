#!/bin/sh
# Prints one source file that includes all the given ones from protoc, each with its own names for
# the two static arrays that they all define.
set -eu
echo '#include <google/protobuf/generated_message_reflection.h>'
for file; do
  name=$(basename "$file" .pb.cc)
  for array in schemas file_default_instances; do
    printf '#undef %s\n#define %s %s_of_%s\n' "$array" "$array" "$array" "$name"
  done
  printf '#include "roledb/v1/%s.pb.cc"\n' "$name"
done
