#!/bin/bash
# record-proxy.sh [FILE]
# Records a pre-established session from real sockets on loopback: a SIPp client (127.0.0.2), Kamailio
# (127.0.0.3) and a SIPp server (127.0.0.4). Needs kamailio, sip-tester, dumpcap and the right to capture.
set -euo pipefail
output=$(realpath "${1:-$(dirname "$0")/recording/through-kamailio.pcap}")
cd "$(dirname "$0")"
scratch=$(mktemp -d)

finish() {
    local status=$?
    jobs -pr | xargs -r kill
    wait
    ((status == 0)) || tail -n 20 "$scratch"/*.log >&2
    rm -rf "$scratch"
}
trap finish EXIT

await() {
    for _ in {1..100}; do
        "$@" && return
        sleep 0.1
    done
    echo "gave up waiting for: $*" >&2
    return 1
}

# shellcheck disable=SC2317 # called through await
listens() {
    [[ -n $(ss -Hltn src "$1") ]]
}

user_agent() {
    local role=$1 address=$2
    exec sipp -sf "recording/$role.xml" -i "$address" -mi "$address" -ci "$address" -bind_local -p 5060 -m 1 \
        -nostdin -timeout 30 -timeout_error "${@:3}" >"$scratch/$role.log" 2>&1
}

dumpcap -q -P -i lo -f "net 127.0.0.2/31 or host 127.0.0.4" -w - >"$scratch/capture" 2>"$scratch/dumpcap.log" &
dumpcap=$!
PATH=$PATH:/usr/sbin kamailio -DD -E -f recording/kamailio.cfg -Y "$scratch" >"$scratch/kamailio.log" 2>&1 &
user_agent server 127.0.0.4 -t t1 &
server=$!
await test -s "$scratch/capture"
await listens 127.0.0.3:5060
await listens 127.0.0.4:5060

(user_agent client 127.0.0.2 -cid_str recorded-%u@mcptt.example 127.0.0.3:5060)
wait $server
sleep 1 # dumpcap gets packets from the kernel in timed batches
kill $dumpcap
wait $dumpcap
cp "$scratch/capture" "$output"
