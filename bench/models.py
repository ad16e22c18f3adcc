"""The made-up models that both sides of a whole round average, and their exact mean."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file, save_file

# A real model comes in layers, and Flower works on one at a time.
LAYER = 10**6


def layers(path: Path) -> list[NDArray[np.float32]]:
    """A model's tensors, in the order of their names."""
    return [tensor for _, tensor in sorted(load_file(path).items())]


@dataclass
class Models:
    """A file of float32 tensors and a weight for each member."""

    folder: Path
    members: int
    values: int

    @property
    def paths(self) -> list[Path]:
        return [self.folder / f"m{index}.safetensors" for index in range(self.members)]

    @property
    def weights(self) -> list[int]:
        """From 100 to 1,000, which is the most that Flower allows by default."""
        return [100 * (1 + index % 10) for index in range(self.members)]

    def write(self) -> None:
        """Writes the files, which are the same on every run."""
        rng = np.random.default_rng(0)
        for path in self.paths:
            values = rng.standard_normal(self.values, dtype=np.float32) / 10
            tensors = np.split(values, range(LAYER, self.values, LAYER))
            save_file({f"layer{i:03}": it for i, it in enumerate(tensors)}, path)

    @cached_property
    def mean(self) -> NDArray[np.float64]:
        """The weighted mean by NumPy, in float64."""
        total = np.zeros(self.values)
        for path, weight in zip(self.paths, self.weights, strict=True):
            total += weight * np.concatenate(layers(path), dtype=np.float64)
        return total / sum(self.weights)

    def check(self, result: list[NDArray[np.float32]], bound: float) -> float:
        """A result's largest error. It must be within `bound` and float32's rounding."""
        flat = np.concatenate(result, dtype=np.float64)
        np.testing.assert_allclose(flat, self.mean, rtol=2.0**-23, atol=bound)
        return float(np.abs(flat - self.mean).max())


@contextmanager
def made_up(members: int, values: int) -> Iterator[Models]:
    """Models in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        models = Models(Path(folder), members, values)
        models.write()
        yield models
