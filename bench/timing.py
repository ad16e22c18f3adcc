"""The rules by which everything is timed."""

import time
from collections.abc import Callable


def best(run: Callable[[], object]) -> float:
    """The seconds of the quickest run, of at least three runs and a second."""
    start = time.perf_counter()
    runs: list[float] = []
    while len(runs) < 3 or time.perf_counter() - start < 1:
        before = time.perf_counter()
        run()
        runs.append(time.perf_counter() - before)
    return min(runs)


def least_cpu(run: Callable[[], dict[str, float]]) -> dict[str, float]:
    """The figures of the run with the least `cpu`: of three, or fewer after a minute."""
    start = time.perf_counter()
    runs = [run()]
    while len(runs) < 3 and time.perf_counter() - start < 60:
        runs.append(run())
    return {**min(runs, key=lambda figures: figures["cpu"]), "runs": len(runs)}
