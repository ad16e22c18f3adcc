#!/usr/bin/env bash
# Runs rounds of every kind on a real node, while it kills clients, dealers and the node at random
# and cuts connections. Fails unless each round is released exactly or aborted for a true reason.
#
#   scripts/faults.sh [--rounds N] [--seed S] [--at-once N]   the defaults are 100, 1 and 6
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

build_node
build_tools
exec cppdd-faults "$@"
