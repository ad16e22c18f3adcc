#!/usr/bin/env bash
# Makes an archive in dist/ of the programs and their documentation, and prints its path.
#
#   scripts/package.sh             all four programs, built for this machine
#   scripts/package.sh --windows   the coordinator, client and auditor for 64-bit Windows, from Linux
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/cross.sh
source "$(dirname "$0")/cross.sh"
cd "$ROOT"

case $* in
    '' | --windows) ;;
    -h | --help) usage && exit ;;
    *) usage >&2 && exit 2 ;;
esac

scripts/wasm.sh --check
if [[ $* == --windows ]]; then
    need zip
    build_for_windows
    target=$WINDOWS programs=("$WINDOWS_TOOLS"/cppdd-{coordinator,client,audit}.exe)
else
    unset CPPDD_NODE
    build_node
    build_tools --release
    target=$(rustc -vV | sed -n 's/^host: //p')
    programs=("$CPPDD_NODE" "$CACHE"/tools/release/cppdd-{coordinator,client,audit})
fi

name=cppdd-$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)-$target
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

mkdir -p "$stage/$name"/{bin,contract} dist
cp "${programs[@]}" "$stage/$name/bin"
cp contracts/artifacts/{board.wasm,board.json,board2.wasm,board2.json,released.txt} "$stage/$name/contract"
documents=(LICENSE-APACHE LICENSE-MIT README.md docs examples)
if git rev-parse --git-dir >/dev/null 2>&1; then
    # Tracked files only: running an example may have left keys or results beside it.
    git ls-files -z "${documents[@]}" | tar --null -T - -cf -
else
    tar -cf - "${documents[@]}"
fi | tar -xf - -C "$stage/$name"

if [[ $target == "$WINDOWS" ]]; then
    archive=$name.zip
    rm -f "dist/$archive"
    (cd "$stage" && zip -qr "$ROOT/dist/$archive" "$name")
else
    archive=$name.tar.gz
    tar -czf "dist/$archive" -C "$stage" "$name"
fi
(cd dist && sha256 "$archive" >"$archive.sha256")
echo "$ROOT/dist/$archive"
