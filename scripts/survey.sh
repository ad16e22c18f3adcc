#!/usr/bin/env bash
# Runs a pay survey of 50 members, in 200 groups of 400 bins, on a development chain. It measures the
# time and each member's memory, and compares the result with that of pandas. The data is made up.
#
#   scripts/survey.sh [ROWS...]   each member's rows, for one survey each (default 20000 200000)
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac
(($#)) || set -- 20000 200000

build_node
build_tools --release
need_numpy
[[ -x /usr/bin/time ]] || install_package time

work=$(mktemp -d)
finish() {
    stop_node
    rm -rf "$work"
}
trap finish EXIT

for rows; do
    mkdir "$work/$rows"
    start_node "$work/$rows/node.log"
    python3 -B "$ROOT/bench/survey.py" "$NODE_URL" "$work/$rows" "$rows"
    stop_node
done
