#!/usr/bin/env bash
# Sets up what is missing, builds everything and runs every test, those on the real node included.
#
#   scripts/test.sh                     everything
#   scripts/test.sh ARG...              only Rust's: the arguments go to `cargo test`, such as a name
#   scripts/test.sh --python [ARG...]   only the Python package's: the arguments go to pytest
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

"$ROOT/scripts/wasm.sh" --check
build_node
if [[ $CPPDD_NODE == "$(node_path)" ]]; then test_node; fi
build_tools --all-targets

test_python() {
    "$ROOT/scripts/lint-python.sh" --package
    say "Testing the Python package"
    python_env pytest pytest mypy ml_dtypes numpy pandas pyarrow
    stage_python debug
    # From another folder, so that the package's source does not hide the staged one.
    (cd "$ROOT/python/tests" && "$CACHE/pytest/bin/python" -B -m pytest -p no:cacheprovider "$@")
}

if [[ ${1:-} == --python ]]; then
    test_python "${@:2}"
    exit
fi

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
if (($# == 0)); then test_python; fi
