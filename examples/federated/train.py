"""Federated averaging of a logistic regression, in which no clinic shows its update.

Four made-up clinics train on their own patients. CPPDD computes each round's weighted mean, and
plain federated averaging runs beside it for comparison. Arguments go to `cppdd-coordinator
rehearse`, so `--url ws://127.0.0.1:9944` runs every round on a chain.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Clinic = tuple[Array, Array]

PATIENTS = [120, 450, 80, 260]
FEATURES = 20
ROUNDS = 5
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


def private_mean(models: list[Array], folder: Path) -> Array:
    """The weighted mean of the clinics' models, from one CPPDD round."""
    command = ["cppdd-coordinator", "rehearse", str(folder / "round.toml")]
    for index, (model, count) in enumerate(zip(models, PATIENTS)):
        path = folder / f"clinic-{index}.npz"
        np.savez(path, weights=model)
        command += [str(path), "--weight", str(count)]
    mean = folder / "mean.npz"
    command += ["--out", str(mean), "--force", *sys.argv[1:]]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    with np.load(mean) as result:
        return np.asarray(result["weights"], dtype=np.float64)


def main() -> None:
    if shutil.which("cppdd-coordinator") is None:
        sys.exit("cppdd-coordinator is not on PATH; the README says how to install it")
    clinics = make_clinics()
    features, labels = (np.concatenate(part) for part in zip(*clinics))
    private: Array = np.zeros(FEATURES + 1)
    plain: Array = np.zeros(FEATURES + 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(Path(__file__).with_name("round.toml"), folder)
        np.savez(folder / "model.npz", weights=private)
        for number in range(1, ROUNDS + 1):
            private = private_mean([train(private, c) for c in clinics], folder)
            updates = [train(plain, c) for c in clinics]
            plain = np.average(updates, axis=0, weights=PATIENTS)
            accuracy = np.mean((features @ private > 0) == labels)
            gap = np.abs(private - plain).max()
            print(f"round {number}: accuracy {accuracy:.3f}, {gap:.1e} from plain")
            if gap > TOLERANCE:
                sys.exit("the private model has left the plain one")
    print("the private model matches plain federated averaging")


if __name__ == "__main__":
    main()
