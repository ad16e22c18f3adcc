#!/usr/bin/env bash
# Builds the three tools for Windows, and runs them under Wine in rounds with members on Linux.
#
#   scripts/wine.sh
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/cross.sh
source "$(dirname "$0")/cross.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

build_for_windows
build_node
build_tools --all-targets
need wine

export WINEPREFIX=$CACHE/wine WINEDEBUG=-all CPPDD_WINDOWS=$WINDOWS_TOOLS
# Wine is to download nothing, and to open no browser.
export WINEDLLOVERRIDES='mscoree,mshtml,winebrowser.exe,winemenubuilder.exe='
trap 'wineserver -k || true' EXIT
wineboot --init >&2
system=$WINEPREFIX/drive_c/windows/system32
if [[ ! -f $system/bcryptprimitives.dll ]]; then
    x86_64-w64-mingw32-gcc -shared -o "$system/bcryptprimitives.dll" "$ROOT/tests/src/prng.c" -ladvapi32
fi
cargo_in . tools test --workspace --locked --test rounds -- --ignored windows::
