#!/usr/bin/env bash
# Ten members train a convolutional network with BatchNorm on MNIST digits in PyTorch, for 20 periods
# on a development chain. One is absent now and then. Each mean is compared with plain averaging.
# It installs PyTorch, first runs the tests that need it, and reads ../shared/data/mnist_5k.csv.gz.
#
#   scripts/federated.sh [--periods N] [--digits FILE]
set -euo pipefail
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

case ${1:-} in -h | --help) usage && exit ;; esac

build_node
build_tools --all-targets
python_env torch torch numpy pytest
stage_python debug
(cd "$ROOT/python/tests" && "$CACHE/torch/bin/python" -B -m pytest -q -p no:cacheprovider test_torch.py)

work=$(mktemp -d)
trap 'stop_node; rm -rf "$work"' EXIT
start_node "$work/node.log"
"$CACHE/torch/bin/python" -B "$ROOT/tests/federated/train.py" "$NODE_URL" "$work" "$@"
