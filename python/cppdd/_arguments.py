"""Checks on plain arguments, and their forms for the native module."""

import operator
import os
from collections.abc import Iterable, Mapping
from typing import SupportsIndex

from . import _native
from ._errors import InputError

StrPath = str | os.PathLike[str]
Urls = str | Iterable[str] | None
Amount = int | str


def positive(name: str, value: SupportsIndex | None, bits: int) -> int | None:
    """A positive integer of any type, such as NumPy's. The value may be private."""
    if value is None:
        return None
    try:
        number = 0 if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = 0
    if not 0 < number < 1 << bits:
        raise InputError(f"{name} must be a positive integer below 2**{bits}")
    return number


def weight(value: SupportsIndex | None) -> int | None:
    return positive("a weight", value, 64)


def period(value: SupportsIndex | None) -> int | None:
    return positive("period", value, 32)


def amount(value: Amount | None) -> str | None:
    return None if value is None else str(value)


def strings(value: str | Iterable[str] | None) -> list[str]:
    """One string or several. A lone one is not taken letter by letter."""
    return [value] if isinstance(value, str) else list(value or ())


def flags(options: Mapping[str, object]) -> list[str]:
    """Keywords for reading a table as the commands' flags, whose parser checks them."""
    written = []
    for keyword, given in options.items():
        flag = "--" + keyword.replace("_", "-")
        if flag[2:] not in _native.read_flags():
            known = ", ".join(_native.read_flags()).replace("-", "_")
            raise TypeError(f"unexpected keyword {keyword!r}; those for a table are {known}")
        if isinstance(given, Mapping):
            written += [f"{flag}={name}={source}" for name, source in given.items()]
        elif isinstance(given, Iterable) and not isinstance(given, str):
            written += [f"{flag}={value}" for value in given]
        elif given is True:
            written.append(flag)
        elif given is not False and given is not None:
            written.append(f"{flag}={given}")
    return written
