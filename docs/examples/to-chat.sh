#!/bin/sh
# Posts the alert on standard input to the chat webhook at $WEBHOOK_URL, in Slack's format.
set -eu
# Node ids come from the log. They are escaped, so that none can become a link or call the channel.
message=$(jq --compact-output '
  "roledb: \(.node) \(.text) (\(.reason), until \(.until), alert \(.id))"
  | {text: (gsub("&"; "&amp;") | gsub("<"; "&lt;") | gsub(">"; "&gt;")), mrkdwn: false}')
# The address is a secret, and so is kept out of the arguments, which every user of the machine sees.
printf '%s' "$message" | curl --fail --silent --show-error --output /dev/null --json @- --config /dev/fd/3 3<<END
url = "$WEBHOOK_URL"
END
