#!/bin/bash
# Builds this tree on Debian 13, against Wireshark 4.4, and runs the tests that use it there. Needs root.
# MCPTT_DEBIAN13_ROOT names the root to use; it is made if it does not exist, and kept for the next run.
set -euo pipefail

source=$(cd "$(dirname "$0")/.." && pwd)
root=${MCPTT_DEBIAN13_ROOT:-$source/build-debian13}
tree=/srv/mcptt-trace
packages=(gcc libc6-dev cmake ninja-build pkgconf libglib2.0-dev libexpat1-dev libjansson-dev libpcap-dev libsrtp2-dev
    libwolfssl-dev zlib1g-dev libwireshark-dev libwiretap-dev tshark python3-pytest python3-cryptography jq)

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# The mounts are in a namespace of their own, so they go when the command ends, however it ends.
inside() {
    # shellcheck disable=SC2016
    unshare --mount sh -c 'mount --bind /proc "$0/proc" && exec chroot "$0" "$@"' "$root" \
        env -u MCPTT_BUILD -u TMPDIR HOME=/root LC_ALL=C.UTF-8 DEBIAN_FRONTEND=noninteractive "$@"
}

((EUID == 0)) || fail "debootstrap and chroot need root"

if [[ ! -x $root/usr/bin/apt-get || -d $root/debootstrap ]]; then
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    [[ -n $mirror ]] || fail "apt knows no Debian source; run apt-get update"
    debootstrap --variant=minbase trixie "$root" "$mirror"
fi
grep -q '^13\.' "$root/etc/debian_version" || fail "$root is not Debian 13"

if ! inside dpkg-query --status "${packages[@]}" >/dev/null 2>&1; then
    inside apt-get update
    inside apt-get install --yes --no-install-recommends "${packages[@]}"
fi

# Times are kept, so the build that stays beside the tree is incremental.
rm -rf "${root:?}$tree"
mkdir -p "$root$tree"
tar -C "$source" --exclude='./build*' --exclude=./.git -cf - . | tar -C "$root$tree" -xf -

inside cmake -S "$tree" -B "$tree-build" -G Ninja -DMCPTT_WERROR=ON
inside cmake --build "$tree-build"
inside tshark --version 2>/dev/null | sed -n 1p
inside ctest --test-dir "$tree-build" --tests-regex '^plugin/|^tool/test_encrypted$' --no-tests=error --output-on-failure
