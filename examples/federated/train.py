"""Federated averaging of a logistic regression, in which no clinic shows its update.

Four made-up clinics train on their own patients. CPPDD computes each period's weighted mean, and
plain federated averaging runs beside it for comparison.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cppdd
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Clinic = tuple[Array, Array]

ROUND = Path(__file__).with_name("round.toml")
PATIENTS = [120, 450, 80, 260]
FEATURES = 20
PERIODS = 5
TOLERANCE = 1e-6


def make_clinics() -> list[Clinic]:
    """Each clinic's features, with a constant for the bias, and labels."""
    rng = np.random.default_rng(0)
    truth = rng.normal(size=FEATURES + 1)
    clinics = []
    for count in PATIENTS:
        features = np.c_[rng.normal(size=(count, FEATURES)), np.ones(count)]
        labels = features @ truth + rng.normal(size=count) > 0
        clinics.append((features, labels.astype(np.float64)))
    return clinics


def train(model: Array, clinic: Clinic) -> Array:
    """Ten steps of gradient descent on one clinic's patients."""
    features, labels = clinic
    for _ in range(10):
        predicted = 1 / (1 + np.exp(-features @ model))
        model = model - 0.2 * features.T @ (predicted - labels) / len(labels)
    return model


class Consortium:
    """The clinics under one invitation on a development chain.

    In real use the coordinator and each member are programs of their own, on their owners' machines.
    """

    def __init__(self, url: str, folder: Path) -> None:
        keys = [folder / f"clinic-{number}.key" for number in range(len(PATIENTS))]
        roster = [
            f'[[member]]\nname = "{key.stem}"\naccount = "{cppdd.keygen(key)}"\n'
            for key in keys
        ]
        terms, self.invite = folder / "round.toml", folder / "round.invite"
        terms.write_text("\n".join([ROUND.read_text(), *roster]))

        self.coordinator = cppdd.Coordinator(url, suri="//Alice", state_dir=folder)
        board = self.coordinator.deploy()
        self.coordinator.open(terms, board, out=self.invite, fund="1000 tokens")
        self.members = [
            cppdd.Member(self.invite, key=key, state_dir=folder, progress=False)
            for key in keys
        ]

    def mean(self, updates: list[Array], period: int) -> cppdd.Result:
        if period > 1:
            self.coordinator.next(self.invite)
        # Each member's call returns only once all have done their part.
        with ThreadPoolExecutor(len(self.members)) as pool:
            runs = [
                pool.submit(member.run, update, weight=count, period=period, yes=True)
                for member, update, count in zip(self.members, updates, PATIENTS)
            ]
        results = [run.result() for run in runs]
        return results[0]


def federate(consortium: Consortium | None) -> None:
    clinics = make_clinics()
    features, labels = (np.concatenate(part) for part in zip(*clinics))
    private: Array = np.zeros(FEATURES + 1)
    plain: Array = np.zeros(FEATURES + 1)
    for period in range(1, PERIODS + 1):
        updates = [train(private, clinic) for clinic in clinics]
        if consortium:
            result = consortium.mean(updates, period)
        else:
            result = cppdd.rehearse(ROUND, updates, weights=PATIENTS, progress=False)
        private = result.tensors["tensor"]

        updates = [train(plain, clinic) for clinic in clinics]
        plain = np.average(updates, axis=0, weights=PATIENTS)
        accuracy = np.mean((features @ private > 0) == labels)
        gap = np.abs(private - plain).max()
        print(f"round {period}: accuracy {accuracy:.3f}, {gap:.1e} from plain")
        if gap > TOLERANCE:
            sys.exit("the private model has left the plain one")
    print("the private model matches plain federated averaging")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", help="a development node to use, and not rehearse")
    url = parser.parse_args().url
    with tempfile.TemporaryDirectory() as folder:
        federate(Consortium(url, Path(folder)) if url else None)


if __name__ == "__main__":
    main()
