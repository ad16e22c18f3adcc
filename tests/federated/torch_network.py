"""Two convolutions with BatchNorm, in PyTorch."""

import cppdd
import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

State = dict[str, torch.Tensor]


def build(state: State | None = None) -> nn.Module:
    model = nn.Sequential(
        *(nn.Conv2d(1, 8, 3, padding=1), nn.BatchNorm2d(8), nn.ReLU(), nn.MaxPool2d(2)),
        *(
            nn.Conv2d(8, 16, 3, padding=1),
            nn.BatchNorm2d(16),
            nn.ReLU(),
            nn.MaxPool2d(2),
        ),
        *(nn.Flatten(), nn.Linear(16 * 7 * 7, 10)),
    )
    if state is not None:
        model.load_state_dict(state)
    return model


def initial() -> State:
    torch.manual_seed(0)
    # The batches are too small to gain from threads, which would only compete with the node.
    torch.set_num_threads(1)
    return dict(build().state_dict())


def load(mean: cppdd.Result) -> State:
    return dict(build(mean.to_torch()).state_dict())


def train(
    state: State, images: NDArray[np.float32], labels: NDArray[np.int64]
) -> State:
    """One pass over a member's digits."""
    model = build(state)
    optimiser = torch.optim.SGD(model.parameters(), lr=0.05)
    inputs, targets = torch.from_numpy(images), torch.from_numpy(labels)
    for batch in torch.randperm(len(labels)).split(32):
        optimiser.zero_grad()
        nn.functional.cross_entropy(model(inputs[batch]), targets[batch]).backward()
        optimiser.step()
    return dict(model.state_dict())


def accuracy(
    state: State, images: NDArray[np.float32], labels: NDArray[np.int64]
) -> float:
    with torch.no_grad():
        guesses = build(state).eval()(torch.from_numpy(images)).argmax(1)
    return float(np.mean(guesses.numpy() == labels))
