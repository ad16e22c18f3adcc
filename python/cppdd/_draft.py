"""A round file for a model in memory."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from . import _native, _tensors
from ._arguments import StrPath
from ._data import Data
from ._errors import InputError
from ._user import User


def draft(
    model: Data,
    out: StrPath,
    *,
    aggregate: Literal["sum", "mean", "weighted-mean"] = "weighted-mean",
    members: Mapping[str, str] | None = None,
    force: bool = False,
    **settings: int | str,
) -> None:
    """Writes a round file for models like this one, as `cppdd-coordinator init` does for a file.

    The round file refers to the model, which is saved beside it, as in "round.like.safetensors".
    A list's arrays are named "arr_0" and so on.

    Args:
        model: An array, or a list or mapping of arrays.
        members: Each member's name and address. A rehearsal needs none.
        force: Replaces both files, if they have other contents.
        settings: Keys for the top of the round file, such as `periods=20` or `deadline="10m"`.
    """
    out = Path(out)
    sample = out.with_suffix(".like.safetensors")
    _tensors.pack("the model", _tensors.by_name(model)).save(sample, force)
    with User(progress=False) as user:
        text = _native.propose(user, sample)

    # Naming the model by its place beside the round file lets the two move together.
    text = assign(text, "like", sample.name)
    text = assign(text, "aggregate", aggregate)
    text = assign(text, "title", settings.pop("title", out.stem))
    title, _, rest = text.partition("\n")
    lines = [title, *(f"{key} = {toml(value)}" for key, value in settings.items()), rest]
    for name, account in (members or {}).items():
        lines.append(f"[[member]]\nname = {toml(name)}\naccount = {toml(account)}\n")
    _native.write_round_file(out, "\n".join(lines), force)


def assign(text: str, key: str, value: int | str) -> str:
    return re.sub(f"^{key} = .*", lambda _: f"{key} = {toml(value)}", text, flags=re.MULTILINE)


def toml(value: int | str) -> str:
    if not isinstance(value, int | str):
        raise InputError(f"a round file takes whole numbers and text, and not {value!r}")
    # JSON writes these as TOML does.
    return json.dumps(value, ensure_ascii=False)
