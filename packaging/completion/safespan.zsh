#compdef safespan
# Completion for zsh. It reads the program's --help, so it knows what that program knows.

local program=${~words[1]} heading=Commands: help
local -a call choices
local -i protocol=${words[(I)--protocol]}

if ((CURRENT > 2)); then
    call=($words[2])
    heading=Options:
    if ((protocol == CURRENT - 1)); then
        heading=Protocols:
    elif [[ $PREFIX != -* ]]; then
        _files
        return
    elif ((protocol > 0 && protocol < CURRENT)); then
        call+=($words[protocol,protocol+1])
    fi
fi
help=$($program $call --help 2>/dev/null)
choices=(${(f)"$(sed -nE "/^$heading/,/^\$/ s/^  ([^ ]+)( [A-Z][^ ]*)? *(.*)/\1:\3/p" <<<$help)"})
[[ $heading == Options: && $help == *"--protocol NAME"* ]] && choices+=(--protocol)
_describe ${${heading%:}:l} choices
