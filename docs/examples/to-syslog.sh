#!/bin/sh
# Sends the alert on standard input to the local syslog, as one line of JSON. Arguments go to logger.
# Without these two options, logger succeeds when no syslog listens, and splits a line after 1 KB.
exec logger --socket-errors=on --size 65000 --tag roledb --priority auth.warning "$@"
