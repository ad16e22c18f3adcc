"""A round's result."""

import json
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import StrPath
from ._errors import InputError, VerificationError
from ._status import Status, parse_status

if TYPE_CHECKING:
    import pandas
    import torch

# The keys of a row whose values are names, and not figures.
LABELS = ("group", "column", "option")


@dataclass(frozen=True)
class SharedFile:
    """One member's payload in a `share` round. Its name is safe to use as a file's."""

    name: str
    contents: bytes = field(repr=False)


class Result:
    """A round's result: `tensors`, the `rows` of a table or a ballot, or a share's `files`."""

    def __init__(
        self, total: _native.Outcome | None, release: _native.Release | None = None
    ) -> None:
        self._total = total
        self._release = release
        self._kind = total.form().kind if total else "files"
        #: The round as it ended, with who is in the result. An audit's and a check's have none.
        self.status: Status | None = parse_status(release.status) if release else None

    @cached_property
    def tensors(self) -> dict[str, NDArray[Any]]:
        """The arrays, in the model's order. NumPy has no bfloat16, so that comes as float32."""
        return {
            name: to_array(dtype, shape, buffer)
            for name, dtype, shape, buffer in self._expect("tensors").arrays()
        }

    def to_torch(self) -> "dict[str, torch.Tensor]":
        """The tensors for `load_state_dict`, bfloat16 included. They are not shared with `tensors`."""
        import torch

        tensors = {}
        for name, dtype, shape, buffer in self._expect("tensors").arrays():
            if dtype == "BF16":
                tensor = torch.from_numpy(to_array("I16", shape, buffer)).view(torch.bfloat16)
            else:
                tensor = torch.from_numpy(to_array(dtype, shape, buffer))
            tensors[name] = tensor
        return tensors

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A row for each cell of a table, or for each option of a ballot.

        Figures are exact `Decimal`s and counts are `int`s. What is absent or withheld is `None`.
        """
        total = self._expect("table", "ballot")
        # JSON leaves a withheld cell's figures out, and has its keys in no order.
        keys = total.text(False).partition("\n")[0].split(",")
        return [
            {key: figure(key, row.get(key)) for key in keys} for row in json.loads(total.json())
        ]

    def to_pandas(self) -> "pandas.DataFrame":
        """The `rows` as a DataFrame. Its figures stay `Decimal`s; `astype(float)` converts them."""
        import pandas

        frame = pandas.DataFrame(self.rows, dtype=object)
        counts = frame.columns.intersection(["count", "members", "votes"])
        return frame.astype(dict.fromkeys(counts, "Int64")).infer_objects()

    @cached_property
    def files(self) -> dict[str, SharedFile]:
        """Each member's payload in a `share` round, by the member's name."""
        if self._total or not self._release:
            raise InputError("a sum has no member's file; use tensors or rows")
        return {member: SharedFile(name, data) for member, name, data in self._release.shares()}

    def save(self, path: StrPath, *, force: bool = False) -> None:
        """Writes what the commands' `--out` does: the extension names the format.

        A share's `path` is a folder. Only `force` replaces a file with other contents.
        """
        if self._total:
            self._total.save(path, force)
        elif self._release:
            self._release.save_shares(path, force)

    def __str__(self) -> str:
        if self._total:
            return self._total.text(True).rstrip("\n")
        files = self.files.items()
        return "\n".join(f"{member}/{it.name}: {len(it.contents)} bytes" for member, it in files)

    def __repr__(self) -> str:
        # A check's result is as private as the member's data, so no figure is shown.
        return f"<cppdd.Result: {self._kind}>"

    def _expect(self, *kinds: str) -> _native.Outcome:
        if self._total and self._kind in kinds:
            return self._total
        instead = self._kind if self._kind in ("tensors", "files") else "rows"
        raise InputError(f"this is not that kind of result; use its {instead}")


def released(release: _native.Release) -> Result:
    result = Result(release.take_total(), release)
    if release.noise:
        error = VerificationError("; ".join(release.noise))
        error.result = result
        raise error
    return result


def to_array(dtype: str, shape: list[int], buffer: bytearray) -> NDArray[Any]:
    """An array over `buffer`, whose type has safetensors' name, such as F32."""
    if dtype == "BF16":
        widened = np.frombuffer(buffer, "<u2").astype(np.uint32)
        widened <<= 16
        return widened.view(np.float32).reshape(shape)
    code = "?" if dtype == "BOOL" else f"<{dtype[0].lower()}{int(dtype[1:]) // 8}"
    return np.frombuffer(buffer, code).reshape(shape)


def figure(key: str, value: object) -> object:
    return Decimal(value) if isinstance(value, str) and key not in LABELS else value
