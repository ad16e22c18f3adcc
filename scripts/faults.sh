#!/usr/bin/env bash
# Runs rounds of every kind on a real node, while it kills clients, dealers and the node at random,
# cuts and slows links, delays blobs, skews clocks and keeps members away for good. Fails unless each
# round is released exactly or aborted for a true reason. The summary gives each failed round's reason, and
# where its folder is.
#
#   scripts/faults.sh [--rounds N] [--seed S] [--at-once N]   the defaults are 100, 1 and 6
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

build_node
build_tools
exec cppdd-faults "$@"
