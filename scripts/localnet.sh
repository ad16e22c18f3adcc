#!/usr/bin/env bash
# Runs a consortium's network on this machine: four validators, on loopback.
#
#   scripts/localnet.sh [OPTION...] start [N...]   start all four, or those numbered (1 to 4)
#   scripts/localnet.sh [OPTION...] stop [N...]    stop them; a later start resumes the chain
#   scripts/localnet.sh [OPTION...] kill [N...]    as stop, but as a crash would
#   scripts/localnet.sh [OPTION...] status         say which are running
#
#   --dir DIR         keys, databases and logs (default: localnet, in the cache)
#   --base-port PORT  validator N serves RPC on PORT+N-1, and its peers on PORT+N+3 (default: 9944)
#   --block-time MS   the time between blocks (default: 6000)
#   --keep-blocks N   prune all but the last N blocks and their state (default: as the node does)
#
# The first start fixes the ports and the block time of a folder. `start` returns once the
# validators serve RPC, and prints their URLs, one a line. The well-known development accounts are
# funded, so anyone on this machine can write.
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

VALIDATORS=(1 2 3 4)
dir=$CACHE/localnet base_port='' block_time='' kept='' action='' chosen=()

refuse() {
    printf 'error: %s\n' "$*" >&2
    exit 2
}

