"""The weighted mean of five perturbed ResNet-18s, through a chain and S3, against NumPy.

scripts/resnet.sh starts the servers and runs this as `resnet.py NODE_URL FOLDER`.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from safetensors.numpy import load_file, save_file

Model = dict[str, NDArray[Any]]

WEIGHTS = {"a": 1200, "b": 340, "c": 5600, "d": 780, "e": 90}
FRACTION_BITS = 24
MEMORY_LIMIT = 600e6


def tool(line: str) -> str:
    return subprocess.check_output(line.split(), text=True).strip()


def perturb(model: Model, rng: np.random.Generator) -> Model:
    def moved(tensor: NDArray[Any]) -> NDArray[Any]:
        is_float = tensor.dtype.kind == "f"
        noise = rng.normal(scale=0.01 if is_float else 100, size=tensor.shape)
        return np.asarray(tensor + noise).astype(tensor.dtype)

    return {name: moved(tensor) for name, tensor in model.items()}


def prepare() -> None:
    """Writes each member's model and key, and the round file."""
    model = load_file(hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors"))
    rng = np.random.default_rng(0)
    terms = f"""store = "s3://cppdd/resnet"
[tensor]
like = "a.safetensors"
aggregate = "weighted-mean"
fraction_bits = {FRACTION_BITS}
"""
    for name in WEIGHTS:
        save_file(perturb(model, rng), f"{name}.safetensors")
        account = tool(f"cppdd-client keygen --out {name}.key")
        terms += f'[[member]]\nname = "{name}"\naccount = "{account}"\n'
    Path("round.toml").write_text(terms)


def run_round(url: str) -> float:
    """Runs each member as a process, and returns the largest peak of memory in bytes."""
    coordinator = f"--url {url} --suri //Alice"
    board = tool(f"cppdd-coordinator deploy {coordinator}")
    tool(
        f"cppdd-coordinator open round.toml --contract {board} --out round.invite "
        f"--fund {10**14} {coordinator}"
    )
    # GNU time starts each member, which would otherwise inherit this process's peak.
    lines = [
        f"time -f %M -o {name}.peak cppdd-client run round.invite {name}.safetensors --yes "
        f"--weight {weight} --key {name}.key --state-dir state --out {name}.mean.safetensors"
        for name, weight in WEIGHTS.items()
    ]
    members = [subprocess.Popen(line.split()) for line in lines]
    if {member.wait() for member in members} != {0}:
        sys.exit("a member did not finish")
    return max(1024 * int(Path(f"{name}.peak").read_text()) for name in WEIGHTS)


def compare() -> tuple[float, float]:
    """The largest error, and the largest share of its bound that any error takes."""
    models = [load_file(f"{name}.safetensors") for name in WEIGHTS]
    results = {Path(f"{name}.mean.safetensors").read_bytes() for name in WEIGHTS}
    if len(results) != 1:
        sys.exit("the members' results differ")
    result = load_file("a.mean.safetensors")
    weights = list(WEIGHTS.values())
    fixed_point = len(weights) * 2.0 ** -(FRACTION_BITS + 1) / sum(weights)
    largest = share = 0.0
    for name in models[0]:
        copies = np.stack([model[name] for model in models]).astype(np.float64)
        error = np.abs(result[name] - np.average(copies, axis=0, weights=weights))
        # Rounding to the result's type, and float64's own, come on top of the fixed point's.
        rounding = np.spacing(np.abs(result[name])).astype(np.float64) / 2
        bound = fixed_point + rounding + 1e-15 * np.abs(copies).max(axis=0)
        largest = max(largest, float(error.max()))
        share = max(share, float((error / bound).max()))
    return largest, share


def main() -> None:
    url, folder = sys.argv[1:]
    os.chdir(folder)
    prepare()
    start = time.monotonic()
    peak = run_round(url)
    print(f"the round took {time.monotonic() - start:.0f} s")
    print(f"the largest member took {peak / 1e6:.0f} MB")
    largest, share = compare()
    print(f"the largest error is {largest:.1e}; none is over {share:.3f} of its bound")
    if share > 1 or peak > MEMORY_LIMIT:
        sys.exit("that is past a limit")


if __name__ == "__main__":
    main()
