"""What the tests share."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cppdd

REPOSITORY = Path(__file__).resolve().parents[2]
NAMES = ["north", "south", "west"]
VECTOR = '[tensor]\nshape = [3]\ndtype = "int64"\n'


def terms(text):
    Path("round.toml").write_text(text)
    return "round.toml"


def python(*arguments, **options):
    """Runs another interpreter, which has no terminal."""
    options.setdefault("input", "")
    command = [sys.executable, "-B", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


class Consortium:
    """A board, and members who keep their keys from one round to the next."""

    def __init__(self, url):
        self.url = url
        self.coordinator = cppdd.Coordinator(url, suri="//Alice", progress=False)
        self.contract = self.coordinator.deploy()
        self.addresses = {name: cppdd.keygen(f"{name}.key") for name in [*NAMES, "east"]}

    def roster(self, names=NAMES):
        member = '\n[[member]]\nname = "{}"\naccount = "{}"\n'
        return "".join(member.format(name, self.addresses[name]) for name in names)

    def open(self, text=VECTOR, names=NAMES, out="round.invite"):
        self.coordinator.open(
            terms(text + self.roster(names)), self.contract, out, fund="1000 tokens"
        )
        return [cppdd.Member(out, f"{name}.key", progress=False) for name in names]


def together(members, data, **options):
    """Runs each member in a thread, which works only if they release the GIL."""
    with ThreadPoolExecutor(len(members)) as pool:
        pairs = zip(members, data, strict=True)
        runs = [pool.submit(member.run, own, yes=True, **options) for member, own in pairs]
    return [run.result() for run in runs]
