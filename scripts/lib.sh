# shellcheck shell=bash
# What the scripts share: setting up a machine, building, and running a development node.
#
# Builds go under $CPPDD_CACHE (default ~/.cache/cppdd), so that a fresh clone reuses them.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${CPPDD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cppdd}
mkdir -p "$CACHE"
CACHE=$(cd "$CACHE" && pwd)

# The last release, and where its sources and builds are kept.
RELEASE=e26f57c
RELEASED=$CACHE/released/$RELEASE

say() { printf '==> %s\n' "$*" >&2; }

die() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

have() { command -v "$1" >/dev/null; }

# Prints the comment at the head of the running script.
usage() { sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"; }

sha256() {
    if have sha256sum; then sha256sum "$@"; else shasum -a 256 "$@"; fi
}

# tree_hash PATH...: one hash of the names and contents of these files and folders of the checkout.
tree_hash() (
    cd "$ROOT" || exit
    find "$@" \( -name target -o -name '.*' \) -prune -o -type f -print | LC_ALL=C sort |
        while IFS= read -r file; do sha256 "$file"; done | sha256 | cut -d ' ' -f 1
)

# Installs a package with apt, where that takes no password.
install_package() {
    local as_root=(env)
    [[ $EUID == 0 ]] || as_root=(sudo -n)
    if have apt-get && "${as_root[@]}" true 2>/dev/null; then
        say "Installing $1"
        "${as_root[@]}" apt-get update -qq >&2
        "${as_root[@]}" apt-get install -qq -y --no-install-recommends "$1" >&2
    fi
}

# need COMMAND [PACKAGE]: installs a missing command.
need() {
    have "$1" || install_package "${2:-$1}"
    have "$1" || die "$1 is missing: install the package ${2:-$1} and run this again"
}

need_rust() {
    have cargo || die "cargo is missing: install Rust from https://rustup.rs and run this again"
}

# Substrate's networking compiles Protocol Buffers. A crate carries the compiler, so needs no root.
need_protoc() {
    if [[ -n ${PROTOC:-} ]] || have protoc; then return; fi
    local dir=$CACHE/protoc
    if [[ ! -x $dir/protoc ]]; then
        say "Fetching protoc"
        mkdir -p "$dir/src"
        cat >"$dir/Cargo.toml" <<'TOML'
[package]
name = "find-protoc"
edition = "2021"

[dependencies]
protoc-bin-vendored = "3"

[workspace]
TOML
        cat >"$dir/src/main.rs" <<'RUST'
fn main() {
    println!("{}", protoc_bin_vendored::protoc_bin_path().unwrap().display());
}
RUST
        local found
        found=$(CARGO_TARGET_DIR=$dir/target cargo run --quiet --manifest-path "$dir/Cargo.toml") ||
            die "could not fetch protoc: install the package protobuf-compiler and run this again"
        cp "$found" "$dir/protoc"
    fi
    export PROTOC=$dir/protoc
}

# Installs Chromium, polkadot.js, Playwright and axe-core, and exports CPPDD_NODE_MODULES. Where one
# cannot be had, its tests say that they are skipped, or fail in CI.
need_web_tools() {
    have chromium-browser || have google-chrome || (need chromium) || true
    (need node nodejs && need npm) || return 0
    local sources=(tests/ecosystem/package.json tests/ecosystem/package-lock.json) dir
    dir=$CACHE/npm/$(tree_hash "${sources[@]}")
    if [[ ! -f $dir/installed ]]; then
        say "Installing polkadot.js, Playwright and axe-core"
        mkdir -p "$dir"
        cp "${sources[@]/#/$ROOT/}" "$dir"
        (cd "$dir" && npm ci --ignore-scripts --no-audit --no-fund >&2) || return 0
        touch "$dir/installed"
    fi
    export CPPDD_NODE_MODULES=$dir/node_modules
}

# Makes sure that python3 has NumPy and pandas: if need be, by putting a private environment on PATH.
need_numpy() {
    need python3
    python3 -c 'import numpy, pandas' 2>/dev/null && return
    local venv=$CACHE/numpy
    if ! "$venv/bin/python3" -c 'import numpy, pandas' 2>/dev/null; then
        say "Installing NumPy and pandas"
        python_env numpy numpy pandas
    fi
    export PATH=$venv/bin:$PATH
}

# python_env NAME PACKAGE...: installs packages in the private environment $CACHE/NAME.
python_env() {
    need python3
    local venv=$CACHE/$1
    if [[ ! -x $venv/bin/pip ]]; then
        python3 -c 'import ensurepip' 2>/dev/null || install_package python3-venv
        python3 -m venv "$venv"
    fi
    "$venv/bin/pip" install --quiet --disable-pip-version-check "${@:2}" ||
        die "could not install ${*:2}"
}

# stage_python PROFILE: puts the package cppdd on PYTHONPATH, with the module that build_tools built.
# pip would build the libraries again, since they have other features outside the workspace.
stage_python() {
    local stage=$CACHE/tools/$1/python library=so
    [[ $(uname) != Darwin ]] || library=dylib
    rm -rf "$stage" && mkdir -p "$stage"
    cp -R "$ROOT/python/cppdd" "$stage"
    cp "$CACHE/tools/$1/libcppdd_python.$library" "$stage/cppdd/_native.abi3.so"
    export PYTHONPATH=$stage
}

# cargo_in FOLDER TARGET ARG...: runs cargo in a folder of the checkout, building in $CACHE/TARGET.
cargo_in() (
    cd "$ROOT/$1" || exit
    # Cargo goes by file times, and would take another checkout's newer build for this one's.
    local owner=$CACHE/$2.checkout
    if [[ -f $owner && $(<"$owner") != "$ROOT" ]]; then
        rm -rf "$CACHE/$2"/*/.fingerprint/cppdd-*
    fi
    echo "$ROOT" >"$owner"
    # The Python module uses the stable ABI. If PyO3 looked for Python, each new PATH would rebuild it.
    PYO3_NO_PYTHON=1 CARGO_TARGET_DIR=$CACHE/$2 cargo "${@:3}"
)

# Prints where the node built from these very sources is kept.
node_path() { echo "$CACHE/nodes/$(tree_hash devchain)/cppdd-node"; }

# Compiles the node and keeps it at node_path.
compile_node() {
    need_rust
    need_protoc
    need make
    need perl
    local node
    node=$(node_path)
    say "Building the node (about 20 minutes the first time, on two cores)"
    cargo_in devchain node build --release --locked || die "the node did not build"
    mkdir -p "${node%/*}"
    cp "$CACHE/node/release/cppdd-node" "$node.$$"
    mv "$node.$$" "$node"
}

# Runs the node's own tests, once for each version of its sources.
test_node() {
    local stamp
    stamp=$(node_path).tested
    [[ ! -f $stamp ]] || return 0
    need_protoc
    say "Testing the node"
    cargo_in devchain node test --release --locked || die "the node failed its tests"
    mkdir -p "${stamp%/*}"
    touch "$stamp"
}

# Exports CPPDD_NODE and puts the node on PATH. A CPPDD_NODE that is already set is used as it is.
build_node() {
    if [[ -z ${CPPDD_NODE:-} ]]; then
        CPPDD_NODE=$(node_path)
        [[ -x $CPPDD_NODE ]] || compile_node
    fi
    [[ -x $CPPDD_NODE ]] || die "CPPDD_NODE is $CPPDD_NODE, which is not a program: unset it"
    export CPPDD_NODE PATH=${CPPDD_NODE%/*}:$PATH
}

# build_tools [--release] [FLAG...]: builds the workspace, and puts its commands on PATH.
# shellcheck disable=SC2120
build_tools() {
    need_rust
    # With the examples, dependencies get the features that the tests give them, and are built once.
    local profile=debug targets=(--lib --bins --examples)
    [[ ${1:-} == --release ]] && profile=release targets=(--lib --bins)
    say "Building the tools"
    cargo_in . tools build --workspace --locked "${targets[@]}" "$@" || die "the tools did not build"
    export PATH=$CACHE/tools/$profile:$PATH
}

check_out_release() {
    [[ ! -d $RELEASED/source ]] || return 0
    git -C "$ROOT" cat-file -e "$RELEASE^{commit}" ||
        die "this clone lacks the release $RELEASE: run git fetch --unshallow"
    mkdir -p "$RELEASED/source.$$"
    git -C "$ROOT" archive "$RELEASE" | tar -xf - -C "$RELEASED/source.$$"
    mv "$RELEASED/source.$$" "$RELEASED/source"
}

cargo_in_release() (cd "$RELEASED/source" && CARGO_TARGET_DIR=$RELEASED/target cargo "$@")

# await_rpc PID LOG: waits until that node serves RPC, and prints its URL.
await_rpc() {
    local address deadline=$((SECONDS + 300))
    while kill -0 "$1" 2>/dev/null && ((SECONDS < deadline)); do
        address=$(sed -n 's/.*Running JSON-RPC server: addr=\(127\.0\.0\.1:[0-9]*\).*/\1/p' "$2")
        if [[ -n $address ]]; then
            echo "ws://$address"
            return
        fi
        sleep 0.1
    done
    tail -n 20 "$2" >&2
    return 1
}

# start_node LOG [FLAG...]: starts a development node, on a free port unless a flag names one.
# Sets NODE_PID and NODE_URL. The caller stops it: `trap stop_node EXIT`.
start_node() {
    local log=$1 flags=(--dev "${@:2}")
    [[ ${flags[*]} == *--rpc-port* ]] || flags+=(--rpc-port 0)
    : >"$log"
    "$CPPDD_NODE" "${flags[@]}" >>"$log" 2>&1 &
    NODE_PID=$!
    # shellcheck disable=SC2034
    if ! NODE_URL=$(await_rpc "$NODE_PID" "$log"); then
        stop_node
        die "the node did not start: its log is $log"
    fi
}

# Stops the node that start_node started last, if it still runs.
stop_node() {
    [[ -n ${NODE_PID:-} ]] || return 0
    kill "$NODE_PID" 2>/dev/null || true
    wait "$NODE_PID" 2>/dev/null || true
    NODE_PID=
}
