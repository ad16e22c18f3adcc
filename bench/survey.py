"""Times a large pay survey of made-up data on a node, with each member a process.

scripts/survey.sh starts the node and runs this as `survey.py NODE_URL FOLDER ROWS`.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

MEMBERS = [f"m{index}" for index in range(50)]
ROLES = [f"Role {index}" for index in range(100)]
# 200 groups, each with 400 bins.
TERMS = f"""[table]
group_by = ["Role", "Gender"]
groups = [{ROLES}, ["F", "M"]]
min_members = 5

[[table.column]]
name = "Salary"
min = 0
max = 199999.99
sd = true
quantiles = [0.25, 0.5, 0.75]
bin = 500
"""
ORACLE = Path(__file__).resolve().parent.parent / "tests" / "oracle.py"


def tool(line: str) -> str:
    return subprocess.check_output(line.split(), text=True).strip()


def prepare(rows: int) -> None:
    """Writes each member's file and key, and the round file. Only three fill the last role."""
    rng, terms = np.random.default_rng(0), TERMS
    for index, name in enumerate(MEMBERS):
        roles = rng.integers(len(ROLES) - (index >= 3), size=rows)
        pay = rng.lognormal(np.log(25_000 + 600 * roles), 0.2).clip(max=199_999.99)
        columns = {
            "Role": np.array(ROLES)[roles],
            "Gender": rng.choice(["F", "M"], size=rows),
            "Salary": pay,
        }
        pd.DataFrame(columns).to_csv(f"{name}.csv", index=False, float_format="%.2f")
        account = tool(f"cppdd-client keygen --out {name}.key")
        terms += f'[[member]]\nname = "{name}"\naccount = "{account}"\n'
    Path("round.toml").write_text(terms)


def measured(name: str, line: str) -> list[str]:
    # GNU time starts each member, which would otherwise inherit this process's peak.
    return f"time -f %M,%U,%S -o {name}.used cppdd-client {line}".split()


def used(name: str) -> tuple[float, float]:
    """The peak of memory in MB, and the CPU time in seconds."""
    kibibytes, user, system = map(float, Path(f"{name}.used").read_text().split(","))
    return kibibytes * 1024 / 1e6, user + system


def run_round(url: str) -> float:
    """Returns the time from the start of the first member to the end of the last."""
    coordinator = f"--url {url} --suri //Alice"
    board = tool(f"cppdd-coordinator deploy {coordinator}")
    tool(
        f"cppdd-coordinator open round.toml --contract {board} --out round.invite "
        f"--fund {10**16} {coordinator}"
    )
    lines = {
        name: f"run round.invite {name}.csv --yes --key {name}.key --state-dir state "
        f"--out {name}.result.csv"
        for name in MEMBERS
    }
    start = time.monotonic()
    with Path("members.log").open("w") as log:
        members = [subprocess.Popen(measured(*it), stderr=log) for it in lines.items()]
        if {member.wait() for member in members} != {0}:
            sys.exit(
                f"a member did not finish: {Path('members.log').read_text()[-2000:]}"
            )
    return time.monotonic() - start


def main() -> None:
    url, folder, rows = sys.argv[1:]
    os.chdir(folder)
    prepare(int(rows))
    seconds = run_round(url)
    if len({Path(f"{name}.result.csv").read_bytes() for name in MEMBERS}) != 1:
        sys.exit("the members' results differ")
    memory, cpu = np.array([used(name) for name in MEMBERS]).T
    print(
        f"{len(MEMBERS)} members of {rows} rows: the census and the figures took {seconds:.0f} s"
    )
    print(
        f"a member took {cpu.mean():.2f} s of CPU, and at most {memory.max():.0f} MB",
        flush=True,
    )
    files = [f"{name}.csv" for name in MEMBERS]
    subprocess.run(
        [sys.executable, ORACLE, "round.toml", "m0.result.csv", *files], check=True
    )


if __name__ == "__main__":
    main()
