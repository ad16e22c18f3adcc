#!/usr/bin/env bash
# Averages five perturbed copies of ResNet-18 through a development chain and a local S3 server,
# compares the result with NumPy's, and measures each member's memory. It downloads the model
# timm/resnet18.a1_in1k from Hugging Face.
#
#   scripts/resnet.sh
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

build_node
build_tools --all-targets
need python3
[[ -x /usr/bin/time ]] || install_package time
venv=$CACHE/resnet
[[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check huggingface_hub numpy safetensors

work=$(mktemp -d)
finish() {
    [[ -z ${s3:-} ]] || kill "$s3"
    stop_node
    rm -rf "$work"
}
trap finish EXIT

start_node "$work/node.log"
mkfifo "$work/variables"
"$CACHE/tools/debug/examples/s3_server" "$work/s3" >"$work/variables" &
s3=$!
mapfile -t -n 3 variables <"$work/variables"
env "${variables[@]}" PYTHONPATH="$ROOT/bench" \
    "$venv/bin/python" -B "$ROOT/tests/resnet.py" "$NODE_URL" "$work"
