"""Where a round stands."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime


@dataclass(frozen=True)
class Dropped:
    """A member that the round went on without."""

    name: str
    account: str
    #: The last round that it was in, and the phase in which that was aborted.
    round: int
    phase: str
    #: "missing", "left", "accused" or "false_blob". `reason` says it in a sentence.
    cause: str
    reason: str


@dataclass(frozen=True)
class Status:
    """A round at one moment. Members are given by their names."""

    title: str
    contract: str
    round: int
    period: int
    #: Such as "joining". A round ends as "released" or "aborted".
    phase: str
    #: The length of the roster, and how many of it have done their part in this phase.
    members: int
    done: int
    waiting_for: list[str]
    #: The phase's deadline. Once it is `overdue`, anyone may expire the round.
    due: datetime | None
    overdue: bool
    #: Whether the round has ended, and its members are to open a successor.
    goes_on: bool
    abort_reason: str | None
    at_fault: list[str]
    #: Those who are in the result, or still can be.
    included: list[str]
    dropped: list[Dropped]
    #: Those whose steps the others recovered. They are in the result.
    recovered: list[str]


def parse_status(text: str) -> Status:
    fields = json.loads(text)
    if fields["due"] is not None:
        fields["due"] = datetime.fromtimestamp(fields["due"] / 1000, UTC)
    fields["dropped"] = [Dropped(**member) for member in fields["dropped"]]
    return Status(**fields)
