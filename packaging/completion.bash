# Bash completion for mcptt-trace. The words come from the tool itself, so they are never out of date.
# shellcheck shell=bash

_mcptt_trace() {
    local tool=${1/#\~/$HOME} word=$2 previous=$3 command='' words='' commands help typed
    if [[ $word == = ]]; then
        word=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    help=$("$tool" --help 2>/dev/null) || return
    commands=$(sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p' <<<"$help")
    for typed in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        [[ -z $command && $'\n'$commands$'\n' == *$'\n'"$typed"$'\n'* ]] && command=$typed
    done

    case $previous in
    --format | --color | --dialect | --kind | --outcome | --priority | --finding | --fail-on | --min-severity)
        # The tool answers a wrong value with the right ones.
        words=$("$tool" ${command:+"$command"} "$previous" '?' 2>&1 </dev/null | sed -n 's/.*choose from//p' | tr -d ,)
        ;;
    -i | --interface)
        words=$(ls /sys/class/net 2>/dev/null)
        ;;
    *)
        if [[ $previous == -* ]] && grep -E -e " $previous(, --[a-z-]+)? [A-Z]" <<<"$help" | grep -qv ' FILE '; then
            return # a value that only the user knows
        elif [[ $word == -* ]]; then
            # An option whose help starts with a command's name is for that command only.
            words=$(sed -n -e "/  ${command:-timeline}: /!{/  [a-z]*: /d}" -e 's/^  ....\(--[a-z-]*\).*/\1/p' <<<"$help")
        else
            ((COMP_CWORD == 1)) && words=$commands
            compopt -o filenames 2>/dev/null
            mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word"; compgen -f -- "$word")
            return
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -F _mcptt_trace mcptt-trace
