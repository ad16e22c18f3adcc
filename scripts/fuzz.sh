#!/usr/bin/env bash
# Runs libFuzzer on the project's parsers and decoders. It needs a C++ compiler, but no nightly Rust.
#
#   scripts/fuzz.sh [SECONDS [TARGET...]]   default: 60 seconds for each file of fuzz/fuzz_targets
#
# Each corpus grows in the cache from run to run, and an input that fails is kept beside it.
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"
cd "$ROOT"

case ${1:-} in -h | --help) usage && exit ;; esac

seconds=${1:-60}
targets=("${@:2}")
if ((${#targets[@]} == 0)); then
    mapfile -t targets < <(basename -s .rs fuzz/fuzz_targets/*.rs)
fi

need c++ g++
say "Building the fuzz targets"
# With --workspace the dependencies have the features, and so the builds, that the tools use.
RUSTC_WORKSPACE_WRAPPER=$ROOT/fuzz/instrument cargo_in . tools build --locked --workspace \
    --features cppdd-fuzz/libfuzzer "${targets[@]/#/--bin=fuzz-}"

# seed TARGET FOLDER: puts valid inputs from the examples and the tests into a corpus.
seed() {
    local stored=tests/formats files=()
    case $1 in
    csv) files=(examples/benchmark/*.csv) ;;
    npy) files=(examples/survey/*.npy) ;;
    ballot) files=(examples/vote/*.txt) ;;
    round_file) files=(examples/*/round.toml) ;;
    invitation) files=("$stored"/*/round.invite) ;;
    log) files=("$stored"/*/board.scale) ;;
    blob) files=("$stored"/*/*.state/*/*/{blob,held}*) ;;
    key) files=("$stored"/v1-sum/north.key ledger/tests/fixtures/*.json) ;;
    transcript) files=("$stored"/*/transcript.json) ;;
    *) files=(fuzz/seeds/"$1"*) ;;
    esac
    for file in "${files[@]}"; do
        if [[ -f $file ]]; then cp "$file" "$2/$(sha256 <"$file" | cut -c 1-16)"; fi
    done
}

status=0
for target in "${targets[@]}"; do
    work=$CACHE/fuzz/$target
    mkdir -p "$work/corpus"
    seed "$target" "$work/corpus"
    if "$CACHE/tools/debug/fuzz-$target" -max_total_time="$seconds" -timeout=20 -rss_limit_mb=4096 \
        -artifact_prefix="$work/" "$work/corpus" >"$work/log" 2>&1; then
        printf '%-12s %s\n' "$target" "$(grep DONE "$work/log")"
    else
        printf '%-12s FAILED: see %s\n' "$target" "$work/log"
        status=1
    fi
done
exit $status
