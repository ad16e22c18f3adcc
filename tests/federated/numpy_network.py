"""One convolution with BatchNorm, in NumPy. Its state has the same kinds of tensor as PyTorch's."""

from typing import Any

import cppdd
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]
State = dict[str, Array]

KERNEL, STRIDE, CHANNELS, PLACES = 7, 3, 8, 64
BATCH, RATE, MOMENTUM, EPSILON = 32, 0.05, 0.1, 1e-5


def initial() -> State:
    rng = np.random.default_rng(0)
    return {
        "conv.weight": rng.normal(0, 0.1, (KERNEL**2, CHANNELS)).astype(np.float32),
        "norm.weight": np.ones(CHANNELS, np.float32),
        "norm.bias": np.zeros(CHANNELS, np.float32),
        "norm.running_mean": np.zeros(CHANNELS, np.float32),
        "norm.running_var": np.ones(CHANNELS, np.float32),
        "norm.num_batches_tracked": np.array(0, np.int64),
        "linear.weight": np.zeros((PLACES * CHANNELS, 10), np.float32),
    }


def load(mean: cppdd.Result) -> State:
    return mean.tensors


def patches_of(images: Array) -> Array:
    """A row for each place at which the kernel is laid on each image."""
    windows = sliding_window_view(images[:, 0], (KERNEL, KERNEL), axis=(1, 2))
    return windows[:, ::STRIDE, ::STRIDE].reshape(-1, KERNEL**2)


def activate(state: State, normal: Array) -> Array:
    hidden = np.maximum(normal * state["norm.weight"] + state["norm.bias"], 0)
    return hidden.reshape(-1, PLACES * CHANNELS)


def train(state: State, images: Array, labels: Array) -> State:
    """One pass over a member's digits."""
    state = {name: array.copy() for name, array in state.items()}
    for start in range(0, len(labels), BATCH):
        step(state, images[start : start + BATCH], labels[start : start + BATCH])
    return state


def step(state: State, images: Array, labels: Array) -> None:
    patches = patches_of(images)
    features = patches @ state["conv.weight"]
    mean, variance = features.mean(0), features.var(0)
    deviation = np.sqrt(variance + EPSILON)
    normal = (features - mean) / deviation
    hidden = activate(state, normal)
    logits = hidden @ state["linear.weight"]
    odds = np.exp(logits - logits.max(1, keepdims=True))

    d_logits = (odds / odds.sum(1, keepdims=True) - np.eye(10)[labels]) / len(labels)
    d_hidden = (d_logits @ state["linear.weight"].T * (hidden > 0)).reshape(
        -1, CHANNELS
    )
    d_normal = d_hidden * state["norm.weight"]
    d_features = d_normal - d_normal.mean(0) - normal * (d_normal * normal).mean(0)

    state["linear.weight"] -= RATE * hidden.T @ d_logits
    state["norm.weight"] -= RATE * (d_hidden * normal).sum(0)
    state["norm.bias"] -= RATE * d_hidden.sum(0)
    state["conv.weight"] -= RATE * patches.T @ (d_features / deviation)
    state["norm.running_mean"] += MOMENTUM * (mean - state["norm.running_mean"])
    state["norm.running_var"] += MOMENTUM * (variance - state["norm.running_var"])
    state["norm.num_batches_tracked"] += 1


def accuracy(state: State, images: Array, labels: Array) -> float:
    features = patches_of(images) @ state["conv.weight"]
    deviation = np.sqrt(state["norm.running_var"] + EPSILON)
    hidden = activate(state, (features - state["norm.running_mean"]) / deviation)
    return float(np.mean((hidden @ state["linear.weight"]).argmax(1) == labels))
