#!/bin/sh
# Prints the manual page, made from the help of the tool that it is given.
set -eu
roledb=$1
verbatim() {
  echo .nf
  sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/^[.']/\\\\\\&&/" | cat -s
  echo .fi
}
echo ".TH ROLEDB 1 \"\" \"$("$roledb" --version)\""
printf '%s\n' '.SH NAME' 'roledb \- the structural roles of a changing graph' '.SH DESCRIPTION'
"$roledb" --help | verbatim
echo '.SH COMMANDS'
for command in $("$roledb" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
  echo ".SS $command"
  "$roledb" "$command" --help | verbatim
done
printf '%s\n' '.SH SEE ALSO' 'The manual in share/doc/roledb.'
