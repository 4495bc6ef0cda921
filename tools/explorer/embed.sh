#!/bin/sh
# Prints the given files as the entries of a C++ map from name to content.
set -eu
for file; do
  printf '{"%s", R"page(' "${file##*/}"
  cat "$file"
  printf ')page"},\n'
done
