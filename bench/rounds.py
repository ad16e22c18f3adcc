"""Whole rounds, ours beside Flower's, on the same models.

As a program it runs one size once, prints the figures and keeps nothing. Our side needs
the tools on PATH, and a node's NODE_URL and NODE_PID: `scripts/bench.sh one` sets them.
"""

import argparse
import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import our_round
from models import Models, made_up
from timing import least_cpu

FEW_SHARES = 11


def flower(models: Models, shares: int) -> dict[str, float]:
    """One round of Flower's, in a process of its own."""
    script = Path(__file__).with_name("flower_round.py")
    arguments = (script, models.folder, models.members, models.values, shares)
    command = [sys.executable, "-B", *map(str, arguments)]
    environment = {**os.environ, "FLWR_TELEMETRY_ENABLED": "0"}
    return json.loads(subprocess.check_output(command, env=environment))


def compare(members: int, values: int) -> dict[str, Any]:
    """Both sides at one size. Flower also runs with few shares, if that is fewer."""
    print(f"==> {members} members of {values:,} values", file=sys.stderr)
    with made_up(members, values) as models:
        ours = least_cpu(partial(our_round.timed, models)) | our_round.traced(models)
        theirs = [
            {"shares": shares, **least_cpu(partial(flower, models, shares))}
            for shares in sorted({members, min(members, FEW_SHARES)}, reverse=True)
        ]
    return {"members": members, "values": values, "ours": ours, "flower": theirs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("members", type=int)
    parser.add_argument("values", type=float, help="such as 4e6")
    parser.add_argument(
        "sides",
        nargs="+",
        choices=("ours", "bytes", "flower"),
        help="our time and memory, our bytes, or Flower's figures",
    )
    parser.add_argument("--shares", type=int, help="Flower's; by default, all members")
    parser.add_argument(
        "--wrap",
        default="",
        metavar="COMMAND",
        help="run each of our members under this; {name} stands for the member",
    )
    asked = parser.parse_args()
    with made_up(asked.members, int(asked.values)) as models:
        sides = {
            "ours": partial(our_round.timed, models, asked.wrap),
            "bytes": partial(our_round.traced, models),
            "flower": partial(flower, models, asked.shares or asked.members),
        }
        for side in asked.sides:
            print(json.dumps({side: sides[side]()}), flush=True)


if __name__ == "__main__":
    main()
