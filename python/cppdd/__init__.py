"""Private joint sums: organisations add up tables, or average a model, and show nobody their own.

    member = cppdd.Member("round.invite", key="north.key")
    result = member.run(model.state_dict(), weight=120, period=1)
    model.load_state_dict(result.to_torch())

A `Coordinator` opens a round, each `Member` runs its part, and anyone can `verify` it. `draft`
writes a round file for a model, and `rehearse` tries one with no chain.
"""

from . import _native
from ._audit import Audit, Check, verify
from ._coordinator import Coordinator
from ._data import Data
from ._draft import draft
from ._errors import (
    AbortedError,
    Error,
    InputError,
    RoundWarning,
    UnfinishedError,
    VerificationError,
    WaitingError,
)
from ._member import Member
from ._party import keygen
from ._rehearse import rehearse
from ._result import Result, SharedFile
from ._status import Dropped, Status

__version__ = _native.VERSION

__all__ = [
    "AbortedError",
    "Audit",
    "Check",
    "Coordinator",
    "Data",
    "Dropped",
    "Error",
    "InputError",
    "Member",
    "Result",
    "RoundWarning",
    "SharedFile",
    "Status",
    "UnfinishedError",
    "VerificationError",
    "WaitingError",
    "draft",
    "keygen",
    "rehearse",
    "verify",
]
