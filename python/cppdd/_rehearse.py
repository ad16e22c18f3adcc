"""A whole round in this process."""

from collections.abc import Iterable, Mapping, Sequence
from typing import SupportsIndex

from . import _arguments, _native
from ._arguments import StrPath
from ._data import Data, convert
from ._errors import InputError
from ._result import Result, released
from ._user import Progress, User


def rehearse(
    round: StrPath,
    data: Sequence[Data],
    weights: Iterable[SupportsIndex] | None = None,
    *,
    absent: str | Iterable[str] | Mapping[str, str | None] = (),
    progress: Progress = True,
    **read: object,
) -> Result:
    """Plays a round file with a made-up member for each item of `data`, and no chain.

    A member is named after its file or, if its data is in memory, "member-1" and so on.

    Args:
        weights: For a weighted mean, one for each member.
        absent: The members who never come. A mapping can instead have each vanish once it has
            "joined", "contributed" or "confirmed".
        read: The options for reading a table, as in `Member.run`.
    """
    if not isinstance(data, list | tuple):
        raise InputError("data must be a list, with an item for each member")
    given = [None] * len(data) if weights is None else list(map(_arguments.weight, weights))
    if len(given) != len(data):
        raise InputError(f"there are {len(given)} weights for {len(data)} members; give one each")
    if not isinstance(absent, Mapping):
        absent = dict.fromkeys(_arguments.strings(absent))

    form = _native.Form(round, len(data))
    converted = [convert(it, form, f"member-{number}") for number, it in enumerate(data, 1)]
    members = list(zip(converted, given, strict=True))
    flags = _arguments.flags(read)
    with User(progress) as user:
        return released(_native.rehearse(user, round, members, flags, list(absent.items())))
