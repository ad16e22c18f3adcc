#!/usr/bin/env bash
# Sets up what is missing, builds everything and runs every test, those on the real node included.
#
#   scripts/test.sh [ARG...]   the arguments go to `cargo test`, such as part of a test's name
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

"$ROOT/scripts/wasm.sh" --check
build_node
if [[ $CPPDD_NODE == "$(node_path)" ]]; then test_node; fi
build_tools --all-targets
need_numpy
need_web_tools

say "Building the protocol without std"
cargo_in . tools build --locked --package cppdd-protocol --no-default-features

# Alone, so that no other crate of the workspace turns the `cli` feature on.
say "Building the libraries without clap"
cargo_in . tools build --locked --package cppdd-embedded
dependencies=$(cargo_in . tools tree --locked --package cppdd-embedded --edges normal --prefix none)
if grep -E '^(clap|indicatif|rpassword) ' <<<"$dependencies"; then
    die "the libraries need a terminal's crates without their cli feature"
fi

say "Running the tests"
cargo_in . tools test --workspace --locked --no-fail-fast "$@"
