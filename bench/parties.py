"""Plays a round on a node with the commands on PATH, each party as a process.

Keys, state, the invitation and logs go in a folder that the caller names.
"""

import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Usage:
    """What the members took: each one's CPU seconds and peak bytes, and the wall time."""

    cpu: list[float]
    memory: list[int]
    seconds: float


def tool(folder: Path, line: str) -> str:
    """The output of a command. Its messages are shown only if it fails."""
    done = subprocess.run(
        shlex.split(line), cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"error: `{line}` failed:\n{done.stderr}")
    return done.stdout.strip()


def write_terms(folder: Path, terms: str, names: Iterable[str]) -> None:
    """Makes a key for each member, and writes the round file with their roster."""
    for name in names:
        account = tool(folder, f"cppdd-client keygen --out {name}.key")
        terms += f'[[member]]\nname = "{name}"\naccount = "{account}"\n'
    (folder / "round.toml").write_text(terms)


def open_round(folder: Path, url: str, fund: int = 10**14) -> None:
    """Deploys a board, funds the members and opens the round."""
    flags = f"--url {url} --suri //Alice --state-dir coordinator.state"
    board = tool(folder, f"cppdd-coordinator deploy {flags}")
    tool(
        folder,
        f"cppdd-coordinator open round.toml --contract {board} --out round.invite "
        f"--fund {fund} {flags}",
    )


def start_member(
    folder: Path, name: str, arguments: str, wrapper: str
) -> subprocess.Popen[bytes]:
    """Starts one member, in a process group of its own."""
    # GNU time starts the member, which would otherwise inherit this process's peak.
    line = (
        f"time -f %M -o {name}.peak {wrapper.replace('{name}', name)} "
        f"cppdd-client run round.invite {arguments} "
        f"--yes --key {name}.key --state-dir {name}.state"
    )
    with (folder / f"{name}.log").open("w") as log:
        return subprocess.Popen(
            shlex.split(line),
            cwd=folder,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )


def run_members(folder: Path, arguments: dict[str, str], wrapper: str = "") -> Usage:
    """Runs all members at once, each with its own arguments to `cppdd-client run`.

    `wrapper` is a command to run each under, in which `{name}` stands for the member.
    If one member fails, the rest are stopped.
    """
    running: dict[int, tuple[str, subprocess.Popen[bytes]]] = {}
    cpu: dict[str, float] = {}
    start = time.monotonic()
    try:
        for name, own in arguments.items():
            process = start_member(folder, name, own, wrapper)
            running[process.pid] = name, process
        while running:
            pid, status, used = os.wait4(-1, 0)
            name, process = running.pop(pid)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                log = (folder / f"{name}.log").read_text()
                sys.exit(f"error: member {name} did not finish:\n{log[-2000:]}")
            cpu[name] = used.ru_utime + used.ru_stime
    finally:
        for pid, (_, process) in running.items():
            os.killpg(pid, signal.SIGTERM)
            process.wait()
    seconds = time.monotonic() - start
    peaks = [1024 * int((folder / f"{name}.peak").read_text()) for name in arguments]
    return Usage([cpu[name] for name in arguments], peaks, seconds)
