#!/usr/bin/env bash
# Runs one round on a development chain, with each member a process of its own, and audits it.
# It sets up what is missing, and stops what it starts. The hospitals and their data are made up.
#
#   scripts/demo.sh [REPORT]   where the audit report goes (default target/demo/report.html)
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

report=${1:-$ROOT/target/demo/report.html}
data=$ROOT/examples/benchmark
members=(north south east west)
pids=()

build_node
build_tools
work=$(mktemp -d)
finish() {
    if ((${#pids[@]})); then kill "${pids[@]}" 2>/dev/null || true; fi
    stop_node
    rm -rf "$work"
}
trap finish EXIT
export CPPDD_HOME=$work/state

say "Starting a development chain, and deploying the board"
start_node "$work/node.log" --base-path "$work/chain"
board=$(cppdd-coordinator deploy --url "$NODE_URL" --suri //Alice)
echo "The board is $board"

say "Four made-up hospitals each make a key, and the coordinator opens a round for them"
cp "$data/round.toml" "$work/round.toml"
for name in "${members[@]}"; do
    account=$(cppdd-client keygen --out "$work/$name.key")
    printf '\n[[member]]\nname = "%s"\naccount = "%s"\n' "$name" "$account" >>"$work/round.toml"
done
cppdd-coordinator open "$work/round.toml" --contract "$board" --out "$work/round.invite" \
    --fund 100_000_000_000_000 --url "$NODE_URL" --suri //Alice >/dev/null

say "Each hospital takes part, with its own key and its own made-up file"
for name in "${members[@]}"; do
    cppdd-client run "$work/round.invite" "$data/$name.csv" --key "$work/$name.key" --yes \
        --out "$work/$name.csv" 2> >(sed "s/^/$name: /" >&2) &
    pids+=($!)
done
for pid in "${pids[@]}"; do
    wait "$pid" || die "a member did not finish"
done
pids=()

say "The result, from made-up data"
cppdd-client result "$work/round.invite"

say "The audit, which also checks the result that north got"
cppdd-audit verify "$work/round.invite" --result "$work/north.csv"
mkdir -p "$(dirname "$report")"
cppdd-audit report "$work/round.invite" --out "$report" --force
say "Open the report in a browser: $report"
