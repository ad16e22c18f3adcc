#!/usr/bin/env bash
# Runs a pay survey on a development chain, with each member a process of its own, and audits it.
# It sets up what is missing, and stops what it starts. The employers and their data are made up.
#
#   scripts/demo.sh [REPORT]   where the audit report goes (default target/demo/report.html); one
#                              member's workbook goes beside it
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

report=${1:-$ROOT/target/demo/report.html}
data=$ROOT/examples/pay
members=(alder birch cedar hazel rowan)
absent=willow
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

say "Six made-up employers each make a key, and the coordinator opens a survey for them"
# The example gives its members three days.
sed 's/^deadline = .*/deadline = "20s"/' "$data/round.toml" >"$work/round.toml"
for name in "${members[@]}" "$absent"; do
    account=$(cppdd-client keygen --out "$work/$name.key")
    printf '\n[[member]]\nname = "%s"\naccount = "%s"\n' "$name" "$account" >>"$work/round.toml"
done
cppdd-coordinator open "$work/round.toml" --contract "$board" --out "$work/round.invite" \
    --fund 100_000_000_000_000 --url "$NODE_URL" --suri //Alice >/dev/null

say "Five take part, each with its own key and file. After 20 seconds they go on without $absent"
for name in "${members[@]}"; do
    cppdd-client run "$work/round.invite" "$data/$name.csv" --key "$work/$name.key" --yes \
        --out "$work/$name.csv" 2>"$work/$name.log" &
    pids+=($!)
done
for index in "${!pids[@]}"; do
    wait "${pids[index]}" || die "a member did not finish: $(tail -n 5 "$work/${members[index]}.log")"
done
sed -n '/^your file/,$s/^/alder: /p' "$work/alder.log"
pids=()

say "The result, from made-up data. Only two employ a male manager, so that cell is withheld"
cppdd-client result "$work/round.invite"

say "The audit, which also checks the result that alder got"
cppdd-audit verify "$work/round.invite" --result "$work/alder.csv"
mkdir -p "$(dirname "$report")"
cppdd-audit report "$work/round.invite" --out "$report" --force

say "On its own machine, alder puts its own figures beside the result"
workbook=$(dirname "$report")/alder.xlsx
cppdd-client result "$work/round.invite" --compare "$data/alder.csv" --out "$workbook" --force
say "Open $workbook, and in a browser $report"
