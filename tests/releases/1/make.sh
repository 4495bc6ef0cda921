#!/bin/sh
# How release 1 wrote plain.db and directed.db. See ../record.py.
set -eu
rm -f plain.db directed.db

roledb ingest plain.db - --depth 2 --refresh always <karate.txt
roledb snapshot plain.db club
roledb roles plain.db -k 3 --name 1=leaders --name 2=members
roledb embed plain.db --metric layered --save map
echo 'graph [ node [ id 0 label "café" team "red" ] node [ id 1 label "1" team "blue" ] ]' | roledb ingest plain.db -
printf '12 15\n12 16\n12 19\n- 1 32\n' | roledb ingest plain.db -
roledb snapshot plain.db split
roledb add plain.db 'new member' 34 --refresh always
roledb compact plain.db

# Eight days of connections. The database has read the first six.
awk 'BEGIN {
  print "time,source,target,op"
  for (i = 0; i < 192; i++) {
    printf "%d,pc-%d,%s,add\n", 1767225600 + 3600 * i, i * i % 17, i % 5 ? "web-" i % 3 : "db-" int(i / 60)
    if (i % 19 == 18) printf "%d,pc-%d,web-%d,remove\n", 1767225601 + 3600 * i, (i - 1) * (i - 1) % 17, (i - 1) % 3
  }
}' >flows.csv
# A position names its file, so the log is read from a folder whose name tells nothing.
logs=/tmp/sample-logs
mkdir "$logs"
head -n 150 flows.csv >"$logs/flows.csv"
roledb ingest directed.db "$logs/flows.csv" --directed --window 3d --snapshot-every 1d --depth 2
rm -r "$logs"
roledb compact directed.db
