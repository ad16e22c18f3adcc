#!/usr/bin/env bash
# Makes an archive in dist/ of the four programs, built for this machine, and their documentation.
# Prints the archive's path.
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"
cd "$ROOT"

case $* in
    '') ;;
    -h | --help) usage && exit ;;
    *) usage >&2 && exit 2 ;;
esac

scripts/wasm.sh --check
unset CPPDD_NODE
build_node
build_tools --release

tools=$CACHE/tools/release
version=$("$tools/cppdd-client" --version | cut -d ' ' -f 2)
name=cppdd-$version-$(rustc -vV | sed -n 's/^host: //p')
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

mkdir -p "$stage/$name"/{bin,contract} dist
cp "$CPPDD_NODE" "$tools"/cppdd-{coordinator,client,audit} "$stage/$name/bin"
cp contracts/artifacts/{board.wasm,board.json,board2.wasm,board2.json,released.txt} "$stage/$name/contract"
documents=(LICENSE-APACHE LICENSE-MIT README.md docs examples)
if git rev-parse --git-dir >/dev/null 2>&1; then
    # Tracked files only: running an example may have left keys or results beside it.
    git ls-files -z "${documents[@]}" | tar --null -T - -cf -
else
    tar -cf - "${documents[@]}"
fi | tar -xf - -C "$stage/$name"

tar -czf "dist/$name.tar.gz" -C "$stage" "$name"
(cd dist && sha256 "$name.tar.gz" >"$name.tar.gz.sha256")
echo "$ROOT/dist/$name.tar.gz"
