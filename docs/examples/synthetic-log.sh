#!/bin/sh
# Prints three weeks of made-up connections in a small office, as CSV. Nothing in it is real.
# On the last day, pc-042 scans its neighbours, and camera-7 starts talking to servers. An argument
# changes that:
#   more      A stranger also tries many machines, pc-077 floods a server, and the monitor goes on
#             under another name.
#   services  A fourth column has the protocol and port.
#   quiet     It has that column too, but all that happens on the last day is two connections: from
#             pc-042 to the backup server, and from there to a database.
exec awk -v mode="${1:-}" 'function draw(n) { seed = seed * 16807 % 2147483647; return seed % n }
function service(from, to) {
  if (from == "monitor") return "udp/161"
  if (from == "helpdesk" && to ~ /^pc/) return "tcp/3389"
  if (from == "backup") return "tcp/873"
  if (to == "proxy") return "tcp/3128"
  if (to == "recorder") return "tcp/554"
  return to ~ /^(app|wiki)/ ? "tcp/443" : to ~ /^db/ ? "tcp/5432" : to ~ /^print/ ? "tcp/631" : "tcp/445"
}
function row(second, from, to, kind) {
  printf "%d,%s,%s%s\n", 1767225600 + day * 86400 + second, from, to, services ? "," kind : ""
}
function emit(from, to) { row(draw(86400), from, to, service(from, to)) }
function pc(i) { return sprintf("pc-%03d", i) }
BEGIN {
  seed = 7
  services = mode == "services" || mode == "quiet"
  more = mode != "" && !services
  print "time,source,target" (services ? ",service" : "")
  for (day = 0; day < 21; day++) {
    monitor = more && day == 20 ? "updater" : "monitor"
    for (i = 1; i <= 120; i++) {
      emit(pc(i), "proxy")
      emit(pc(i), "files-" (1 + i % 3))
      if (i % 4 == 0) emit(pc(i), "app-" (1 + i / 4 % 4))
      if (draw(9) == 0) emit(pc(i), "print-" (1 + i % 5))
      if (draw(60) == 0) emit(pc(i), "wiki")
    }
    for (i = 1; i <= 4; i++) { emit("app-" i, "db-" (1 + i % 2)); emit(monitor, "app-" i) }
    for (i = 1; i <= 3; i++) { emit("backup", "files-" i); emit(monitor, "files-" i) }
    for (i = 1; i <= 15; i++) emit("camera-" i, "recorder")
    if (day % 5 == 0) for (i = 0; i < 14; i++) emit("helpdesk", pc(1 + draw(120)))
    emit("helpdesk", "proxy")
    emit("guest-" day, "proxy")
  }
  day = 20
  if (mode == "quiet") {
    row(50520, "pc-042", "backup", "tcp/22")
    row(51780, "backup", "db-1", "tcp/5432")
    exit
  }
  for (i = 43; i < 68; i++) emit("pc-042", pc(i))
  for (i = 1; i <= 2; i++) emit("pc-042", "db-" i)
  for (i = 1; i <= 3; i++) { emit("camera-7", "files-" i); emit("camera-7", "app-" i) }
  for (i = 0; more && i < 18; i++) emit("laptop-x", pc(90 + i))
  for (i = 0; more && i < 2400; i++) emit("pc-077", "files-3")
}'
