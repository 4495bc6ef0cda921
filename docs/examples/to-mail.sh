#!/bin/sh
# Mails the alert on standard input to the addresses that are given as arguments.
set -eu
# Node ids come from the log and may hold line breaks, so they stay out of the headers.
message=$(jq --raw-output --arg to "$(IFS=,; echo "$*")" '
  "To: \($to)",
  "Subject: roledb: \(.reason) alert \(.id)",
  "MIME-Version: 1.0",
  "Content-Type: text/plain; charset=utf-8",
  "",
  "\(.node) \(.text)",
  "",
  .')
printf '%s\n' "$message" | sendmail -i -- "$@"
