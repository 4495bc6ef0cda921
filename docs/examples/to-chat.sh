#!/bin/sh
# Posts the alert on standard input to the chat webhook at $WEBHOOK_URL, in Slack's format.
set -eu
# Node ids come from the log. They are escaped, so that none can become a link or call the channel.
message=$(jq --compact-output '
  def named(id; name): if name == "" then id else "\(id) (\(name))" end;
  def since: if .first_micros then ", from \(.first_micros | tonumber / 1e6 | floor | todate)" else "" end;
  [ "roledb: \(named(.node; .node_name)) \(.text) (\(.reason), until \(.until), alert \(.id))",
    (.edges[:3][] | "- \(.status) \(.kind) \(.direction) \(named(.peer; .peer_name)), events: \(.events)\(since)")
  ] | join("\n")
  | {text: (gsub("&"; "&amp;") | gsub("<"; "&lt;") | gsub(">"; "&gt;")), mrkdwn: false}')
# The address is a secret, and so is kept out of the arguments, which every user of the machine sees.
status=$(printf '%s' "$message" | curl --silent --show-error --output /dev/null --write-out '%{http_code}' \
  --json @- --config /dev/fd/3 3<<END
url = "$WEBHOOK_URL"
END
)
# A redirect, such as that of a login page, has delivered nothing.
case $status in 2??) ;; *) echo "the webhook answered with status $status" >&2; exit 1 ;; esac
