#!/bin/bash
# Installs the tool, the plugin and the profile for the current user, or for everybody if that is root,
# whose personal plugins Wireshark ignores. MCPTT_BUILD names the build folder.
set -euo pipefail
umask 022

source=$(cd "$(dirname "$0")/.." && pwd)
build=${MCPTT_BUILD:-$source/build}
if ((EUID == 0)); then prefix=/usr/local; else prefix=$HOME/.local; fi
manifest=$prefix/share/mcptt-trace/installed-files

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# The folder that tshark knows by that name.
folder() {
    sed -n "s/^$1:[[:space:]]*//p" <<<"$folders"
}

# The paths of the MCPTT plugins that tshark loads.
loaded() {
    tshark -G plugins 2>/dev/null | awk -F '\t' '$1 ~ /^mcptt\.so *$/ { print $NF }'
}

place() {
    install -D -m 644 "$1" "$2"
    echo "$2" >>"$manifest"
}

remove_files() {
    local file
    while IFS= read -r file; do
        # Wireshark saves the user's own columns and colours into the profile.
        if [[ $file == */profiles/MCPTT/* && -e $file ]] && ! cmp -s "$file" "$prefix/share/mcptt-trace/MCPTT/${file##*/}"; then
            echo "Kept $file, which has been changed."
        elif dpkg-query -S "$file" >/dev/null 2>&1; then
            echo "Kept $file, which now belongs to a package."
        else
            rm -f "$file"
        fi
        while [[ $file == */mcptt-trace/* || $file == */MCPTT/* ]]; do
            file=${file%/*}
            rmdir "$file" 2>/dev/null || break
        done
    done < <(tac "$manifest")
    rm "$manifest"
    rmdir "${manifest%/*}" 2>/dev/null || true
}

do_install() {
    local plugins profile built other file
    command -v tshark >/dev/null || fail "tshark is needed to find Wireshark's folders; install it first"
    folders=$(tshark -G folders 2>/dev/null)
    if ((EUID == 0)); then
        plugins=$(folder "Global Plugins") profile=$(folder "Global configuration")
    else
        plugins=$(folder "Personal Plugins") profile=$(folder "Personal configuration")
    fi
    profile=${profile%/}/profiles/MCPTT
    local release
    release=$(tshark --version 2>/dev/null | sed -n '1s/^[^0-9]*\([0-9]*\.[0-9]*\).*/\1/p')
    plugins=${plugins%/"$release"}/$release/epan

    other=$(loaded)
    if [[ -n $other ]] && { [[ $other != "$plugins/mcptt.so" ]] || dpkg-query -S "$other" >/dev/null 2>&1; }; then
        fail "Wireshark already loads $other and would refuse a second copy; remove that one first"
    fi

    [[ -f $build/CMakeCache.txt ]] || cmake -S "$source" -B "$build"
    cmake --build "$build" --parallel "$(nproc)" --target manual-page mcptt-plugin profile
    built=$build/plugins/$release/epan/mcptt.so
    [[ -f $built ]] || fail "tshark is of release $release, but the plugin was built for another"

    [[ ! -f $manifest ]] || remove_files
    mkdir -p "${manifest%/*}"
    cmake --install "$build" --prefix "$prefix" --component Unspecified | sed -n 's/^-- [A-Za-z-]*: \//\//p' |
        while IFS= read -r file; do [[ -d $file ]] || echo "$file"; done >"$manifest"
    place "$built" "$plugins/mcptt.so"
    for file in "$source"/plugin/profile/MCPTT/*; do
        place "$file" "$prefix/share/mcptt-trace/MCPTT/${file##*/}"
        [[ -e $profile/${file##*/} ]] || place "$file" "$profile/${file##*/}"
    done

    [[ $(loaded) == "$plugins/mcptt.so" ]] || fail "tshark does not load $plugins/mcptt.so; tshark -G plugins says why"
    echo "Tool:    $prefix/bin/mcptt-trace ($("$prefix/bin/mcptt-trace" --version))"
    echo "Plugin:  $plugins/mcptt.so (tshark loads it)"
    echo "Profile: $profile"
    local scripts=("$(folder "Global Lua Plugins")" "$(folder "Personal Lua Plugins")" "$HOME/.wireshark/plugins") home
    if [[ -n ${SUDO_USER-} ]] && home=$(getent passwd "$SUDO_USER" | cut -d: -f6); then
        scripts+=("$home/.local/lib/wireshark/plugins" "$home/.wireshark/plugins")
    fi
    "$source/packaging/lua-clashes.sh" "${scripts[@]}"
    [[ :$PATH: == *:$prefix/bin:* ]] || echo "$prefix/bin is not in your PATH yet."
}

case ${1-} in
install) do_install ;;
uninstall)
    [[ -f $manifest ]] || fail "nothing is installed under $prefix"
    remove_files
    echo "Uninstalled from $prefix."
    ;;
*)
    echo "Usage: $0 install|uninstall" >&2
    exit 2
    ;;
esac
