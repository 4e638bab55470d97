#!/bin/bash
# Names the Lua dissectors in the given folders that claim what the plugin claims. It reads their text, since a
# script that clashes does not load.
set -euo pipefail
shopt -s nocasematch

quote="[\"']"
protocol="Proto(\.new)?[[:space:]]*\([[:space:]]*$quote(mcptt|mcpc|mcpt|monp|mcmc|mcv)$quote"
app_name=":(add|set)[[:space:]]*\([[:space:]]*$quote(MCPC|MCMC|MCV[0-3])$quote"
port='[^0-9A-Za-z_]8809[^0-9A-Za-z_]'

found=false
while IFS= read -r -d '' script; do
    text=$(sed 's/--.*//' "$script" | tr -d '\0')
    if [[ $text =~ $protocol ]]; then
        echo "Clash:   $script registers \"${BASH_REMATCH[2]}\" too, and will fail to load at each start."
    elif [[ $text == *rtcp.app.name* && $text =~ $app_name ]]; then
        echo "Clash:   $script takes ${BASH_REMATCH[2]} packets from the plugin."
    elif [[ $text == *udp.port* && $text =~ $port ]]; then
        echo "Clash:   $script takes MONP's port 8809 from the plugin."
    else
        continue
    fi
    found=true
done < <(find -L "$@" -type f -iname '*.lua' -readable -print0 2>/dev/null | sort -zu)
! $found || echo "Move each such script out of Wireshark's plugin folder."
