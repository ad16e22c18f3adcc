"""Times a large pay survey of made-up data on a node, with each member a process.

scripts/survey.sh starts the node and runs this as `survey.py NODE_URL FOLDER ROWS`.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import parties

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


def prepare(rows: int) -> None:
    """Writes each member's file. Only three fill the last role."""
    rng = np.random.default_rng(0)
    for index, name in enumerate(MEMBERS):
        roles = rng.integers(len(ROLES) - (index >= 3), size=rows)
        pay = rng.lognormal(np.log(25_000 + 600 * roles), 0.2).clip(max=199_999.99)
        columns = {
            "Role": np.array(ROLES)[roles],
            "Gender": rng.choice(["F", "M"], size=rows),
            "Salary": pay,
        }
        pd.DataFrame(columns).to_csv(f"{name}.csv", index=False, float_format="%.2f")


def run_round(url: str) -> parties.Usage:
    parties.write_terms(Path(), TERMS, MEMBERS)
    parties.open_round(Path(), url, fund=10**16)
    return parties.run_members(
        Path(), {name: f"{name}.csv --out {name}.result.csv" for name in MEMBERS}
    )


def main() -> None:
    url, folder, rows = sys.argv[1:]
    os.chdir(folder)
    prepare(int(rows))
    used = run_round(url)
    if len({Path(f"{name}.result.csv").read_bytes() for name in MEMBERS}) != 1:
        sys.exit("the members' results differ")
    print(
        f"{len(MEMBERS)} members of {rows} rows: the census and the figures took {used.seconds:.0f} s"
    )
    print(
        f"a member took {np.mean(used.cpu):.2f} s of CPU, and at most {max(used.memory) / 1e6:.0f} MB",
        flush=True,
    )
    files = [f"{name}.csv" for name in MEMBERS]
    subprocess.run(
        [sys.executable, ORACLE, "round.toml", "m0.result.csv", *files], check=True
    )


if __name__ == "__main__":
    main()
