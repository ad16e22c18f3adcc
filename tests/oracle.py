"""Compares a table's result with what pandas and NumPy make of the members' files.

usage: oracle.py ROUND_FILE RESULT_CSV MEMBER_CSV...

Every member must be in the result, and the files must be clean.
"""

import itertools
import sys
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

Terms = dict[str, Any]
# For each figure of a cell: its value, and how far the result may lie below and above that.
Figures = dict[str, tuple[Any, float, float]]


def pool(table: Terms, files: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """All the rows, each with its member and its group, and the groups in order."""
    names, lists = table["group_by"], table["groups"]
    if isinstance(names, str):
        names, lists = [names], [lists]
    other = [table["other"]] if "other" in table else []
    lists = [[str(group) for group in groups] + other for groups in lists]
    types = dict.fromkeys(names, "str")
    rows = pd.concat(
        pd.read_csv(file, dtype=types).assign(member=index)
        for index, file in enumerate(files)
    ).reset_index()
    parts = [
        rows[name].where(rows[name].isin(groups), table.get("other"))
        for name, groups in zip(names, lists, strict=True)
    ]
    rows["group"] = parts[0].str.cat(parts[1:], sep=" / ") if parts[1:] else parts[0]
    return rows, [" / ".join(group) for group in itertools.product(*lists)]


def rounded(value: float, decimals: int) -> tuple[float, float, float]:
    # A float's own error comes on top of the rounding.
    slack = 0.5 * 10.0**-decimals + 1e-12 * abs(value)
    return value, slack, slack


def of_column(column: Terms, values: pd.Series) -> Figures:
    decimals = column.get("decimals", 2)
    figures = {
        "sum": rounded(values.sum(), decimals + 2),
        "mean": rounded(values.mean(), decimals + 4),
    }
    if column.get("sd"):
        figures["sd"] = rounded(values.std(), decimals + 4)
    for level in column.get("quantiles", []) if len(values) else []:
        # The start of the value's bin is less than one bin below it.
        unit, name = 10.0**-decimals, (Decimal(str(level)) * 100).normalize()
        value = np.quantile(values, level, method="inverted_cdf")
        figures[f"p{name:f}"] = (value, column["bin"] - unit / 2, unit / 2)
    return figures


def cells(table: Terms, rows: pd.DataFrame) -> Iterator[tuple[str, Figures]]:
    """The figures that are due in one group."""
    for measure in table["column"] + table.get("ratio", []):
        if "numerator" in measure:
            over, under = measure["numerator"], measure["denominator"]
            used = rows.dropna(subset=[over, under])
            ratio = (
                used[over].sum() / used[under].sum() if used[under].sum() else np.nan
            )
            figures = {"mean": rounded(ratio, 6)}
        else:
            used = rows.dropna(subset=measure["name"])
            figures = of_column(measure, used[measure["name"]])
        members = used["member"].nunique()
        figures |= {"count": (len(used), 0, 0), "members": (members, 0, 0)}
        yield measure["name"], figures if members >= table.get("min_members", 0) else {}


def main() -> None:
    terms, result_file, *files = sys.argv[1:]
    table = tomllib.loads(Path(terms).read_text())["table"]
    rows, groups = pool(table, files)
    by_group = dict(list(rows.groupby("group")))
    due = {
        (group, name): figures
        for group in groups
        for name, figures in cells(table, by_group.get(group, rows[:0]))
    }
    result = pd.read_csv(result_file, dtype={"group": str}).set_index(
        ["group", "column"]
    )
    if list(result.index) != list(due):
        sys.exit("the result has other cells, or has them in another order")
    for cell, figures in due.items():
        for name in result.columns.union(list(figures)):
            found = result.loc[cell, name]
            value, below, above = figures.get(name, (np.nan, 0, 0))
            if not (
                value - below <= found <= value + above or pd.isna([value, found]).all()
            ):
                sys.exit(f"{cell}: {name} is {found}, and should be {value}")
    withheld = sum(not figures for figures in due.values())
    print(f"{len(due)} cells agree, of which {withheld} are withheld")


if __name__ == "__main__":
    main()
