#!/usr/bin/env bash
# Runs ruff and mypy.
#
#   scripts/lint-python.sh             on all the Python in the checkout
#   scripts/lint-python.sh --package   on the package cppdd and its tests
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"
cd "$ROOT"

case $* in
    '' | --package) ;;
    -h | --help) usage && exit ;;
    *) usage >&2 && exit 2 ;;
esac

say "Linting the Python"
# NumPy and pytest are there for their type annotations.
python_env linters ruff==0.17.8 mypy==2.5.0 numpy pytest
ruff() { "$CACHE/linters/bin/ruff" "$1" --no-cache "${@:2}"; }
mypy() {
    MYPYPATH=python "$CACHE/linters/bin/mypy" --cache-dir "$CACHE/mypy" --ignore-missing-imports "$@"
}

ruff check python
ruff format --check python
mypy --strict python/cppdd
mypy python/tests
[[ $* != --package ]] || exit 0

mapfile -t scripts < <(git ls-files --cached --others --exclude-standard -- '*.py' ':!python')
ruff check "${scripts[@]}"
ruff format --check "${scripts[@]}"
# One at a time, since scripts in different folders may share a name.
for script in "${scripts[@]}"; do
    mypy --disallow-untyped-defs "$script"
done
