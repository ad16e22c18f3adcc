#!/usr/bin/env bash
# Runs one large round on a development node, checks its result and prints what it cost, as JSON.
# Each member contributes an MNIST digit, or a made-up one where ../shared/data is absent.
#
#   scripts/scale.sh [OPTION...]
#
#   --members N        3 to 2048 (default 500)
#   --setup SETUP      dealerless (default) or dealer
#   --release RELEASE  parallel (default) or relay
#   --block-time MS    a block every MS milliseconds (default: as soon as transactions wait)
#   --together         send no step until every member has its own ready (parallel only)
#   --absent N         this many never come, and the others go on as the quorum
#   --threshold T      this many steps release the result
#   --vanish N         with a threshold, this many more vanish after confirming
#   --deadline TIME    how long each phase may take, and so the wait for the absent (default 1h)
#   --debug            use the quick, unoptimised build of the members' code
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

round=() node=(--state-pruning archive) profile=(--release)
while (($#)); do
    case $1 in
    -h | --help) usage && exit ;;
    --debug) profile=() && shift && continue ;;
    --together) round+=("$1") && shift && continue ;;
    --members | --setup | --release | --absent | --threshold | --vanish | --deadline)
        round+=("$1" "${2:?$1 needs a value}")
        ;;
    --block-time) node+=("$1" "${2:?$1 needs a value}") ;;
    *) die "unknown option $1: see --help" ;;
    esac
    shift 2
done

build_node
build_tools ${profile[@]+"${profile[@]}"}

# Each member holds a lock file open.
ulimit -Sn 8192 2>/dev/null || true
trap stop_node EXIT
start_node "$CACHE/scale-node.log" "${node[@]}"
say "Running the round"
cppdd-scale --url "$NODE_URL" ${round[@]+"${round[@]}"}
