#!/bin/sh
# How release 2 wrote its sample databases and reports. See ../record.py.
set -eu
rm -rf plain.db directed.db weighted.db reports

# Stored roles, an embedding, attributes and snapshots. The last commits leave the labels lagging.
roledb ingest plain.db - --depth 2 --refresh always <karate.txt
roledb snapshot plain.db club
roledb roles plain.db -k 3 --name 1=leaders --name 2=members
roledb embed plain.db --features --save map
echo 'graph [ node [ id 0 label "café" team "red" ] node [ id 1 label "1" team "blue" ] ]' | roledb ingest plain.db -
printf '12 15\n12 16\n12 19\n- 1 32\n' | roledb ingest plain.db -
roledb snapshot plain.db split
roledb add plain.db 'new member' 34 --relabel later
roledb remove plain.db 1 2 --relabel later
roledb compact plain.db

# Twelve days of made-up connections. On the ninth, pc-3 scans the other desks and pc-5 floods a server.
awk 'function emit(hour, from, to, service, events) {
  printf "%d,%s,%s,%s,%d,%d\n", 1767225600 + 86400 * day + 3600 * hour, from, to, service, events, 700 * events
}
BEGIN {
  print "time,source,target,service,events,bytes"
  for (day = 0; day < 12; day++) {
    for (i = 0; i < 24; i++) emit(8, "pc-" i, "10.0.0.1", "dns", 5 + (i + day) % 7)
    for (i = 0; i < 24; i++) emit(9, "pc-" i, "10.0.0." 2 + i % 3, "files", 2 + i * day % 3)
    emit(10, "guest-" day, "10.0.0.1", "dns", 3)
    for (i = 4; day == 8 && i < 24; i++) emit(11, "pc-3", "pc-" i, "ssh", 1)
    if (day == 8) emit(12, "pc-5", "10.0.0.4", "files", 90000)
  }
}' >flows.csv
# A position names its file, so the log is read from a folder whose name tells nothing.
logs=/tmp/sample-logs
mkdir "$logs"
head -n 512 flows.csv >"$logs/flows.csv"

# Kinds, activity, a policy, a nightly report, and a position at the end of the tenth day.
roledb ingest directed.db "$logs/flows.csv" --directed --window 4d --snapshot-every 1d --depth 2 \
  --edge-kind service --count events --kind-rule 10.0.0.0/24=server --kind-rule 'pc-*=desk'
roledb policy directed.db --ignore 'guest-*' --sensitivity 1.25 --accept pc-1
roledb nightly directed.db --out reports --date 2026-01-10
# Later nights read only the JSON.
rm reports/*.html
roledb compact directed.db

# Weights in buckets of time, steps of its own, a removal, stored roles over channels, and lagging labels.
roledb ingest weighted.db "$logs/flows.csv" --window 4d --depth 2 --edge-kind service --keep-kinds dns,files \
  --weight bytes --weight-steps 5000,20000,100000 --refresh always
roledb kind weighted.db 10.0.0.1 resolver
roledb roles weighted.db -k 3 --name 1=busiest
roledb snapshot weighted.db before
printf 'op,time,source,target,service,bytes\nremove,1768050000,pc-2,10.0.0.1,dns,0\n' |
  roledb ingest weighted.db - --relabel later
roledb compact weighted.db
rm -r "$logs"
