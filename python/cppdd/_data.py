"""What a member's data is, given what the terms expect."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from . import _native, _tables, _tensors
from ._arguments import StrPath
from ._errors import InputError

#: A path; an array, or a list or mapping of arrays; a DataFrame; a ballot's text; a file's bytes.
Data: TypeAlias = StrPath | bytes | ArrayLike | Sequence[Any] | Mapping[str, Any]

EXPECTED = {
    "table": "a table: a DataFrame or a path",
    "tensors": "tensors: an array, a list or mapping of arrays, or a path",
    "ballot": "a ballot: one of its options as text",
    "file": "a file: a path or bytes",
}


def convert(data: object, form: _native.Form, name: str = "data") -> _native.Data:
    """`data` for the native module. If it is in memory, messages call it `name`."""
    if isinstance(data, str) and form.kind == "ballot" and not names_file(data, form.names):
        return _native.Data.contents(name, data.encode(errors="replace"))
    if isinstance(data, str | os.PathLike):
        path = Path(data)
        if form.kind == "table" and path.suffix.lower() in (".parquet", ".pq"):
            return _native.Data.contents(str(path), _tables.from_parquet(path))
        return _native.Data.file(path)
    if isinstance(data, bytes):
        return _native.Data.contents(name, data)
    if form.kind == "table" and _tables.is_frame(data):
        return _native.Data.contents(name, _tables.from_frame(data))
    if form.kind == "tensors" and not _tables.is_frame(data):
        tensors = _tensors.in_standard_order(_tensors.by_name(data, form.names))
        return _tensors.pack(f"{name}.safetensors", tensors)
    raise InputError(f"{name} is {type(data).__name__}, and the round takes {EXPECTED[form.kind]}")


def names_file(text: str, options: Sequence[str]) -> bool:
    """Whether a string in a ballot is a path. A file that is named like an option is no vote."""
    is_option = text.strip().casefold() in (option.casefold() for option in options)
    return not is_option and os.path.isfile(text)
