#!/usr/bin/env bash
# Rebuilds the committed Wasm of the contracts and of the runtime, where their sources have changed.
#
#   scripts/wasm.sh [contract|runtime]   rebuild both, or one
#   scripts/wasm.sh --check              fail if either is out of date; needs no Wasm compiler
#
# Two compilers give different bytes, so a .sources file beside each Wasm file records a hash of its
# sources and one of its outputs, and --check compares those. Delete it to force a rebuild.
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/cross.sh
source "$(dirname "$0")/cross.sh"
cd "$ROOT"

TARGET=wasm32v1-none
# The contract that `deploy` deploys, and version 1, which is only checked: its Wasm is released.
BOARD=contracts/artifacts/board2
FIRST_BOARD=contracts/artifacts/board
RELEASED=contracts/artifacts/released.txt
RUNTIME=devchain/runtime/artifacts/runtime

FIRST_SOURCES=(contracts/board/{Cargo.toml,src} contracts/ink/{Cargo.toml,Cargo.lock,src,forge})

contract_sources() {
    tree_hash "${FIRST_SOURCES[@]}" contracts/board2/{Cargo.toml,src} \
        contracts/ink2/{Cargo.toml,Cargo.lock,src,forge}
}

# The lock file counts without the node's own entry, which has no bearing on the runtime.
runtime_sources() {
    {
        tree_hash devchain/Cargo.toml devchain/runtime/{Cargo.toml,src}
        awk -v RS= '!/name = "cppdd-node"/' devchain/Cargo.lock
    } | sha256 | cut -d ' ' -f 1
}

# stamp SOURCE_HASH OUTPUT...: prints the contents of a .sources file.
stamp() { printf 'sources %s\noutputs %s\n' "$1" "$(tree_hash "${@:2}")"; }

contract_is_fresh() {
    stamp "$(contract_sources)" $BOARD.{wasm,json} 2>/dev/null | cmp -s - $BOARD.sources
}

runtime_is_fresh() {
    stamp "$(runtime_sources)" $RUNTIME.wasm.zst 2>/dev/null | cmp -s - $RUNTIME.sources
}

# metadata SECTION KEY: prints a field of one of the first-level sections of the ink! metadata.
metadata() { sed -n "/^  \"$1\": {/,/^  }/s/^    \"$2\": \"\([^\"]*\)\".*/\1/p" $BOARD.json; }

# compile FOLDER PACKAGE PROFILE RUSTFLAG...: builds a package. Sets WASM to the file, and COMPILER.
compile() {
    local folder=$1 package=$2 profile=$3 flags=("${@:4}") options=(--locked) sysroot
    sysroot=$(set -e && sysroot_for $TARGET)
    local tool=(env "CARGO_TARGET_DIR=$CACHE/wasm" "RUSTC=$sysroot/bin/rustc")
    if [[ ! -d $sysroot/lib/rustlib/$TARGET ]]; then
        local linker
        linker=$(find "$(rustc --print sysroot)" -name rust-lld | head -n 1)
        tool+=("LD_LIBRARY_PATH=$sysroot/lib/$(uname -m)-linux-gnu" RUSTC_BOOTSTRAP=1)
        tool+=("CARGO_TARGET_WASM32V1_NONE_LINKER=$linker")
        options+=('-Zbuild-std=core,alloc')
    fi

    # Panic messages hold source paths, which should say nothing of the machine that built them.
    cargo_in "$folder" wasm fetch --locked --quiet
    local registry
    flags+=("--remap-path-prefix=$ROOT=/cppdd" "--remap-path-prefix=$CACHE=/cache")
    flags+=("--remap-path-prefix=$sysroot=/rust")
    for registry in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*; do
        flags+=("--remap-path-prefix=$registry=/crates")
    done
    tool+=("CARGO_ENCODED_RUSTFLAGS=$(IFS=$'\x1f' && echo "${flags[*]}")")

    "${tool[@]}" cargo rustc --manifest-path "$folder/Cargo.toml" --package "$package" --lib \
        --profile "$profile" --no-default-features --target $TARGET --crate-type cdylib \
        "${options[@]}"
    WASM=$CACHE/wasm/$TARGET/$profile/${package//-/_}.wasm
    COMPILER=$("${tool[@]}" "$sysroot/bin/rustc" --version | cut -d ' ' -f 1,2)
}

build_contract() {
    if contract_is_fresh; then say "The contract is up to date" && return; fi
    say "Building the contract"
    local sources old_hash='' old_version=''
    sources=$(contract_sources)
    if [[ -f $BOARD.json ]]; then
        old_hash=$(metadata source hash) old_version=$(metadata contract version)
    fi
    compile contracts/ink2 cppdd-contract release -Clink-arg=--import-memory \
        -Clink-arg=-zstack-size=65536 -Clink-arg=--max-memory=1048576
    mkdir -p "${BOARD%/*}"
    cargo_in contracts/ink2 contract run --locked --package cppdd-forge -- \
        "$COMPILER" "$WASM" "$ROOT/$BOARD.wasm" "$ROOT/$BOARD.json"
    # The forge is among version 1's sources, and takes the version from that manifest.
    local version
    version=$(sed -n 's/^version = //p' contracts/ink2/Cargo.toml)
    sed "/^  \"contract\": {/,/^  }/s/\(\"version\": \)\"[^\"]*\"/\1$version/" $BOARD.json >$BOARD.new
    mv $BOARD.new $BOARD.json

    # Clients accept one code hash for each version of the contract.
    local hash
    hash=$(metadata source hash)
    touch $RELEASED
    if [[ $old_version == "$(metadata contract version)" && $old_hash != "$hash" ]]; then
        say "Replacing the code hash of version $old_version. If that version has been released," \
            "restore $RELEASED and raise the version in contracts/ink2/Cargo.toml"
        sed "/^$old_hash\$/d" $RELEASED >$RELEASED.new && mv $RELEASED.new $RELEASED
    fi
    grep -qx "$hash" $RELEASED || echo "$hash" >>$RELEASED
    stamp "$sources" $BOARD.{wasm,json} >$BOARD.sources
}

build_runtime() {
    if runtime_is_fresh; then say "The runtime is up to date" && return; fi
    say "Building the runtime"
    need zstd
    local sources
    sources=$(runtime_sources)
    compile devchain cppdd-runtime runtime --cfg=substrate_runtime \
        -Clink-arg=--export-table -Clink-arg=--allow-undefined
    mkdir -p "${RUNTIME%/*}"
    zstd -19 --quiet --force --stdout "$WASM" >$RUNTIME.wasm.zst
    stamp "$sources" $RUNTIME.wasm.zst >$RUNTIME.sources
}

check() {
    stamp "$(tree_hash "${FIRST_SOURCES[@]}")" $FIRST_BOARD.{wasm,json} | cmp -s - $FIRST_BOARD.sources ||
        die "version 1 of the contract is released: undo the change to its sources or its Wasm"
    contract_is_fresh || die "$BOARD.wasm does not match its sources: run scripts/wasm.sh contract"
    runtime_is_fresh ||
        die "$RUNTIME.wasm.zst does not match its sources: run scripts/wasm.sh runtime"
    grep -qx "$(metadata source hash)" $RELEASED ||
        die "clients would refuse the contract: add $(metadata source hash) to $RELEASED"
    say "The committed Wasm matches its sources"
}

case "$*" in
    '') build_contract; build_runtime ;;
    contract) build_contract ;;
    runtime) build_runtime ;;
    --check) check ;;
    -h | --help) usage ;;
    *) usage >&2 && exit 2 ;;
esac