while (($#)); do
    case $1 in
        --dir) dir=${2:-} && shift ;;
        --base-port) base_port=${2:-none} && shift ;;
        --block-time) block_time=${2:-none} && shift ;;
        --keep-blocks) kept=${2:-none} && shift ;;
        start | stop | kill | status) action=$1 ;;
        [1-4]) chosen+=("$1") ;;
        -h | --help) usage && exit ;;
        *) refuse "unexpected argument $1: see --help" ;;
    esac || refuse "$1 needs a value"
    (($#)) && shift
done
[[ -n $action ]] || refuse "say start, stop, kill or status: see --help"
[[ -n $dir ]] || refuse "--dir needs a folder"
[[ $block_time =~ ^([1-9][0-9]*)?$ ]] || refuse "--block-time takes milliseconds, such as 1000"
[[ $kept =~ ^([1-9][0-9]*)?$ ]] || refuse "--keep-blocks takes a number, such as 256"
if [[ ! $base_port =~ ^([1-9][0-9]{0,4})?$ ]] || ((${base_port:-0} > 65528)); then
    refuse "--base-port takes the first of eight free ports, such as 9944"
fi
((${#chosen[@]})) || chosen=("${VALIDATORS[@]}")

rpc_port() { echo $((base_port + $1 - 1)); }
peer_port() { echo $((base_port + $1 + 3)); }
peer_address() { echo "/ip4/127.0.0.1/tcp/$(peer_port "$1")/p2p/$(<"$dir/$1/peer-id")"; }

# address_of SCHEME SECRET: prints a key's SS58 address. The secret is a file, or a name like //Alice.
address_of() { "$CPPDD_NODE" key inspect --scheme "$1" "$2" | sed -n 's/^ *SS58 Address: *//p'; }

# Makes the keys and the chain spec, by the steps of docs/network.md.
create() (
    umask 077
    say "Making keys and a chain spec in $dir"
    local n name
    {
        printf 'id = "localnet"\nblock_time_ms = %s\n' "$block_time"
        for n in "${VALIDATORS[@]}"; do
            mkdir -p "$dir/$n"
            "$CPPDD_NODE" key generate | sed -n 's/^Secret phrase: *//p' >"$dir/$n/phrase"
            "$CPPDD_NODE" key generate-node-key --file "$dir/$n/node.key" 2>"$dir/$n/peer-id"
            printf '\n[[validator]]\n'
            printf 'aura = "%s"\n' "$(address_of sr25519 "$dir/$n/phrase")"
            printf 'grandpa = "%s"\n' "$(address_of ed25519 "$dir/$n/phrase")"
        done
        for name in Alice Bob Charlie Dave Eve Ferdie; do
            printf '\n[[account]]\naddress = "%s"\n' "$(address_of sr25519 "//$name")"
            printf 'tokens = 1_000_000_000\n'
        done
    } >"$dir/consortium.toml"
    "$CPPDD_NODE" make-spec "$dir/consortium.toml" >"$dir/chain.json"
    for n in "${VALIDATORS[@]}"; do
        local insert=(key insert --chain "$dir/chain.json" --base-path "$dir/$n")
        "$CPPDD_NODE" "${insert[@]}" --suri "$dir/$n/phrase" --scheme sr25519 --key-type aura
        "$CPPDD_NODE" "${insert[@]}" --suri "$dir/$n/phrase" --scheme ed25519 --key-type gran
    done
    echo "$base_port $block_time" >"$dir/settings"
)

load_settings() {
    local port time
    read -r port time <"$dir/settings"
    [[ ${base_port:-$port} == "$port" && ${block_time:-$time} == "$time" ]] ||
        refuse "$dir has --base-port $port and --block-time $time: use those, or another --dir"
    base_port=$port
}

# Prints validator N's process id if it runs. An id that another process has taken over is not it.
pid_of() {
    local pid
    pid=$(cat "$dir/$1/pid" 2>/dev/null) &&
        [[ $(ps -ww -o args= -p "$pid") == *"--base-path $dir/$1 "* ]] &&
        echo "$pid"
}

launch() {
    local n=$1 other peers=()
    for other in "${VALIDATORS[@]}"; do
        [[ $other == "$n" ]] || peers+=("$(peer_address "$other")")
    done
    [[ ! -f $dir/$n/log ]] || mv "$dir/$n/log" "$dir/$n/log.old"
    : >"$dir/$n/log"
    nohup "$CPPDD_NODE" --base-path "$dir/$n" --chain "$dir/chain.json" --name "validator-$n" \
        --validator --node-key-file "$dir/$n/node.key" --rpc-port "$(rpc_port "$n")" \
        --listen-addr "/ip4/127.0.0.1/tcp/$(peer_port "$n")" --allow-private-ip \
        --reserved-only --reserved-nodes "${peers[@]}" --no-mdns --no-prometheus \
        ${kept:+--state-pruning "$kept" --blocks-pruning "$kept"} \
        </dev/null >>"$dir/$n/log" 2>&1 &
    echo $! >"$dir/$n/pid"
}

# halt SIGNAL N...: signals validators, and waits until they are gone.
halt() {
    local n pid
    for n in "${@:2}"; do
        if pid=$(pid_of "$n"); then kill "-$1" "$pid"; fi
    done
    for n in "${@:2}"; do
        while pid_of "$n" >/dev/null; do sleep 0.1; done
        rm -f "$dir/$n/pid"
    done
}

start() {
    local n launched=()
    for n in "${chosen[@]}"; do
        pid_of "$n" >/dev/null || { launch "$n" && launched+=("$n"); }
    done
    for n in "${chosen[@]}"; do
        if ! await_rpc "$(<"$dir/$n/pid")" "$dir/$n/log"; then
            halt TERM "${launched[@]}"
            die "validator $n did not start: if its port is taken, use another --dir and --base-port"
        fi
    done
}

need ps procps
if [[ $action == start ]]; then
    build_node
    mkdir -p "$dir"
elif [[ ! -f $dir/settings ]]; then
    refuse "there is no network in $dir: start one, or name its folder with --dir"
fi
dir=$(cd "$dir" && pwd -P)
if [[ ! -f $dir/settings ]]; then
    base_port=${base_port:-9944} block_time=${block_time:-6000}
    create
fi
load_settings

case $action in
    start) start ;;
    stop) halt TERM "${chosen[@]}" ;;
    kill) halt KILL "${chosen[@]}" ;;
    status)
        for n in "${chosen[@]}"; do
            if pid_of "$n" >/dev/null; then state=running; else state=stopped; fi
            echo "$n $state ws://127.0.0.1:$(rpc_port "$n")"
        done
        ;;
esac
