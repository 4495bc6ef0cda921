# Bash completion for roledb. Commands and options come from its help, node ids from the database.

_roledb() {
  local tool=$1 word=$2 command=${COMP_WORDS[1]} choices
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    choices=$("$tool" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
  elif [[ $word == -* ]]; then
    choices=$("$tool" "$command" --help 2>/dev/null | grep -oE '^  (-[a-z],)?--[a-z-]+' | grep -oE -- '--.*')
  elif ((COMP_CWORD > 2)) && [[ $3 != -* && $command =~ ^(add|distance|explain|history|kind|nearest|remove)$ ]]; then
    # Ids are users' text, so they are quoted, and never pass through compgen, which expands them.
    while IFS= read -r choices; do
      COMPREPLY+=("$(printf %q "$choices")")
    done < <("$tool" nodes "${COMP_WORDS[2]}" ${word:+--prefix "$word"} --limit 200 2>/dev/null | tail -n +2)
    return
  else
    return
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _roledb roledb
