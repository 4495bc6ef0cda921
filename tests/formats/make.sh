#!/bin/sh
# Writes a sample of the current format: make.sh ROLEDB tests/formats/version-N.db
# The sample of a released format never changes.
set -eu
roledb=$1 db=$2
rm -f "$db"
"$roledb" ingest "$db" - --depth 2 <"$(dirname "$0")/../../docs/examples/karate.txt"
"$roledb" snapshot "$db" club
"$roledb" roles "$db" -k 3 --name 1=leaders
"$roledb" embed "$db" --metric layered --save map >/dev/null
echo 'graph [ node [ id 0 label "guest" team "red" ] ]' | "$roledb" ingest "$db" -
printf '12 15 100\n12 16 100\n12 19 100\n- 1 17 110\n' | "$roledb" ingest "$db" - --time 3 --window 1h
"$roledb" kind "$db" 'gue*' visitor
"$roledb" compact "$db"
