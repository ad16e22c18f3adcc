"""Ten members train a network on MNIST digits through a chain, under one invitation.

Every period's mean must be within docs/payloads.md's bound of plain federated averaging. One member
is away in every fourth period. `scripts/federated.sh` runs this with PyTorch, and CI with NumPy.
"""

import argparse
import importlib
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from typing import Any

import cppdd
import numpy as np
from numpy.typing import NDArray

DIGITS = Path(__file__).parents[3] / "shared/data/mnist_5k.csv.gz"
# Each member's number of digits. The other 1,000 are for testing.
SHARES = [220, 260, 300, 340, 380, 420, 460, 500, 540, 580]
FRACTION_BITS = 24

Digits = tuple[NDArray[np.float32], NDArray[np.int64]]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--library", choices=["torch", "numpy"], default="torch")
    parser.add_argument("--periods", type=int, default=20)
    parser.add_argument("--digits", type=Path, default=DIGITS)
    parser.add_argument(
        "--always-say-so",
        action="store_true",
        help="the absent always say so, and no deadline has to pass",
    )
    return parser.parse_args()


def split_digits(path: Path) -> list[Digits]:
    """Each member's images and labels, and last those for testing."""
    rows = np.random.default_rng(0).permutation(np.loadtxt(path, delimiter=","))
    images = (rows[:, :-1] / 255).astype(np.float32).reshape(-1, 1, 28, 28)
    ends = np.cumsum(SHARES)
    labels = rows[:, -1].astype(np.int64)
    return list(zip(np.split(images, ends), np.split(labels, ends)))


def share_of_bound(mean: cppdd.Result, updates: list[Any], weights: list[int]) -> float:
    """The largest distance from plain averaging, as a share of what is allowed."""
    largest = 0.0
    for name, found in mean.tensors.items():
        values = [np.asarray(update[name]) for update in updates]
        if found.dtype != values[0].dtype:
            sys.exit(f"{name} came back as {found.dtype}")
        if found.dtype.kind == "i":
            total = sum(int(value) * weight for value, weight in zip(values, weights))
            if found != round(Fraction(total, sum(weights))):
                sys.exit(f"the counter {name} is not the rounded mean")
            continue
        plain = np.average(np.array(values, np.float64), axis=0, weights=weights)
        fixed_point = len(weights) * 2.0 ** -(FRACTION_BITS + 1) / sum(weights)
        own_type = np.spacing(np.abs(found)).astype(np.float64) / 2
        bound = fixed_point + own_type + 1e-14
        largest = max(largest, float((np.abs(found - plain) / bound).max()))
    return largest


def main() -> None:
    args = arguments()
    network = importlib.import_module(f"{args.library}_network")
    *shares, test = split_digits(args.digits)
    names = [f"lab-{number}" for number in range(len(shares))]
    folder, invite = args.folder, args.folder / "round.invite"
    state = network.initial()

    (folder / "store").mkdir()
    cppdd.draft(
        state,
        folder / "round.toml",
        members={name: cppdd.keygen(folder / f"{name}.key") for name in names},
        periods=args.periods,
        quorum=8,
        deadline="1h" if args.always_say_so else "1m",
        store=(folder / "store").resolve().as_uri(),
    )
    coordinator = cppdd.Coordinator(
        args.url, suri="//Alice", state_dir=folder / "coordinator", progress=False
    )
    contract = coordinator.deploy()
    coordinator.open(folder / "round.toml", contract, invite, fund="10000 tokens")
    members = [
        cppdd.Member(invite, folder / f"{name}.key", folder / name, progress=False)
        for name in names
    ]

    for period in range(1, args.periods + 1):
        away = period // 4 % len(members) if period % 4 == 0 else None
        present = [index for index in range(len(members)) if index != away]
        updates = [network.train(state, *shares[index]) for index in present]
        weights = [SHARES[index] for index in present]

        # A period's first deadline runs from its opening, so the members train before that.
        if period > 1:
            coordinator.next(invite)
        start, absence = time.monotonic(), ""
        if away is not None and (args.always_say_so or period % 8 == 0):
            members[away].abort(period)
            absence = f"; {names[away]} left"
        elif away is not None:
            absence = f"; {names[away]} never came"
        with ThreadPoolExecutor(len(present)) as pool:
            runs = [
                pool.submit(members[index].run, update, weight, period, yes=True)
                for index, update, weight in zip(present, updates, weights)
            ]
        seconds = time.monotonic() - start
        means = [run.result() for run in runs]
        if away is not None:
            means.append(members[away].result(period))

        included = [names[index] for index in present]
        if any(not it.status or it.status.included != included for it in means):
            sys.exit(f"period {period}: the mean is not that of those who came")
        used = max(share_of_bound(mean, updates, weights) for mean in means)
        if used > 1:
            sys.exit(
                f"period {period}: the mean is {used:.2f} times the bound from plain"
            )
        state = network.load(means[0])
        print(
            f"period {period}: accuracy {network.accuracy(state, *test):.3f}, "
            f"{used:.4f} of the bound from plain, {seconds:.1f} s{absence}",
            flush=True,
        )

    if not cppdd.verify(invite, args.periods, progress=False):
        sys.exit("the audit failed")
    values = sum(array.size for array in means[0].tensors.values())
    print(
        f"every mean of {values} values is within the bound, and the audit verified the last"
    )


if __name__ == "__main__":
    main()
