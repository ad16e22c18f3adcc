"""NumPy's arrays and PyTorch's tensors as the native module's data."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import InputError

# The name of a type, and the values. NumPy holds bfloat16 as the bits, in an integer type.
Typed = tuple[str, NDArray[Any]]


def by_name(data: object, names: Sequence[str] | None = None) -> dict[str, Typed]:
    """The arrays in `data`. Those of a list take the terms' `names` in order, or else NumPy's."""
    if isinstance(data, Mapping):
        if not all(isinstance(name, str) and name for name in data):
            raise InputError("each tensor's name must be text")
        return {name: typed(f"tensor {name!r}", value) for name, value in data.items()}
    if isinstance(data, list | tuple) and is_list_of_arrays(data, names):
        names = names or [f"arr_{position}" for position in range(len(data))]
        if len(data) != len(names):
            raise InputError(
                f"the list has {len(data)} arrays, and the terms have {len(names)}; give one for "
                "each in the terms' order, or a mapping from names to arrays"
            )
        pairs = enumerate(zip(names, data, strict=True))
        return {name: typed(f"array {at} of the list", value) for at, (name, value) in pairs}
    return {"": typed("the data", data)}


def pack(name: str, tensors: Mapping[str, Typed]) -> _native.Data:
    """Copies the tensors once, in their order."""
    specs = [(key, dtype, list(array.shape)) for key, (dtype, array) in tensors.items()]
    arrays = [array for _, array in tensors.values()]

    def bytes_of(position: int) -> NDArray[np.uint8]:
        # This is a view, unless the array is strided or big-endian.
        array = arrays[position]
        plain = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<"))
        return plain.reshape(-1).view(np.uint8)

    return _native.Data.tensors(name, specs, bytes_of)


def in_standard_order(tensors: Mapping[str, Typed]) -> dict[str, Typed]:
    """The same order whatever a mapping's own, so that the check on reuse knows it again."""
    return dict(sorted(tensors.items(), key=lambda item: (-item[1][1].itemsize, item[0])))


def is_list_of_arrays(items: Sequence[object], names: Sequence[str] | None) -> bool:
    """Whether a list holds a model's arrays, and is not itself one array of plain numbers."""
    if names is not None and len(names) > 1:
        return True
    return any(hasattr(it, "shape") and not isinstance(it, np.generic) for it in items)


def typed(title: str, value: object) -> Typed:
    # Whoever passes a tensor has imported PyTorch. Nobody else should wait for that.
    torch = sys.modules.get("torch")
    if torch is not None and isinstance(value, torch.nn.Module):
        raise InputError(f"{title} is a module; pass its state_dict()")
    if np.ma.is_masked(value):
        raise InputError(f"{title} has masked values, and a sum needs them all; fill them in")
    try:
        if torch is not None and isinstance(value, torch.Tensor):
            if value.dtype == torch.bfloat16:
                bits = value.detach().resolve_neg().view(torch.int16)
                return "bfloat16", bits.numpy(force=True)
            value = value.numpy(force=True)
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{title} is not a dense array of numbers: {error}") from error
    if array.dtype.name == "bfloat16":
        return "bfloat16", array.view(np.uint16)
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{title} has the type {array.dtype.name}; give an array of floats or integers"
        )
    return array.dtype.name, array
