"""The weighted mean of five perturbed ResNet-18s, through a chain and S3, against NumPy.

scripts/resnet.sh starts the servers and runs this as `resnet.py NODE_URL FOLDER`, with
bench/ on PYTHONPATH.
"""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import parties
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from safetensors.numpy import load_file, save_file

Model = dict[str, NDArray[Any]]

WEIGHTS = {"a": 1200, "b": 340, "c": 5600, "d": 780, "e": 90}
FRACTION_BITS = 24
MEMORY_LIMIT = 600e6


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
    parties.write_terms(Path(), terms, WEIGHTS)


def run_round(url: str) -> parties.Usage:
    parties.open_round(Path(), url)
    arguments = {
        name: f"{name}.safetensors --weight {weight} --out {name}.mean.safetensors"
        for name, weight in WEIGHTS.items()
    }
    return parties.run_members(Path(), arguments)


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
    used = run_round(url)
    peak = max(used.memory)
    print(f"the round took {used.seconds:.0f} s")
    print(f"the largest member took {peak / 1e6:.0f} MB")
    largest, share = compare()
    print(f"the largest error is {largest:.1e}; none is over {share:.3f} of its bound")
    if share > 1 or peak > MEMORY_LIMIT:
        sys.exit("that is past a limit")


if __name__ == "__main__":
    main()
