"""Our side of a whole round: a weighted mean through a node and a folder store."""

import filecmp
import os
import resource
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import parties
import traffic
from models import Models, layers

FRACTION_BITS = 24


def node_cpu() -> float:
    """The CPU seconds that the node has taken so far."""
    stat = Path(f"/proc/{os.environ['NODE_PID']}/stat").read_text()
    user, system = stat.rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def children_cpu() -> float:
    """The CPU seconds of the commands that have ended so far."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


@contextmanager
def new_round(models: Models) -> Iterator[Path]:
    """A temporary folder with the members' keys and the round file."""
    terms = f"""store = "file://store"
[tensor]
like = "{models.paths[0]}"
aggregate = "weighted-mean"
fraction_bits = {FRACTION_BITS}
"""
    with tempfile.TemporaryDirectory(dir=models.folder) as folder:
        parties.write_terms(Path(folder), terms, (path.stem for path in models.paths))
        yield Path(folder)


def play(folder: Path, models: Models, wrapper: str) -> dict[str, float]:
    """Opens the round, runs its members and checks what each of them wrote."""
    arguments = {
        path.stem: f"'{path}' --weight {weight} --out {path.name}"
        for path, weight in zip(models.paths, models.weights, strict=True)
    }
    node, children = node_cpu(), children_cpu()
    parties.open_round(folder, os.environ["NODE_URL"])
    coordinator = children_cpu() - children
    members = parties.run_members(folder, arguments, wrapper)
    node = node_cpu() - node

    first, *rest = (folder / path.name for path in models.paths)
    if not all(filecmp.cmp(first, other, shallow=False) for other in rest):
        sys.exit("error: the members' results differ")
    bound = models.members * 2.0 ** -(FRACTION_BITS + 1) / sum(models.weights)
    return {
        "cpu": sum(members.cpu),
        "seconds": members.seconds,
        "node_cpu": node,
        "coordinator_cpu": coordinator,
        "memory": max(members.memory),
        "error": models.check(layers(first), bound),
    }


def timed(models: Models, wrapper: str = "") -> dict[str, float]:
    """The time and memory of one round."""
    with new_round(models) as folder:
        return play(folder, models, wrapper)


def traced(models: Models) -> dict[str, float]:
    """The bytes of one round. Tracing slows it, so its times are dropped."""
    with new_round(models) as folder:
        play(folder, models, traffic.TRACER)
        store = folder / "store"
        moved = [traffic.count(folder, path.stem, store) for path in models.paths]
        stored = sum(it.stat().st_size for it in store.rglob("*") if it.is_file())
    # Everything in the store is written and read, so less means an untraced way in.
    if min(sum(it[key] for it in moved) for key in ("read", "written")) < stored / 2:
        sys.exit("error: the trace missed some of the store's traffic")
    return {
        "bytes": sum(it.total() for it in moved),
        "node_bytes": sum(it["node"] for it in moved),
        "most_read": max(it["read"] for it in moved),
    }
