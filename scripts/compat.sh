#!/usr/bin/env bash
# Checks that this checkout keeps the promises of the last release: its libraries, flags and exit
# statuses, and rounds in which some parties still run it. The first run builds that release and
# cargo-semver-checks, which takes about 15 minutes on two cores.
#
#   scripts/compat.sh [api] [commands]   both parts, or those that are named
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

SEMVER_CHECKS=0.51.0
LIBRARIES=(audit board client coordinator ledger payload protocol round)

case ${1:-} in -h | --help) usage && exit ;; esac

# describe_api SOURCE OUT: writes rustdoc's JSON of each library in SOURCE to the folder OUT.
describe_api() (
    cd "$1"
    # Cargo goes by file times, and would take one source's build for the other's.
    rm -rf "$CACHE"/api/debug/.fingerprint/cppdd-* "$CACHE/api/doc"
    export CARGO_TARGET_DIR=$CACHE/api RUSTC_BOOTSTRAP=1
    export RUSTDOCFLAGS="-Z unstable-options --output-format json --cap-lints allow \
        --document-private-items --document-hidden-items"
    cargo doc --quiet --locked --no-deps --lib "${LIBRARIES[@]/#/--package=cppdd-}"
    rm -rf "$2"
    mv "$CACHE/api/doc" "$2"
)

check_api() {
    local tool=$CACHE/semver-checks/bin/cargo-semver-checks library failed=()
    if [[ $("$tool" --version 2>/dev/null) != *" $SEMVER_CHECKS" ]]; then
        say "Building cargo-semver-checks"
        cargo install --locked --debug --force --root "$CACHE/semver-checks" \
            "cargo-semver-checks@$SEMVER_CHECKS"
    fi
    say "Describing the libraries"
    [[ -d $RELEASED/api ]] || describe_api "$RELEASED/source" "$RELEASED/api"

    # The tool takes a hidden item for a removed one, and then ignores its changes. Callers can still
    # use it, so the copy that is checked hides nothing.
    mkdir "$SCRATCH/source"
    (cd "$ROOT" && git ls-files -z --cached --others --exclude-standard |
        tar --null --ignore-failed-read -T - -cf - 2>/dev/null) | tar -xf - -C "$SCRATCH/source"
    find "$SCRATCH/source" -name '*.rs' -exec perl -ni -e 'print unless /^\s*#\[doc\(hidden\)\]$/' {} +
    describe_api "$SCRATCH/source" "$SCRATCH/api"

    for library in "${LIBRARIES[@]}"; do
        say "Comparing cppdd-$library with $RELEASE"
        "$tool" semver-checks --release-type minor \
            --baseline-rustdoc "$RELEASED/api/cppdd_$library.json" \
            --current-rustdoc "$SCRATCH/api/cppdd_$library.json" || failed+=("cppdd-$library")
    done
    ((${#failed[@]} == 0)) || die "these break programs written against $RELEASE: ${failed[*]}"

    say "Running tests/released against $RELEASE, for which it is written"
    mkdir -p "$RELEASED/source/tests/tests"
    cp "$ROOT/tests/released/main.rs" "$RELEASED/source/tests/tests/released.rs"
    cargo_in_release test --quiet --workspace --locked --test released
}

check_commands() {
    say "Building the tools of $RELEASE"
    cargo_in_release build --quiet --workspace --locked --all-targets
    build_node
    build_tools --all-targets
    say "Comparing the commands, and running mixed rounds"
    export CPPDD_RELEASED=$RELEASED/target/debug
    cargo_in . tools test --workspace --locked --test released
    cargo_in . tools test --workspace --locked --test rounds -- --ignored compat::
}

(($#)) || set -- api commands
for part; do
    [[ $part == api || $part == commands ]] || die "there is no part $part: name api or commands"
done
need_rust
need perl
SCRATCH=$(mktemp -d)
trap 'rm -rf "$SCRATCH"' EXIT
check_out_release
for part; do
    if [[ $part == api ]]; then check_api; else check_commands; fi
done
say "This checkout is compatible with $RELEASE: $*"
