"""DataFrames and Parquet files as a table in JSON, which the one reader of sheets then checks.

JSON keeps numbers and text apart, as a workbook does: the number 1.2 has one meaning, and the text
"1,200" is as much in doubt as it is in a sheet.
"""

import datetime
import json
import sys
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import InputError

Column = tuple[object, Iterable[object]]


def is_frame(data: object) -> bool:
    """Whether it is pandas' DataFrame or Arrow's Table. Neither library is imported to find out."""
    return is_instance(data, "pandas", "DataFrame") or is_instance(data, "pyarrow", "Table")


def from_frame(frame: Any) -> bytes:
    is_arrow = is_instance(frame, "pyarrow", "Table")
    return to_json(arrow_columns(frame) if is_arrow else pandas_columns(frame))


def from_parquet(path: Path) -> bytes:
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise InputError(f"{path}: reading Parquet needs pyarrow; install it") from error
    try:
        # Given a path, pyarrow would also follow a URL, or read a folder as one table.
        with path.open("rb") as file:
            table = pyarrow.parquet.ParquetFile(file).read()
    except (OSError, pyarrow.ArrowException) as error:
        raise InputError(f"{path}: cannot read it as Parquet: {error}") from error
    return from_frame(table)


def is_instance(data: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], name))


def pandas_columns(frame: Any) -> list[Column]:
    # An index that is more than row numbers may hold the groups, or the label of a row of totals.
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    named = [
        ("index" if level.name is None else level.name, level)
        for level in levels
        if (level.dtype.kind not in "iu" if level.name is None else level.name not in frame.columns)
    ]
    return [(name, pandas_cells(column)) for name, column in [*named, *frame.items()]]


def pandas_cells(column: Any) -> Iterable[object]:
    # Iterating would widen float32, and so turn 0.1 into 0.10000000149.
    values = column.to_numpy(na_value=np.nan) if column.dtype.kind == "f" else column
    cells = zip(values, column.isna(), strict=True)
    return (None if is_missing else value for value, is_missing in cells)


def arrow_columns(table: Any) -> list[Column]:
    is_float = sys.modules["pyarrow"].types.is_floating
    return [
        (name, column.to_numpy() if is_float(column.type) else column.to_pylist())
        for name, column in zip(table.column_names, table.columns, strict=True)
    ]


def to_json(columns: list[Column]) -> bytes:
    header = json.dumps([heading(name) for name, _ in columns])
    rows = zip(*(map(cell, values) for _, values in columns), strict=True)
    # The reader finds the header only if there is a row, so a frame with none gets an empty one.
    data = "],[".join(map(",".join, rows)) or ",".join(["null"] * len(columns))
    return f'{{"columns":{header},"data":[[{data}]]}}'.encode()


def heading(name: object) -> str:
    return " ".join(map(text, name)).strip() if isinstance(name, tuple) else text(name)


def cell(value: object) -> str:
    if value is None:
        return "null"
    if isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64):
        return str(int(value))
    if isinstance(value, float | np.floating | Decimal):
        number = Decimal(str(value))
        # NaN is how pandas writes an empty cell. Infinity stays text, which no column of figures takes.
        if number.is_nan():
            return "null"
        if number.is_finite():
            return str(number).removesuffix(".0")
    return json.dumps(text(value))


def text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
