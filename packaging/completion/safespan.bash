# shellcheck shell=bash
# Completion for bash. It reads the program's --help, so it knows what that program knows.

_safespan_names_under() {
    awk -v heading="$1" '/^[^ ]|^$/ { inside = $0 == heading; next } inside { print $1 }'
}

_safespan() {
    local program=${1/#\~/$HOME} word=$2 previous=$3 call=("${COMP_WORDS[1]}") help i
    local choices=(-f)
    if [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    for ((i = 2; i < COMP_CWORD - 1; i++)); do
        if [[ ${COMP_WORDS[i]} == --protocol && $previous != --protocol ]]; then
            [[ ${COMP_WORDS[i + 1]} == = ]] && ((i++))
            call+=(--protocol "${COMP_WORDS[i + 1]}")
        fi
    done
    if ((COMP_CWORD == 1)); then
        choices=(-W "$("$program" --help | _safespan_names_under Commands:) --help --version")
    else
        help=$("$program" "${call[@]}" --help 2>/dev/null)
        if [[ $previous == --protocol ]]; then
            choices=(-W "$(_safespan_names_under Protocols: <<<"$help")")
        elif [[ $word == -* ]]; then
            choices=(-W "$(sed -nE 's/^(Usage: safespan [^ ]+| ) (--[^ ]+).*/\2/p' <<<"$help")")
        elif [[ $previous == --* && $help =~ $'\n'"  $previous "([^ ]+) ]]; then
            case ${BASH_REMATCH[1]} in
                DIR) choices=(-d) ;;
                FILE) ;;
                *) choices=(-W "") ;;
            esac
        fi
    fi
    mapfile -t COMPREPLY < <(compgen "${choices[@]}" -- "$word")
    [[ ${choices[0]} == -W ]] || compopt -o filenames 2>/dev/null
    return 0
}

complete -F _safespan safespan
